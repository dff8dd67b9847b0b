import type { Server } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { codePageNamed } from '../../sapi/sysout/index.js';
import { Config } from '../config/config.js';
import { listenTcp } from '../input/listener.js';
import { log } from '../log.js';
import { SystemLog } from '../syslog/system-log.js';
import { Line } from './line.js';
import { serveMultileaving } from './multileaving.js';
import type { SignOnBy } from './session.js';
import { reasonFor, Refusal, RemoteSessions } from './sessions.js';
import { Terminal } from './terminal.js';

// Remote job entry. A line goes through four states:
//
//   connected   The bid says what is spoken: SOH ENQ is MULTI-LEAVING, and ENQ a 2780 or 3780.
//   bid         The first card must sign a remote on, within the time-out from the connection.
//   signed on   Decks and commands come in; output and messages go out.
//   draining    After a sign-off or $P, the files that have begun are finished.
//
// Whatever cannot be read is answered with NAK, and 16 errors in a row end the line. bsc.ts says
// what is tolerated in the framing, and multileaving.ts and terminal.ts how the turns are taken.

/** It slows down the guessing of passwords. */
const REFUSAL_MS = 1000;

/** Listens at `listen.rje`, if that is set. */
@Injectable()
export class RjeServer {
  private server?: Server;
  private readonly lines = new Map<Line, Promise<unknown>>();
  private readonly stopped = new AbortController();
  private watching?: Promise<void>;

  constructor(
    private readonly config: Config,
    private readonly sessions: RemoteSessions,
    private readonly syslog: SystemLog,
  ) {}

  async start(): Promise<void> {
    const settings = this.config.listen.rje;
    if (!settings) return;
    this.watching = this.sessions.watch(this.stopped.signal);
    this.server = await listenTcp(
      'rje',
      settings,
      (socket) => {
        const line = new Line(socket, settings.timeout);
        const served = this.serve(line).catch(reasonFor);
        this.lines.set(
          line,
          served.finally(() => this.lines.delete(line)),
        );
      },
      { tls: settings.tls },
    );
  }

  async stop(): Promise<void> {
    this.server?.close();
    this.stopped.abort();
    for (const line of this.lines.keys()) line.end('THE HOST STOPS');
    await Promise.all([this.watching, ...this.lines.values()]);
  }

  private async serve(line: Line): Promise<void> {
    const deadline = setTimeout(() => line.end('NO REMOTE HAS SIGNED ON IN TIME'), line.timeout);
    const signOn: SignOnBy = async (card, multileaving, refuse) => {
      try {
        return await this.sessions.signOn(line, card, multileaving);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        await this.syslog.tell(`$HASP202 SIGN-ON FROM ${line.peer} REFUSED -- ${error.message}`);
        await sleep(REFUSAL_MS);
        refuse?.(codePageNamed('1047').encode(`$HASP202 SIGN-ON REFUSED -- ${error.told}`));
        throw error;
      } finally {
        clearTimeout(deadline);
      }
    };
    const reason = await this.converse(line, signOn).catch(reasonFor);
    clearTimeout(deadline);
    line.end(reason);
    log.info({ peer: line.peer, reason }, 'an RJE line has ended');
    // A workstation that sees its line close may sign on again at once.
    await this.sessions.end(line, reason).finally(() => line.close());
  }

  private async converse(line: Line, signOn: SignOnBy): Promise<never> {
    for (;;) {
      const { kind } = await line.next();
      if (kind === 'hello') return serveMultileaving(line, signOn);
      if (kind === 'enq') return new Terminal(line, signOn).serve();
      line.fault('NO BID');
    }
  }
}
