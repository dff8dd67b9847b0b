import { setMaxListeners } from 'node:events';
import type { Logger } from 'pino';
import { SapiClient } from '../../sapi/client.js';
import { HostConnection, HostError } from '../../sapi/host-connection.js';
import { SapiError } from '../../sapi/sapi-error.js';
import type { Survey } from '../../sapi/survey.js';

/** How long a member may leave a survey unanswered, where there is another to turn to. */
const PATIENCE_MS = 2500;
const SOLE_PATIENCE_MS = 30_000;

/** Whether another member, or the same one later, may answer a call that failed so. */
export function isPassing(error: unknown): boolean {
  if (error instanceof SapiError) return error.fault === 'unavailable';
  if (error instanceof HostError) return error.status >= 500 || error.status === 429;
  // The answer broke off.
  return true;
}

interface Member {
  url: string;
  host: HostConnection;
  sapi: SapiClient;
  /** Aborts the calls in progress. */
  calls: AbortController;
}

/** The hosts of one spool. Calls go to one of them until it fails, and then to the next. */
export class Members {
  private readonly members: Member[];
  private current: Member;
  /** Those that failed and have not answered since. */
  private readonly down = new Set<Member>();

  /** @param urls Separated by commas or blanks. */
  constructor(
    urls: string,
    private readonly log: Logger,
  ) {
    this.members = (urls.match(/[^,\s]+/g) ?? []).map((url) => ({
      url,
      host: new HostConnection({ url }),
      sapi: new SapiClient({ url }),
      calls: freshCalls(),
    }));
    if (!this.members[0]) throw new Error('SPOOLGATE_URL names no host');
    this.current = this.members[0];
  }

  get count(): number {
    return this.members.length;
  }

  /** One try, at the current member. `gone` aborts if that is found to be silent. */
  call<T>(work: (sapi: SapiClient, gone: AbortSignal) => Promise<T>): Promise<T> {
    return this.at(this.current, ({ sapi, calls }) => work(sapi, calls.signal));
  }

  /** Also finds out a member that is paused or cut off, whose connections stay open. */
  async survey(targets: string[]): Promise<Survey> {
    const member = this.current;
    const { calls } = member;
    const silent = setTimeout(
      () => {
        member.calls = freshCalls();
        calls.abort();
      },
      this.count > 1 ? PATIENCE_MS : SOLE_PATIENCE_MS,
    );
    try {
      return await this.at(member, ({ host }) =>
        host.call<Survey>('/sapi/survey', { json: { targets }, signal: calls.signal }),
      );
    } finally {
      clearTimeout(silent);
    }
  }

  private async at<T>(member: Member, work: (member: Member) => Promise<T>): Promise<T> {
    const { url, calls } = member;
    try {
      const result = await work(member);
      if (this.down.delete(member)) this.log.info({ url }, 'a host answers again');
      return result;
    } catch (error) {
      if (!isPassing(error)) throw error;
      const reason = calls.signal.aborted ? `${url} does not answer` : (error as Error).message;
      if (!this.down.has(member)) this.log.warn({ url, reason }, 'a host is not available');
      this.down.add(member);
      if (member === this.current)
        this.current = this.members[(this.members.indexOf(member) + 1) % this.count]!;
      throw new SapiError('unavailable', reason);
    }
  }
}

function freshCalls(): AbortController {
  const calls = new AbortController();
  setMaxListeners(0, calls.signal);
  return calls;
}
