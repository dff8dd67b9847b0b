import { Injectable } from '@nestjs/common';
import { codePageNamed } from '../../sapi/sysout/index.js';
import { isOutage } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import { Commands } from '../commands/commands.js';
import { Config } from '../config/config.js';
import { Bell } from '../devices/bell.js';
import { Devices } from '../devices/devices.js';
import { SignOns } from '../devices/sign-ons.js';
import { Overload } from '../http/overload.js';
import { log } from '../log.js';
import { comingBy } from '../security/origins.js';
import { isSamePassword } from '../security/passwords.js';
import { Throttle } from '../security/throttle.js';
import { SystemLog } from '../syslog/system-log.js';
import { SystemState } from '../system/system-state.js';
import { type Line, LineEnd } from './line.js';
import { RemoteMessages } from './messages.js';
import { RemoteInput } from './remote-input.js';
import { Session, type SessionServices } from './session.js';
import { readSignOn } from './sign-on-card.js';
import { is2780 } from './terminal-blocks.js';

/** A sign-on is refused. The message is for the system log, and `told` for the workstation. */
export class Refusal extends LineEnd {
  constructor(
    message: string,
    readonly told = message,
  ) {
    super(message);
  }
}

/** What an operator is told of why a line has ended. */
export function reasonFor(error: unknown): string {
  if (error instanceof LineEnd) return error.message;
  if (!isOutage(error)) log.error({ err: error }, "a remote's line met a fault");
  return 'THE SPOOL IS NOT AVAILABLE';
}

/** The remotes that are signed on at this member. */
@Injectable()
export class RemoteSessions {
  private readonly sessions = new Map<string, Session>();
  /** Those whose sign-on is on record. */
  private readonly recorded = new WeakSet<Session>();
  private readonly services: SessionServices;
  private readonly bell = new Bell();

  constructor(
    commands: Commands,
    private readonly config: Config,
    private readonly devices: Devices,
    private readonly input: RemoteInput,
    private readonly member: Member,
    messages: RemoteMessages,
    private readonly signOns: SignOns,
    private readonly state: SystemState,
    private readonly syslog: SystemLog,
    private readonly throttle: Throttle,
  ) {
    this.services = { commands, config, input, messages, syslog };
  }

  /** Passes on what operators do at any member, until `stopped` aborts. */
  async watch(stopped: AbortSignal): Promise<void> {
    const ring = (): void => this.bell.ring();
    this.member.on('devices', ring);
    this.state.onChange(ring);
    // Their remotes may have signed on at another member by now.
    this.member.news.on('rejoined', () => {
      for (const { line } of this.sessions.values()) line.end('ITS MEMBER WAS TAKEN FOR DEAD');
    });
    stopped.addEventListener('abort', ring);
    while ((await this.bell.wait(), !stopped.aborted)) {
      const sessions = [...this.sessions.values()].filter((one) => this.recorded.has(one));
      // After an outage, every topic is announced again.
      const rows = sessions.length > 0 ? await this.signOns.all().catch(() => {}) : undefined;
      for (const session of sessions) {
        const remote = this.config.jes.RMT.get(session.number);
        if (!remote) session.line.end('IT IS NO LONGER DEFINED');
        else if (rows?.get(session.number)?.dropped) session.line.end('AN OPERATOR HAS DROPPED IT');
        else if (!remote.START) session.drain('IT IS DRAINED');
        session.mail.ring();
      }
    }
  }

  /** Throws a `Refusal`. Whatever else happens, `end` must follow for the line. */
  async signOn(line: Line, bytes: Buffer, multileaving: boolean): Promise<Session> {
    const number = await this.authenticate(line, bytes);
    const remote = this.config.jes.RMT.get(number)!;
    const twice = new Refusal(`RMT${number} IS SIGNED ON ALREADY`);
    if (!remote.START) throw new Refusal(`RMT${number} IS DRAINED`);
    if (this.sessions.has(number)) throw twice;
    const session = new Session(this.services, line, number, remote, multileaving);
    this.sessions.set(number, session);
    const protocol = multileaving ? 'MULTI-LEAVING' : is2780(remote) ? '2780' : '3780';
    if (!(await this.signOns.add({ remote: number, peer: line.peer, protocol }))) throw twice;
    this.recorded.add(session);
    // An operator may have acted meanwhile.
    this.bell.ring();
    await this.syslog.tell(`$HASP200 ${session.name} STARTED FROM ${line.peer} AS ${protocol}`);
    await session.report(...(await this.input.recover(session)));
    session.sendMessages().catch((error: unknown) => line.end(reasonFor(error)));
    this.devices.attach(number, session);
    return session;
  }

  /** Signs off the remote of a line that has ended, if it has one. */
  async end(line: Line, reason: string): Promise<void> {
    const session = [...this.sessions.values()].find((one) => one.line === line);
    if (!session) return;
    try {
      if (!this.recorded.has(session)) return;
      await this.input
        .recover(session)
        .then((lines) => session.report(...lines))
        .catch(reasonFor);
      await this.signOns.remove(session.number);
    } finally {
      this.sessions.delete(session.number);
    }
    await this.syslog.tell(`$HASP203 ${session.name} DISCONNECTED -- ${reason}`);
  }

  /** Gives the remote's number. */
  private async authenticate({ peer }: Line, bytes: Buffer): Promise<string> {
    const read = (codePage: string) =>
      readSignOn(codePageNamed(codePage).decode(bytes, 0, bytes.length));
    // The name is the same in every code page, but the signs of a password are not.
    const number = read('1047')?.remote;
    if (!number) throw new Refusal('THE FIRST CARD MUST BE /*SIGNON, WITH REMOTEn IN COLUMN 16');
    const told = 'THE NAME OR THE PASSWORD IS WRONG';
    const [remote, settings] = [this.config.jes.RMT.get(number), this.config.remotes[number]];
    const exists = Boolean(remote && settings);
    const wanted = settings?.password?.toUpperCase();
    if (exists && !wanted) return number;
    const given = read(remote?.CODEPAGE ?? '1047')?.passwords ?? [];
    const right = await this.throttle
      .verify({
        realm: 'remote',
        name: `RMT${number}`,
        exists,
        from: comingBy('rje', peer),
        terms: [exists, wanted, given],
        check: () => exists && given.some((one) => isSamePassword(one.toUpperCase(), wanted!)),
      })
      .catch((error: unknown) => {
        throw error instanceof Overload ? new Refusal(error.message.toUpperCase()) : error;
      });
    if (!exists || !this.config.jes.RMT.has(number))
      throw new Refusal(`THERE IS NO RMT${number}`, told);
    if (!right) throw new Refusal(`THE PASSWORD OF RMT${number} IS WRONG`, told);
    return number;
  }
}
