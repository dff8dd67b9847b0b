import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { checkedLookup } from '../../writers/targets/checked-lookup.js';
import { Line } from '../../writers/targets/remote/connections.js';
import { type Answer, HttpClient, isTemporary } from '../../writers/targets/remote/http-client.js';
import { FinalError } from '../../writers/targets/target.js';
import { isOutage } from '../checkpoint/database.js';
import { Config } from '../config/config.js';
import { log } from '../log.js';
import { NotificationQueue, type Pending } from './notification-queue.js';
import { allowedReceiver } from './settings.js';

const LONGEST_DELAY = 3_600_000;
/** Submitters choose paths, so each server's share of connections is bounded. */
const MOST_PER_SERVER = 16;

const hostOf = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, '');

/** Posts notifications. Each receiver is served by itself, so that a dead one delays no other. */
@Injectable()
export class Notifier implements OnModuleDestroy {
  private readonly serving = new Map<string, Promise<void>>();
  private readonly lines = new Set<Line>();
  private stopping = false;

  constructor(
    private readonly config: Config,
    private readonly queue: NotificationQueue,
  ) {}

  /** Returns without waiting for any receiver. */
  async sendDue(): Promise<void> {
    for (const receiver of await this.queue.receiversDue()) {
      const server = `${new URL(receiver).origin}/`;
      const busy = [...this.serving.keys()].filter((other) => other.startsWith(server));
      if (this.stopping || busy.includes(receiver) || busy.length >= MOST_PER_SERVER) continue;
      const served = this.serve(receiver).catch((error: unknown) => {
        if (!isOutage(error)) log.error({ err: error, receiver }, 'sending notifications failed');
      });
      this.serving.set(
        receiver,
        served.finally(() => this.serving.delete(receiver)),
      );
    }
  }

  async onModuleDestroy(): Promise<void> {
    this.stopping = true;
    for (const line of this.lines) line.cut();
    await Promise.all(this.serving.values());
  }

  /** Goes on until the receiver fails, or has had everything. */
  private async serve(receiver: string): Promise<void> {
    for (let well = true; well && !this.stopping;) {
      const pending = await this.queue.take(receiver, 2 * this.config.zosmf.notifications.timeout);
      well = pending !== undefined && (await this.attempt(pending));
    }
  }

  private async attempt(pending: Pending): Promise<boolean> {
    // The list may have been changed since the job was submitted.
    const url = allowedReceiver(pending.url, this.config.zosmf.notifications.allow);
    const answer = url && (await this.post(url, pending).catch((error: Error) => error));
    if (!answer) await this.failed(pending, 'the URL is no longer allowed', false);
    else if (answer instanceof Error) {
      if (this.stopping) await this.queue.putOff(pending, 0);
      else {
        const reason = (answer as NodeJS.ErrnoException).code ?? answer.message;
        await this.failed(pending, reason, !(answer instanceof FinalError));
      }
    } else if (answer.status >= 300)
      await this.failed(pending, answer.statusLine, isTemporary(answer.status));
    else {
      await this.queue.done(pending);
      return true;
    }
    return false;
  }

  private async post(url: URL, { id, body }: Pending): Promise<Answer> {
    const { allow, networks, timeout } = this.config.zosmf.notifications;
    const lookup = checkedLookup(hostOf(url), {
      networks,
      lists: (host) => allow.some((one) => hostOf(one) === host && one.port === url.port),
    });
    const line = new Line(timeout);
    if (this.stopping) line.cut();
    this.lines.add(line);
    try {
      return await new HttpClient(line, url, undefined, lookup).send({
        method: 'POST',
        path: url.pathname + url.search,
        headers: {
          'content-type': 'application/json',
          'content-length': Buffer.byteLength(body),
          'idempotency-key': id,
        },
        body: [Buffer.from(body)],
      });
    } finally {
      this.lines.delete(line);
      line.cut();
    }
  }

  private failed(pending: Pending, reason: string, temporary: boolean): Promise<void> {
    const { delay, attempts } = this.config.zosmf.notifications.retry;
    const { job, receiver } = pending;
    const failures = pending.failures + 1;
    const final = !temporary || failures >= attempts;
    log.warn({ job, receiver, reason, final }, 'a notification failed');
    if (final) return this.queue.giveUp(pending, reason);
    const backoff = Math.min(delay * 2 ** pending.failures, Math.max(delay, LONGEST_DELAY));
    return this.queue.putOff({ ...pending, failures }, backoff);
  }
}
