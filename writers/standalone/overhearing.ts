import { QueueEvents } from 'bullmq';
import { Redis } from 'ioredis';
import type { Logger } from 'pino';
import { queueNameOf, REDIS_PREFIX } from '../delivery/queue.js';

/**
 * Hears the calls that hosts put on a queue in Redis, and takes none away from whoever else can
 * serve them. It waits for a Redis that is down. Gives a function that stops it.
 */
export function overhear(
  url: string,
  spool: string,
  heard: (target: string) => void,
  log: Logger,
): () => void {
  const connection = new Redis(url, { maxRetriesPerRequest: null });
  let events: QueueEvents | undefined;
  let down = false;
  connection.on('error', ({ message: reason }: Error) => {
    if (!down) log.warn({ reason }, 'the queue is not working; the hosts are asked for work');
    down = true;
  });
  connection.on('ready', () => {
    down = false;
    // BullMQ mends a lost connection, but not one that it never had.
    events ??= new QueueEvents(queueNameOf(spool), { connection, prefix: REDIS_PREFIX })
      .on('added', ({ name }) => heard(name))
      .on('error', () => {});
  });
  return () => {
    events?.close().catch(() => {});
    connection.disconnect();
  };
}
