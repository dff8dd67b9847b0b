import { once, setMaxListeners } from 'node:events';
import { HttpException, Injectable } from '@nestjs/common';
import type { Response } from 'express';
import { Authenticator } from '../security/authenticator.js';
import { may, type User } from '../security/roles.js';
import { LogReader } from './log-reader.js';
import { LogWatch } from './log-watch.js';
import { formatPosition, parsePosition, type Position } from './position.js';
import type { EventsQuery, LineFilter } from './queries.js';

const HEARTBEAT_MS = 5_000;

/** The system log as server-sent events. Each stream reads the database at its own reader's pace. */
@Injectable()
export class LogStreams {
  private readonly stopping = new AbortController();

  constructor(
    private readonly authenticator: Authenticator,
    private readonly reader: LogReader,
    private readonly watch: LogWatch,
  ) {
    setMaxListeners(0, this.stopping.signal);
  }

  async serve(user: User, { after, ...filter }: EventsQuery, response: Response): Promise<void> {
    const resumed = response.req.get('last-event-id');
    const from = resumed ? parsePosition(resumed) : (after ?? { had: await this.reader.now() });
    response.writeHead(200, {
      'content-type': 'text/event-stream; charset=utf-8',
      // Without it, nginx holds events back.
      'x-accel-buffering': 'no',
    });
    const ended = new AbortController();
    const end = (): void => ended.abort();
    response.once('close', end);
    this.stopping.signal.addEventListener('abort', end);
    if (response.destroyed || response.req.method === 'HEAD' || this.stopping.signal.aborted) end();
    try {
      const allowed = (): Promise<boolean> => this.stillAllowed(user, response);
      for await (const events of this.events(user, filter, from, allowed, ended.signal))
        if (!response.write(events)) await once(response, 'drain', { signal: ended.signal });
      response.end();
    } catch (error) {
      if (!ended.signal.aborted) throw error;
      response.destroy();
    } finally {
      this.stopping.signal.removeEventListener('abort', end);
    }
  }

  endAll(): void {
    this.stopping.abort();
  }

  private async *events(
    user: User,
    filter: LineFilter,
    { had, part }: Position,
    allowed: () => Promise<boolean>,
    signal: AbortSignal,
  ): AsyncGenerator<string> {
    let wake = (): void => {};
    const stopListening = this.watch.listen(() => wake());
    signal.addEventListener('abort', () => wake());
    let beatDue = false;
    const heart = setInterval(() => ((beatDue = true), wake()), HEARTBEAT_MS);
    try {
      yield `retry: 1000\nid: ${formatPosition({ had, part })}\n\n`;
      while (!signal.aborted) {
        // Made before looking, so that a line that comes meanwhile is not slept through.
        const woken = new Promise<void>((resolve) => (wake = resolve));
        const resumed = part !== undefined;
        if (!part) {
          const { now, first } = await this.reader.newsSince(had);
          if (first === null) had = now;
          else part = { of: now, id: first - 1 };
        }
        while (part && !signal.aborted) {
          const { of } = part;
          const lines = await this.reader.rest(user, filter, { had, part });
          if (lines.length === 0) [had, part] = [of, undefined];
          else if (!(await allowed())) return;
          else {
            part = { of, id: Number(lines.at(-1)!.id) };
            yield lines
              .map((line) => {
                const id = formatPosition({ had, part: { of, id: Number(line.id) } });
                return `id: ${id}\ndata: ${JSON.stringify(line)}\n\n`;
              })
              .join('');
          }
        }
        if (beatDue) {
          beatDue = false;
          if (!(await allowed())) return;
          yield `: heartbeat\nid: ${formatPosition({ had, part })}\n\n`;
        }
        if (!resumed) await woken;
      }
    } finally {
      clearInterval(heart);
      stopListening();
    }
  }

  /** Whether the request would still be let in, and see as much. */
  private async stillAllowed(before: User, response: Response): Promise<boolean> {
    try {
      const user = await this.authenticator.authenticate(response.req);
      return may(user, 'read') && may(user, 'display') === may(before, 'display');
    } catch (error) {
      if (error instanceof HttpException) return false;
      throw error;
    }
  }
}
