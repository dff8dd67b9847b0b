import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { BUNDLER } from '../../sapi/contract.js';
import { DeliveryQueue } from '../../writers/delivery/queue.js';
import { Database, fromNow, type Tx } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import { later } from '../checkpoint/pipeline.js';
import type { Row } from '../checkpoint/tables.js';
import { Config } from '../config/config.js';
import { nodeOfTarget } from '../nje/topology.js';
import { nextWithin, type Times } from '../rules/times.js';
import { isStarted } from '../system/configured.js';
import type { PlannedDelivery } from './plan.js';

/** Milliseconds until a delivery that would be due after `delay` lies within its window. */
export function waitFor(window: Times | null | undefined, delay = 0): number {
  const now = Date.now();
  return window ? nextWithin(window, new Date(now + delay)).getTime() - now : delay;
}

/** Makes deliveries wait for their targets, and has the queue told once that is committed. */
@Injectable()
export class Dispatcher {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly member: Member,
    private readonly queue: DeliveryQueue,
  ) {}

  /** @param byPerson Rules leave such a delivery alone. Gives the ids. */
  async add(
    tx: Tx,
    output: Row<'outputs'>,
    deliveries: PlannedDelivery[],
    byPerson = false,
    formerTargets: string[] = [],
  ): Promise<string[]> {
    const choose = await this.chooser(
      tx,
      deliveries.map(({ target }) => target),
    );
    const calls = new Map<string, [string, number]>();
    const rows = deliveries.map(
      ({ rule, target: ordered, instructions, priority = output.priority, window }) => {
        const [target, wait] = [choose(ordered), waitFor(window)];
        calls.set(`${target} ${JSON.stringify(window)}`, [target, wait]);
        return {
          id: randomUUID(),
          rule,
          ordered,
          target,
          priority,
          instructions,
          times: window,
          wait,
        };
      },
    );
    if (rows.length === 0) return [];
    await later(
      tx,
      sql`
      insert into deliveries (
        output_id, round, by_person, former_targets,
        id, rule, ordered, target, priority, instructions, times, due_at)
      select ${output.id}, ${output.round}, ${byPerson}, ${formerTargets},
        id, rule, ordered, target, priority, instructions, times,
        statement_timestamp() + wait * interval '1 millisecond'
      from jsonb_to_recordset(${JSON.stringify(rows)}) as planned (
        id uuid, rule text, ordered text, target text, priority smallint,
        instructions jsonb, times jsonb, wait float8)`,
    );
    for (const [target, wait] of calls.values()) this.call(tx, target, wait);
    return rows.map(({ id }) => id);
  }

  /** Starts a delivery afresh, at the target that was ordered or at another. */
  async restart(tx: Tx, delivery: Row<'deliveries'>, to = delivery.ordered): Promise<void> {
    const stays = this.config.pools.get(to)?.includes(delivery.target);
    const target = stays ? delivery.target : (await this.chooser(tx, [to]))(to);
    const wait = waitFor(delivery.times);
    await tx
      .updateTable('deliveries')
      .set({
        state: 'waiting',
        failures: 0,
        target,
        due_at: fromNow(wait),
        ...(target !== delivery.target && { progress: '{}' }),
      })
      .where('id', '=', delivery.id)
      .execute();
    this.call(tx, target, wait);
  }

  call(tx: Tx, target: string, wait = 0): void {
    if (target === BUNDLER) return;
    if (nodeOfTarget(target))
      return this.database.afterCommit(tx, () => this.member.tell(this.database.db, 'network'));
    this.database.afterCommit(tx, () =>
      wait > 0 ? this.queue.callLater(target, wait) : this.queue.call(target),
    );
  }

  /** For a pool, the result gives the member with the least to do, of those that are started if any is. */
  private async chooser(tx: Tx, names: string[]): Promise<(name: string) => string> {
    const { pools } = this.config;
    const members = [...new Set(names)].flatMap((name) => pools.get(name) ?? []);
    const load = new Map(members.map((member) => [member, 0]));
    if (members.length > 0) {
      const open = tx
        .selectFrom('deliveries')
        .select(['target', sql<number>`count(*)`.as('count')])
        .where('target', 'in', members);
      for (const { target, count } of await open
        .where(sql<boolean>`state in ('waiting', 'active')`)
        .groupBy('target')
        .execute())
        load.set(target, count);
    }
    return (name) => {
      const started = pools.get(name)?.filter((one) => isStarted(this.config, one));
      const target =
        (started?.length ? started : pools.get(name))?.reduce((best, one) =>
          load.get(one)! < load.get(best)! ? one : best,
        ) ?? name;
      load.set(target, (load.get(target) ?? 0) + 1);
      return target;
    };
  }
}
