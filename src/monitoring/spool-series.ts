import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Counter, Gauge, Registry } from 'prom-client';
import { Database } from '../checkpoint/database.js';
import { Config } from '../config/config.js';
import { IN_STATE } from '../output/conditions.js';
import { SpoolSpace } from '../spool/spool-space.js';
import { Alerts } from '../status/alerts.js';
import { type Load, Targets } from '../status/targets.js';
import { targetNamed } from '../system/configured.js';

/** So many targets have series of their own. */
const MOST_TARGETS = 50;
const STATES = ['waiting', 'retrying', 'active', 'failed'] as const;

type Counts = Record<string, number>;

/** Counts what is on the spool. Every host on it arrives at the same series. */
@Injectable()
export class SpoolSeries {
  constructor(
    private readonly alerts: Alerts,
    private readonly config: Config,
    private readonly database: Database,
    private readonly space: SpoolSpace,
    private readonly targets: Targets,
  ) {}

  async count(): Promise<Registry> {
    const registry = new Registry();
    const gauge = (name: string, help: string, ...labelNames: string[]): Gauge =>
      new Gauge({ name: `spoolgate_spool_${name}`, help, labelNames, registers: [registry] });
    const setEach = (series: Gauge, counts: Counts): void =>
      Object.entries(counts).forEach(([label, count]) => series.labels(label).set(count));

    gauge('counted_timestamp_seconds', 'When the spool was counted.').setToCurrentTime();
    setEach(gauge('outputs', 'Output groups.', 'state'), await this.outputs());
    const { created, overdue, ...jobs } = await this.others();
    setEach(gauge('jobs', 'Jobs that have not ended.', 'state'), jobs);
    gauge('overdue_seconds', 'How long a delivery has been due, at most.').set(overdue!);
    new Counter({
      name: 'spoolgate_spool_outputs_created_total',
      help: 'Output ids that have been given out.',
      registers: [registry],
    }).inc(created);

    const deliveries = gauge('deliveries', 'Deliveries that are open or have failed.', 'state');
    const ofTargets = gauge('target_deliveries', 'The same by target.', 'target', 'state');
    for (const state of STATES) deliveries.set({ state }, 0);
    for (const [rank, [name, load]] of (await this.loads()).entries()) {
      const target = rank < MOST_TARGETS ? (targetNamed(this.config, name) ?? name) : '(other)';
      for (const state of STATES) {
        deliveries.inc({ state }, load[state]);
        ofTargets.inc({ target, state }, load[state]);
      }
    }

    const alerts = gauge('alerts', "What the web console's overview warns of.", 'kind');
    for (const { kind } of await this.alerts.all()) if (kind !== 'stopping') alerts.inc({ kind });
    const { size, percent } = await this.space.measure();
    if (size) gauge('used_ratio', 'How full the spool is, from 0 to 1.').set(percent / 100);
    return registry;
  }

  /** The targets in most trouble first. */
  private async loads(): Promise<[string, Load][]> {
    return [...(await this.targets.loads())].sort(
      ([, a], [, b]) => b.failed + b.retrying - a.failed - a.retrying || b.waiting - a.waiting,
    );
  }

  private async outputs(): Promise<Counts> {
    const states = {
      ...IN_STATE,
      held: sql`${IN_STATE.held} and hold_reason is null`,
      failed: sql`${IN_STATE.held} and hold_reason is not null`,
    };
    const counts = Object.entries(states).map(
      ([state, condition]) => sql`count(*) filter (where ${condition}) as ${sql.id(state)}`,
    );
    const query = sql<Counts>`select ${sql.join(counts)} from outputs`;
    return (await query.execute(this.database.db)).rows[0]!;
  }

  private async others(): Promise<Counts> {
    const query = sql<Counts>`select
      (select count(*) from jobs where phase = 'input' and not held) as waiting,
      (select count(*) from jobs where phase = 'input' and held) as held,
      (select count(*) from jobs where phase = 'executing') as executing,
      coalesce(pg_sequence_last_value(pg_get_serial_sequence('outputs', 'id')::regclass), 0) as created,
      (select greatest(0, extract(epoch from now() - min(due_at)))::float8 from deliveries
        where state = 'waiting' and target not like '(%') as overdue`;
    return (await query.execute(this.database.db)).rows[0]!;
  }
}
