import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { DeliveryQueue } from '../../writers/delivery/queue.js';
import { Database } from '../checkpoint/database.js';
import { log } from '../log.js';
import { SystemState } from '../system/system-state.js';

/** `silent` has given no answer in time, and `down` an error. */
export type Health = 'ok' | 'down' | 'silent';

export interface Checks {
  host: 'ok' | 'stopping';
  database?: Health;
  queue?: Health;
}

const PATIENCE_MS = 1500;
/** A question may hang on a connection that is dead for good, so another is asked after this long. */
const ASK_AGAIN_MS = 5000;

/** Asks one server one question at a time, however many callers want to know. */
class Probe {
  private asking?: { since: number; health: Promise<Health> };
  private last: Health = 'ok';

  constructor(
    private readonly part: string,
    private readonly ask: () => Promise<unknown>,
  ) {}

  health(): Promise<Health> {
    if (this.asking && performance.now() - this.asking.since < ASK_AGAIN_MS)
      return this.asking.health;
    const answer = this.ask().then(
      () => ['ok'] as const,
      (error: Error) => ['down', error.message] as const,
    );
    const silence = sleep(PATIENCE_MS, ['silent'] as const, { ref: false });
    const health = Promise.race([answer, silence]).then(([found, reason]) =>
      this.note(found, reason),
    );
    const asking = (this.asking = { since: performance.now(), health });
    void answer.then(() => this.asking === asking && (this.asking = undefined));
    return health;
  }

  private note(health: Health, reason?: string): Health {
    const { part, last } = this;
    this.last = health;
    if (health !== last && health === 'ok') log.info({ part }, `the ${part} answers again`);
    else if (health !== last) log.warn({ part, reason }, `not ready: the ${part} is ${health}`);
    return health;
  }
}

/** Whether this host should be sent work. */
@Injectable()
export class Readiness {
  private readonly database: Probe;
  private readonly queue: Probe;

  constructor(
    { db }: Database,
    queue: DeliveryQueue,
    private readonly state: SystemState,
  ) {
    this.queue = new Probe('queue', () => queue.ping());
    this.database = new Probe('database', async () => {
      const { rows } = await sql<{
        standby: boolean;
      }>`select pg_is_in_recovery() as standby`.execute(db);
      if (rows[0]!.standby) throw new Error('it is a standby, and takes no changes');
    });
  }

  async checks(): Promise<Checks> {
    if (this.state.stopping) return { host: 'stopping' };
    const [database, queue] = await Promise.all([this.database.health(), this.queue.health()]);
    return { host: 'ok', database, queue };
  }
}
