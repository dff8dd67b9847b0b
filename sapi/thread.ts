import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type {
  DataSetBytes,
  Disposition,
  PutGetRequest,
  ReadRequest,
  RenewRequest,
  Sapi,
  Selection,
  ThreadOptions,
  Work,
} from './contract.js';
import type { DataSet } from './output.js';
import { SapiError } from './sapi-error.js';
import { type Page, readPages } from './sysout/index.js';

/** A disposition for the data set in hand. */
export type Put = Omit<Disposition, 'dataSet' | 'delivery'>;

const THIS_RUN = randomUUID();
const WAIT_SECONDS = 30;

/** One SAPI thread: it tracks the data set in hand and keeps the lease alive. */
export class SapiThread {
  private id?: string;
  private work?: Work;
  private renewal?: NodeJS.Timeout;
  private lease = new AbortController();
  private readonly start: ThreadOptions & { lease: number };

  constructor(
    private readonly sapi: Sapi,
    options: ThreadOptions = {},
  ) {
    this.start = { application: THIS_RUN, ...options, lease: options.lease ?? 30 };
  }

  /** Aborts when the thread is found to have lost its lease, and so the work in hand. */
  get signal(): AbortSignal {
    return this.lease.signal;
  }

  /** The next data set, or nothing if none matches now. */
  get(select: Selection = {}): Promise<Work | undefined> {
    return this.putGet({ get: select });
  }

  /** The next data set, however long it takes and though the host restarts. Nothing once `signal` aborts. */
  async next(select: Selection = {}, signal?: AbortSignal): Promise<Work | undefined> {
    while (!signal?.aborted) {
      try {
        // A first call does not wait, so that the thread's id is known and `end` can always end it.
        const work = await this.putGet({ get: select, wait: this.id ? WAIT_SECONDS : 0 }, signal);
        if (work) return work;
      } catch (error) {
        const passing =
          error instanceof SapiError && ['unavailable', 'threadEnded'].includes(error.fault);
        if (!passing && !signal?.aborted) throw error;
        await sleep(1000, undefined, { signal }).catch(() => {});
      }
    }
    return undefined;
  }

  async put(put: Put): Promise<void> {
    await this.putGet({ put });
  }

  /** Ends the thread. A group that is not wholly disposed of returns to its queue. */
  async end(): Promise<void> {
    try {
      if (this.id) await this.putGet({ end: true });
    } finally {
      this.forget();
    }
  }

  /** The whole PUT/GET call, for writers that want one round trip for each data set. */
  async putGet(
    { put, ...request }: Omit<PutGetRequest, 'thread' | 'start' | 'put'> & { put?: Put },
    signal?: AbortSignal,
  ): Promise<Work | undefined> {
    const disposition = put && { ...put, ...identify(this.inHand().work) };
    if (!this.id && this.lease.signal.aborted) this.lease = new AbortController();
    const { thread, work } = await this.watch(
      this.sapi.putGet(
        { ...request, thread: this.id, start: this.start, put: disposition },
        signal,
      ),
    );
    if (!thread) this.forget();
    else this.renewal ??= this.keepAlive();
    this.id = thread;
    this.work = work;
    return work;
  }

  /** The bytes of the data set in hand, or of another in its group. */
  read(
    from: Omit<ReadRequest, 'thread' | 'dataSet'> = {},
    dataSet?: DataSet,
  ): Promise<DataSetBytes> {
    const { thread, work } = this.inHand();
    return this.watch(this.sapi.read({ thread, dataSet: (dataSet ?? work.dataSet).id, ...from }));
  }

  /** The pages of the data set in hand, by default from where an earlier thread left off. */
  async *pages(first = this.work?.resume?.page ?? 1): AsyncGenerator<Page> {
    const { layout } = this.inHand().work.dataSet;
    const { from, bytes } = await this.read({ page: first });
    yield* readPages(bytes, layout, { from, range: { first } });
  }

  /** Saves how far the writer has come, for whoever takes over if it dies. */
  async save(state: Omit<RenewRequest, 'thread'>): Promise<void> {
    const { thread, work } = this.inHand();
    await this.watch(this.sapi.renew({ thread, ...state }));
    const dataSet = work.output.dataSets.find(({ id }) => id === state.dataSet);
    if (dataSet) this.work &&= { ...work, dataSet, resume: state.checkpoint };
  }

  /** Stops renewing the lease, without a word to the host. The group returns once it has run out. */
  forget(): void {
    clearInterval(this.renewal);
    this.id = this.work = this.renewal = undefined;
  }

  private inHand(): { thread: string; work: Work } {
    this.lease.signal.throwIfAborted();
    if (this.id && this.work) return { thread: this.id, work: this.work };
    throw new SapiError('logicError', 'the thread has no data set in hand');
  }

  private keepAlive(): NodeJS.Timeout {
    // A renewal that fails for another reason is made up for by the next.
    const renew = (): void =>
      void this.watch(this.sapi.renew({ thread: this.id! })).catch(() => {});
    return setInterval(renew, (this.start.lease * 1000) / 3).unref();
  }

  private async watch<T>(call: Promise<T>): Promise<T> {
    const { id } = this;
    try {
      return await call;
    } catch (error) {
      if (error instanceof SapiError && error.fault === 'threadEnded' && id === this.id) {
        this.forget();
        this.lease.abort(error);
      }
      throw error;
    }
  }
}

function identify({ dataSet, delivery }: Work): Pick<Disposition, 'dataSet' | 'delivery'> {
  return {
    dataSet: dataSet.id,
    delivery: delivery && { id: delivery.id, attempt: delivery.attempt },
  };
}
