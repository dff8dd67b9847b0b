import { setTimeout as sleep } from 'node:timers/promises';
import {
  type BulkModifyRequest,
  type Counts,
  type DataSetBytes,
  type PutGetRequest,
  type PutGetResponse,
  type ReadRequest,
  type RenewRequest,
  type Sapi,
  type SapiClient,
  SapiError,
  type Selection,
} from '../../sapi/index.js';
import { isPassing, type Members } from './members.js';

/** Seconds, for every thread. What a dead writer had in hand returns after this, and the hosts look every second. */
export const LEASE = 10;
const RETRY_MS = 250;

type Call<T> = (sapi: SapiClient, gone: AbortSignal) => Promise<T>;

/**
 * SAPI over several members. A thread's calls are repeated for as long as its lease lasts. Leases
 * are reckoned here too, from before the host hears of them, so a writer that was paused or cut off
 * drops its work without having to be told.
 */
export class LeasedSapi implements Sapi {
  /** When each thread's lease ends, by `performance.now()`. */
  private readonly leases = new Map<string, number>();

  constructor(private readonly members: Members) {}

  async putGet(request: PutGetRequest): Promise<PutGetResponse> {
    let sent = performance.now();
    const call: Call<PutGetResponse> = (sapi, gone) => {
      sent = performance.now();
      return sapi.putGet(request, gone);
    };
    const { thread } = request;
    const response = await (thread ? this.persist(thread, call) : this.members.call(call));
    if (response.thread) this.leases.set(response.thread, sent + 1000 * LEASE);
    else if (thread) this.leases.delete(thread);
    return response;
  }

  renew(request: RenewRequest): Promise<void> {
    return this.persist(request.thread, async (sapi, gone) => {
      const until = performance.now() + 1000 * LEASE;
      await sapi.renew(request, gone);
      const known = this.leases.get(request.thread);
      if (known) this.leases.set(request.thread, Math.max(known, until));
    });
  }

  async read(request: ReadRequest): Promise<DataSetBytes> {
    const { from, bytes } = await this.open(request);
    return { from, bytes: this.resuming(request, bytes, from?.offset ?? request.offset ?? 0) };
  }

  count(select: Selection): Promise<Counts> {
    return this.members.call((sapi) => sapi.count(select));
  }

  bulkModify(request: BulkModifyRequest): Promise<{ groups: number }> {
    return this.members.call((sapi) => sapi.bulkModify(request));
  }

  private open(request: ReadRequest): Promise<DataSetBytes> {
    return this.persist(request.thread, (sapi, gone) => sapi.read(request, gone));
  }

  /** A read that breaks off goes on at the same byte. */
  private async *resuming(
    { thread, dataSet }: ReadRequest,
    bytes: DataSetBytes['bytes'],
    offset: number,
  ): AsyncGenerator<Uint8Array> {
    for (;;) {
      const start = offset;
      try {
        for await (const chunk of bytes) {
          this.timeLeft(thread);
          offset += chunk.length;
          yield chunk;
        }
        return void this.timeLeft(thread);
      } catch (error) {
        if (!isPassing(error)) throw error;
        if (offset === start) await sleep(RETRY_MS);
        ({ bytes } = await this.open({ thread, dataSet, offset }));
      }
    }
  }

  private async persist<T>(thread: string, call: Call<T>): Promise<T> {
    const giveUp = performance.now() + 1000 * LEASE;
    for (; ; await sleep(RETRY_MS)) {
      this.timeLeft(thread);
      try {
        return await this.whileLeased(thread, this.members.call(call));
      } catch (error) {
        if (error instanceof SapiError && error.fault === 'threadEnded') this.leases.delete(thread);
        // Where renewals get through and this call does not, the fault lies with the call.
        if (!isPassing(error) || performance.now() > giveUp + RETRY_MS) throw error;
      }
    }
  }

  /** Does not wait for an answer beyond the end of the lease. */
  private async whileLeased<T>(thread: string, call: Promise<T>): Promise<T> {
    const answered = call.then(
      () => true,
      () => true,
    );
    for (;;) {
      const left = this.timeLeft(thread);
      let timer: NodeJS.Timeout | undefined;
      const late = new Promise<false>((resolve) => (timer = setTimeout(resolve, left, false)));
      const inTime = await Promise.race([answered, late]);
      clearTimeout(timer);
      if (inTime) return call;
    }
  }

  /** In milliseconds. Throws if there is none. */
  private timeLeft(thread: string): number {
    const left = (this.leases.get(thread) ?? 0) - performance.now();
    if (left > 0) return left;
    this.leases.delete(thread);
    throw new SapiError('threadEnded', `the lease of ${LEASE} s ran out before it was renewed`);
  }
}
