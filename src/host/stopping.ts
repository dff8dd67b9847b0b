import { setTimeout as sleep } from 'node:timers/promises';
import type { INestApplication } from '@nestjs/common';
import { DeliveryQueue } from '../../writers/delivery/queue.js';
import { log } from '../log.js';
import { SystemState } from '../system/system-state.js';

/** Longer than the grace of all parts together, so only a server that hangs can use it up. */
const PATIENCE_MS = 45_000;
/** What each part has after that. */
const LAST_CHANCE_MS = 1000;

/**
 * The first step of a stop: the host is no longer ready, and leaves new work to others. It waits for
 * no server, since a stop may be the answer to one that hangs.
 */
export function takeNoMoreWork(app: INestApplication): Promise<void> {
  log.info('stopping');
  app
    .get(SystemState)
    .prepareToStop()
    .catch(() => {});
  app.get(DeliveryQueue).pause();
  return Promise.resolve();
}

/** Stops parts one after the other. One that fails or hangs does not keep the next from its turn. */
export async function stopInTurn(stops: (() => Promise<unknown>)[]): Promise<void> {
  const deadline = performance.now() + PATIENCE_MS;
  for (const stop of stops) {
    const over = new AbortController();
    const left = Math.max(deadline - performance.now(), LAST_CHANCE_MS);
    const late = sleep(left, undefined, { signal: over.signal }).then(() => {
      throw new Error('it did not stop in time; its work returns as after a crash');
    });
    await Promise.race([stop(), late]).catch((error: unknown) =>
      log.warn({ err: error }, 'a part did not stop cleanly'),
    );
    over.abort();
  }
}
