import { HttpException, Injectable } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { InputError } from '../../sapi/sysout/index.js';
import { record } from '../audit/record.js';
import { Database } from '../checkpoint/database.js';
import { JobInput } from '../jobs/job-input.js';
import { isDenial } from '../security/access.js';
import { may, type Permission, remoteOf, rolesWith, type User } from '../security/roles.js';
import { withoutPasswords } from '../syslog/passwords.js';
import { SystemLog } from '../syslog/system-log.js';
import type { Authority } from '../system/kind.js';
import { Mistake, normalised, spells, splitAt } from '../system/syntax.js';
import { fromJes3 } from './jes3.js';
import type { Call } from './object.js';
import type { RemoteAction } from './objects/defined.js';
import { parseCommand } from './parse.js';

export const LONGEST_LINE = 2000;
/** Of a reply, the system log keeps this many lines. */
const LOGGED_LINES = 50;

const PERMISSIONS: Record<Authority, Permission> = {
  display: 'display',
  job: 'control',
  device: 'devices',
  system: 'system',
};

export interface Reply {
  lines: string[];
  /** Whether a command was answered with $HASP003. */
  refused: boolean;
}

/** The command processor. Consoles, command cards and automatic commands all come through `issue`. */
@Injectable()
export class Commands {
  constructor(
    private readonly database: Database,
    input: JobInput,
    private readonly modules: ModuleRef,
    private readonly syslog: SystemLog,
  ) {
    input.issue = async (user, command) => (await this.issue(user, command)).lines;
  }

  /** Carries out the commands on a line, each for itself. The system log gets the line first, and then the reply. */
  async issue(user: User, line: string): Promise<Reply> {
    const from = { job: '', user_name: user.name };
    await this.syslog.write(this.database.db, [
      { ...from, kind: 'command', text: line.slice(0, LONGEST_LINE) },
    ]);
    const lines: string[] = [];
    const attempt = (command: string, work: () => Promise<unknown>): Promise<unknown> =>
      work().catch((error: unknown) => lines.push(refusalOf(command, error)));
    await attempt('', async () => {
      for (const command of commandsIn(line))
        await attempt(command, async () =>
          (await this.carryOut(user, command)).forEach((one) => lines.push(one)),
        );
    });
    const logged = lines
      .slice(0, LOGGED_LINES)
      .map((text) => ({ ...from, kind: 'reply' as const, text }));
    await this.syslog.write(this.database.db, logged);
    return { lines, refused: lines.some((text) => text.startsWith('$HASP003')) };
  }

  private async carryOut(issuer: User, command: string): Promise<string[]> {
    const { action, subscripts, operands } = parseCommand(command);
    const user: User = {
      ...issuer,
      from: { via: 'host', address: '', ...issuer.from, command: withoutPasswords(`$${command}`) },
    };
    const get: Call['get'] = (type) => this.modules.get(type, { strict: false });
    try {
      demandAuthority(user, action);
      return await action.run({ user, subscripts, operands, get, vet: (line) => vet(user, line) });
    } catch (error) {
      if (error instanceof NoAuthority || isDenial(error))
        await record(this.database.db, user, {
          action: 'command',
          refused: true,
          detail: error.message,
        });
      throw error;
    }
  }
}

class NoAuthority extends Mistake {}

function demandAuthority(user: User, { authority, own, forRemotes }: RemoteAction): void {
  if (own || may(user, PERMISSIONS[authority]) || (forRemotes && remoteOf(user))) return;
  if (remoteOf(user))
    throw new NoAuthority('refused', 'A REMOTE CONTROLS ONLY ITS OWN JOBS AND DEVICES');
  const roles = rolesWith(PERMISSIONS[authority]).join(' OR ').toUpperCase();
  throw new NoAuthority(
    'refused',
    `${user.name} LACKS ${authority.toUpperCase()} AUTHORITY; IT TAKES THE ROLE ${roles}`,
  );
}

function vet(user: User, line: string): void {
  const commands = commandsIn(line);
  for (const { object, action, operands } of commands.map(parseCommand)) {
    demandAuthority(user, action);
    action.vet?.(operands);
    if (action.vet || object.keywords.length === 0) continue;
    const own = action.operands?.toUpperCase().split(/\W+/) ?? [];
    const unknown = operands.find(
      ({ name, operator }) =>
        operator &&
        !own.some((word) => word.startsWith(name)) &&
        !object.keywords.some(({ spelling }) => spells(spelling, name)),
    );
    if (unknown) throw new Mistake('keyword', `${unknown.name} IS NO KEYWORD OF THAT COMMAND`);
  }
}

/** Normalised and without their $, which only the first needs. */
export function commandsIn(line: string): string[] {
  if (line.length > LONGEST_LINE)
    throw new Mistake('syntax', `A LINE HAS AT MOST ${LONGEST_LINE} CHARACTERS`);
  const plain = line.toWellFormed().replace(/\p{Cc}/gu, ' ');
  if (plain.trimStart().startsWith('*')) return [fromJes3(plain)];
  const text = normalised(plain);
  if (!text.startsWith('$'))
    throw new Mistake(
      'unsupported',
      'ONLY JES2 COMMANDS, WHICH START WITH $, AND JES3 COMMANDS, WITH *, ARE SUPPORTED',
    );
  return splitAt(';', text)
    .filter(Boolean)
    .map((command) => command.replace(/^\$/, ''));
}

function refusalOf(command: string, error: unknown): string {
  const known =
    error instanceof InputError || (error instanceof HttpException && error.getStatus() < 500);
  if (!known) throw error;
  const { code, message } =
    error instanceof Mistake ? error : new Mistake('refused', error.message.toUpperCase());
  return `$HASP003 RC=(${String(code).padStart(2, '0')}),${command.slice(0, 40)} - ${message}`;
}
