import type { Server } from 'node:net';
import { HttpException, HttpStatus, Injectable } from '@nestjs/common';
import { record } from '../audit/record.js';
import { Database } from '../checkpoint/database.js';
import { Config } from '../config/config.js';
import { listenTcp } from '../input/listener.js';
import { isRefusal } from '../input/unattended.js';
import { log } from '../log.js';
import { Refusal } from '../programs/program.js';
import { isDenial } from '../security/access.js';
import { SpoolDamage } from '../spool/blocks.js';
import { VolumeUnavailable } from '../volumes/store.js';
import { obey } from './commands.js';
import { ControlConnection, type Ending } from './control-connection.js';
import { JobQueues } from './job-queues.js';
import { Logins } from './logins.js';
import { formatReply, LONGEST_LINE, Rejection, type Reply } from './protocol.js';
import { Session } from './session.js';
import { handshakeWith } from './tls.js';
import { Uploads } from './uploads.js';

const FAREWELLS: Partial<Record<Ending, string>> = {
  overlong: `A command has more than ${LONGEST_LINE} bytes`,
  silent: 'The session has timed out',
  stopped: 'The host is stopping',
};
/** Replies after which the connection is closed. */
const FINAL = [221, 421];
const CODE_BY_STATUS: Record<number, number> = {
  [HttpStatus.PAYLOAD_TOO_LARGE]: 552,
  [HttpStatus.TOO_MANY_REQUESTS]: 421,
  [HttpStatus.INSUFFICIENT_STORAGE]: 452,
};

/** Listens at `listen.ftp`, if that is set. protocol.ts says what is spoken. */
@Injectable()
export class FtpServer {
  private server?: Server;
  private readonly sessions = new Map<Session, Promise<unknown>>();

  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly logins: Logins,
    private readonly queues: JobQueues,
    private readonly uploads: Uploads,
  ) {}

  async start(): Promise<void> {
    const settings = this.config.listen.ftp;
    if (!settings) return;
    const handshake = settings.tls && handshakeWith(settings.tls, settings.timeout);
    this.server = await listenTcp(
      'ftp',
      settings,
      (socket) => {
        const session = new Session(new ControlConnection(socket), settings, handshake);
        const served = this.serve(session)
          .then(() => session.close())
          .finally(() => this.sessions.delete(session));
        this.sessions.set(session, served);
      },
      { refusal: (reason) => formatReply([421, reason]) },
    );
  }

  /** An upload that is whole is still spooled and acknowledged, or its client would send it again. */
  async stop(): Promise<void> {
    this.server?.close();
    for (const { control } of this.sessions.keys()) control.end('stopped');
    await Promise.all(this.sessions.values());
  }

  private async serve(session: Session): Promise<void> {
    const { control, settings } = session;
    const { logins, queues, uploads } = this;
    control.send([220, `Spoolgate FTP at ${this.config.node}, JES interface level 2`]);
    // Commands do not keep a place for a client that never logs in.
    let deadline = Date.now() + settings.timeout;
    for (;;) {
      if (session.login) deadline = Date.now() + settings.timeout;
      if (Date.now() > deadline) return control.send([421, FAREWELLS.silent!]);
      const command = await control.next(deadline - Date.now());
      if (!command) break;
      if (session.login) deadline = Date.now() + settings.timeout;
      const reply = await obey(session, command, { logins, queues, uploads }).catch(
        async (error: unknown) => {
          const cause = await this.recordDenial(session, command.verb, error).then(
            () => error,
            (failure: unknown) => failure,
          );
          return replyTo(cause, control.peer, command.verb);
        },
      );
      if (reply) control.send(reply);
      if (reply && FINAL.includes(reply[0])) return;
    }
    const farewell = FAREWELLS[control.ending!];
    if (farewell) control.send([421, farewell]);
  }

  private async recordDenial({ login }: Session, verb: string, error: unknown): Promise<void> {
    if (!login || !isDenial(error)) return;
    const detail = `${verb}: ${error.message}`;
    await record(this.database.db, login.user, { action: 'request', refused: true, detail });
  }
}

function replyTo(error: unknown, peer: string, verb: string): Reply {
  const code = codeOf(error);
  if (!code) {
    log.error({ peer, verb, err: error }, 'an FTP command failed');
    return [
      451,
      error instanceof SpoolDamage || error instanceof VolumeUnavailable
        ? error.message
        : 'The spool is not available',
    ];
  }
  const reason = (error as Error).message;
  if (verb === 'STOR' || verb === 'AUTH') log.warn({ peer, verb, reason }, 'refused FTP input');
  return [code, reason];
}

/** Nothing for a fault that is not the client's to mend. */
function codeOf(error: unknown): number | undefined {
  if (error instanceof Rejection) return error.code;
  const special = error instanceof HttpException ? CODE_BY_STATUS[error.getStatus()] : undefined;
  return special ?? (error instanceof Refusal || isRefusal(error) ? 550 : undefined);
}
