import { setTimeout as sleep } from 'node:timers/promises';
import { createPostgresBackend, Queue, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import type { Logger } from 'pino';

export interface QueueSettings {
  /** Keeps apart the queues of spools that share a server. */
  spool: string;
  /** Used if given. Otherwise the queue lives in the database. */
  redisUrl?: string;
  databaseUrl: string;
}

/** "This target has a delivery that is due." Which one is for the spool to say, through SAPI. */
interface Call {
  target: string;
}

export const queueNameOf = (spool: string): string => `deliveries-${spool}`;
export const REDIS_PREFIX = 'spoolgate';

type Handler = (target: string) => Promise<void>;

/** BullMQ on either backend, as far as it is used here. */
interface Backend {
  queue: Pick<Queue<Call>, 'add' | 'close' | 'isPaused' | 'waitUntilReady'> & Emitter;
  work(handler: Handler): Pick<Worker, 'close' | 'pause' | 'waitUntilReady'> & Emitter;
  disconnect(): void;
}

interface Emitter {
  on(event: 'error', listener: (error: Error) => void): unknown;
}

/** Calls for a target that follow each other faster than this become one, and its writer finds a batch. The gap doubles while they keep coming. */
const CALL_GAP_MS = { first: 15, longest: 120 };

/** A stalled target occupies its calls, so there is room for every target to stall at once. */
const WORKER = { concurrency: 100_000, removeOnComplete: { count: 0 }, removeOnFail: { count: 0 } };

/**
 * Schedules deliveries. One queue serves all targets, so an idle target costs nothing. A call that
 * is lost or doubled does no harm: the spool knows what is due, and calls again.
 */
export class DeliveryQueue {
  private worker?: Pick<Worker, 'close' | 'pause'>;
  /** Targets with a call on its way to the queue, and whether another was asked for meanwhile. */
  private readonly calling = new Map<string, boolean>();
  private complainedAt = 0;

  private constructor(
    private readonly backend: Backend,
    private readonly log: Logger,
  ) {
    backend.queue.on('error', this.complain);
  }

  static async open(settings: QueueSettings, log: Logger): Promise<DeliveryQueue> {
    const name = queueNameOf(settings.spool);
    const backend = settings.redisUrl
      ? await onRedis(name, settings.redisUrl)
      : onPostgres(name, settings.databaseUrl);
    const queue = new DeliveryQueue(backend, log);
    await backend.queue.waitUntilReady();
    return queue;
  }

  /** Has a writer look at a target now. Returns at once, also while the queue is down. */
  call(target: string): void {
    const busy = this.calling.has(target);
    this.calling.set(target, busy);
    if (!busy) void this.keepCalling(target);
  }

  callLater(target: string, delay: number): void {
    void this.add(target, delay);
  }

  /** BullMQ mends a lost connection, but not one that it never had. So this waits for the first. */
  async work(handler: Handler): Promise<void> {
    const worker = this.backend.work(handler);
    worker.on('error', this.complain);
    this.worker = worker;
    await worker.waitUntilReady();
  }

  /** One round trip to the queue's server. It may hang for as long as that is down. */
  async ping(): Promise<void> {
    await this.backend.queue.isPaused();
  }

  /** Leaves further calls to other writers. */
  pause(): void {
    this.worker?.pause(true).catch(this.complain);
  }

  async close(): Promise<void> {
    await this.worker?.close(true);
    await this.backend.queue.close();
    this.backend.disconnect();
  }

  private async keepCalling(target: string): Promise<void> {
    let gap = CALL_GAP_MS.first;
    do {
      this.calling.set(target, false);
      await Promise.all([this.add(target, 0), sleep(gap, 0, { ref: false })]);
      gap = Math.min(2 * gap, CALL_GAP_MS.longest);
    } while (this.calling.get(target));
    this.calling.delete(target);
  }

  private async add(target: string, delay: number): Promise<void> {
    // The name is all that those who overhear a call are told.
    await this.backend.queue.add(target, { target }, { delay }).catch(this.complain);
  }

  private readonly complain = (error: Error): void => {
    if (Date.now() - this.complainedAt < 10_000) return;
    this.complainedAt = Date.now();
    this.log.warn(
      { reason: error.message },
      'the queue is not working; deliveries wait on the spool',
    );
  };
}

function onPostgres(name: string, connectionString: string): Backend {
  const connection = { connectionString, max: 4, migrate: true };
  return {
    queue: new Queue(name, { connection }, createPostgresBackend),
    work: (handler) =>
      new Worker(
        name,
        ({ data }: { data: Call }) => handler(data.target),
        { connection, ...WORKER },
        createPostgresBackend,
      ),
    disconnect() {},
  };
}

async function onRedis(name: string, url: string): Promise<Backend> {
  const connection = new Redis(url, { maxRetriesPerRequest: null, lazyConnect: true });
  let cause = '';
  connection.on('error', (error: Error) => (cause = error.message));
  await connection.connect().catch((error: Error) => {
    connection.disconnect();
    throw new Error(`cannot use the Redis server in REDIS_URL: ${cause || error.message}`);
  });
  const options = { connection, prefix: REDIS_PREFIX };
  return {
    queue: new Queue(name, options),
    work: (handler) =>
      new Worker<Call>(name, ({ data }) => handler(data.target), { ...options, ...WORKER }),
    disconnect: () => connection.disconnect(),
  };
}
