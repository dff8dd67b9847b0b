import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { SPLITTER } from '../../sapi/contract.js';
import type { Output } from '../../sapi/output.js';
import type { Part } from '../../sapi/sysout/index.js';
import { Database, type Queries, type Tx } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import type { DeliveryState, Row } from '../checkpoint/tables.js';
import { Config } from '../config/config.js';
import { IN_STATE } from '../output/conditions.js';
import { describeOutput, describeOutputs, stateOf } from '../output/describe.js';
import { amendOutput, Transitions, updateOutput } from '../output/transitions.js';
import { candidatesAmong } from '../rules/candidates.js';
import { judge } from '../rules/matching.js';
import type { Rule } from '../rules/rule.js';
import { ContentStore } from '../spool/content-store.js';
import { isUnreadable } from '../spool/unreadable.js';
import { VolumeUnavailable } from '../volumes/store.js';
import { Dispatcher } from './dispatcher.js';
import { type PlannedDelivery, planOf, rulesFor, takesOutput } from './plan.js';
import { canonical, reconcile } from './reconcile.js';

type OutputRow = Row<'outputs'>;
type DeliveryRow = Row<'deliveries'>;

const BATCH = 500;
const REASONS_SHOWN = 10;

/**
 * Turns output into deliveries by the rules, and ends it when its deliveries have ended.
 * Methods that take an output's row need it locked.
 */
@Injectable()
export class Router {
  constructor(
    private readonly config: Config,
    private readonly contents: ContentStore,
    private readonly database: Database,
    private readonly dispatcher: Dispatcher,
    private readonly member: Member,
    private readonly transitions: Transitions,
  ) {}

  /**
   * To be called in each transaction that puts output on a queue. Deliveries that failed or were
   * withdrawn start again under their old ids, and those that succeeded are not repeated.
   */
  async route(tx: Tx, output: OutputRow): Promise<void> {
    if (stateOf(output) === 'held') await this.member.announce(tx, 'output');
    if (stateOf(output) === 'waiting') await this.follow(tx, output, true);
  }

  /** The same for output that the transaction has made, and which so has no deliveries yet. */
  async routeNew(tx: Tx, outputs: OutputRow[]): Promise<void> {
    const waiting = outputs.filter((output) => stateOf(output) === 'waiting');
    if (waiting.length < outputs.length) await this.member.announce(tx, 'output');
    for (const [n, described] of (await describeOutputs(tx, waiting)).entries())
      await this.follow(tx, waiting[n]!, true, { described, existing: [] });
  }

  /** Applies the rules again to output that is being delivered. */
  async replan(tx: Tx, output: OutputRow): Promise<void> {
    await this.follow(tx, output, false);
  }

  /** Takes output that is being delivered back onto its queue. Gives nothing during an attempt. */
  async withdraw(tx: Tx, output: OutputRow): Promise<OutputRow | undefined> {
    const deliveries = await lockDeliveries(tx, output);
    if (deliveries.some(({ state }) => state === 'active')) return undefined;
    await withdrawAll(
      tx,
      deliveries.filter(({ state }) => state === 'waiting'),
    );
    return updateOutput(tx, output.id, { status: 'queued' });
  }

  /** Once no delivery is open an output is processed, or held if any failed or all were cancelled. */
  async settle(tx: Tx, ...outputs: OutputRow[]): Promise<void> {
    const { rows } = await sql<{ smooth: boolean | null }>`
      select case when not exists (
          select from deliveries
          where output_id = o.id and round = o.round and state in ('waiting', 'active'))
        then not exists (
          select from deliveries
          where output_id = o.id and round = o.round and state in ('failed', 'cancelled'))
        end as smooth
      from unnest(${outputs.map(({ id }) => id)}::bigint[], ${outputs.map(({ round }) => round)}::integer[])
        with ordinality as o (id, round, place)
      order by place`.execute(tx);
    const smooth = outputs.filter((_, n) => rows[n]!.smooth);
    if (smooth.length > 0) await this.transitions.processed(tx, smooth);
    for (const output of outputs.filter((_, n) => rows[n]!.smooth === false))
      await this.settleTroubled(tx, output);
  }

  private async settleTroubled(tx: Tx, output: OutputRow): Promise<void> {
    const ended = await tx
      .selectFrom('deliveries')
      .select(['state', 'target', 'reason'])
      .where('output_id', '=', output.id)
      .where('round', '=', output.round)
      .orderBy('sequence')
      .execute();
    const reasons = ended
      .filter(({ state }) => state === 'failed')
      .map(({ target, reason }) => `${target}: ${reason}`);
    if (reasons.length > 0) {
      const more =
        reasons.length > REASONS_SHOWN ? [`and ${reasons.length - REASONS_SHOWN} more`] : [];
      await this.transitions.failed(
        tx,
        output,
        [...reasons.slice(0, REASONS_SHOWN), ...more].join('\n'),
      );
    } else if (onlyCancelled(ended))
      await this.transitions.systemHold(tx, output, 'its deliveries were cancelled');
    else await this.transitions.processed(tx, [output]);
  }

  /** Applies the rules, which may have changed, to output that is waiting or still being delivered. Gives whether it reached all. */
  async applyRules(state: 'waiting' | 'delivering', signal?: AbortSignal): Promise<boolean> {
    const { db } = this.database;
    const inState = (queries: Queries) =>
      queries.selectFrom('outputs').selectAll().where(IN_STATE[state]);
    let unread: Error | undefined;
    for (let after = 0; !signal?.aborted;) {
      const rows = await inState(db).where('id', '>', after).orderBy('id').limit(BATCH).execute();
      if (rows.length === 0) break;
      after = rows.at(-1)!.id;
      for (const output of await describeOutputs(db, rows)) {
        try {
          if (state === 'waiting' && (await this.matching(db, output)).length === 0) continue;
          await this.database.transaction(async (tx) => {
            const row = await inState(tx)
              .where('id', '=', Number(output.id))
              .forNoKeyUpdate()
              .executeTakeFirst();
            if (row) await this.replan(tx, row);
          });
        } catch (error) {
          // A rule reads its text. That must hold up neither other output nor the host's start.
          if (!isUnreadable(error)) throw error;
          if (!(unread instanceof VolumeUnavailable)) unread = error;
        }
      }
    }
    // Output that is being delivered keeps its plan. Waiting output has none, and needs another try.
    if (unread instanceof VolumeUnavailable && state === 'waiting') throw unread;
    return !unread && !signal?.aborted;
  }

  private async matching(db: Queries, output: Output): Promise<Rule[]> {
    const verdicts = await judge(
      candidatesAmong(rulesFor(output, this.config), output),
      output,
      this.contents.pageReader(output, db),
    );
    return verdicts.filter(({ reason }) => !reason).map(({ rule }) => rule);
  }

  /** @param released Whether the output has just come onto its queue, so that what failed starts again. */
  private async follow(
    tx: Tx,
    output: OutputRow,
    released: boolean,
    known?: { described: Output; existing: DeliveryRow[] },
  ): Promise<void> {
    const existing = known?.existing ?? (await lockDeliveries(tx, output));
    // Output that a person is sending once more is not for the rules to send again as well.
    const sentByPerson = existing.length > 0 && existing.every(({ by_person }) => by_person);
    const described = known?.described ?? (await describeOutput(tx, output));
    const rules = sentByPerson ? [] : await this.matching(tx, described);
    const plan = planOf(rules, described, (instructions) => partsFound(existing, instructions));
    const { pairs, dropped } = reconcile(plan.deliveries, existing);
    const again: DeliveryState[] = released
      ? ['withdrawn', 'failed', ...(onlyCancelled(existing) ? ['cancelled' as const] : [])]
      : ['withdrawn'];
    const kept = dropped.filter(({ by_person, state }) => by_person || state === 'active');
    await withdrawAll(
      tx,
      dropped.filter(
        (one) => !one.by_person && (one.state === 'waiting' || one.state === 'failed'),
      ),
    );
    if (!takesOutput(plan) && kept.length === 0) {
      if (output.status !== 'queued') await updateOutput(tx, output.id, { status: 'queued' });
      return this.member.announce(tx, 'output');
    }

    const continued = [...kept];
    for (const { planned, existing: delivery } of pairs) {
      if (delivery && delivery.state !== 'delivered')
        continued.push(await amend(tx, delivery, planned));
    }
    for (const delivery of continued)
      if (again.includes(delivery.state)) await this.dispatcher.restart(tx, delivery);
    const added = pairs.filter((pair) => !pair.existing).map(({ planned }) => planned);
    await this.dispatcher.add(tx, output, added);
    // Where the rules have withdrawn from output, what is still under way must not end it.
    const after = sentByPerson ? output.after : takesOutput(plan) ? (plan.after ?? null) : 'hold';
    const values = { status: 'delivering', after, retention: plan.retention } as const;
    if (added.length > 0) await amendOutput(tx, output.id, values);
    else await this.settle(tx, await updateOutput(tx, output.id, values));
  }
}

function lockDeliveries(tx: Tx, { id, round }: OutputRow): Promise<DeliveryRow[]> {
  return tx
    .selectFrom('deliveries')
    .selectAll()
    .where('output_id', '=', id)
    .where('round', '=', round)
    .orderBy('sequence')
    .forNoKeyUpdate()
    .execute();
}

function partsFound(deliveries: DeliveryRow[], instructions: object): Part[] | undefined {
  const scan = deliveries.find(
    (one) =>
      one.target === SPLITTER &&
      one.state === 'delivered' &&
      canonical(one.instructions) === canonical(instructions),
  );
  return scan?.progress.parts as Part[] | undefined;
}

function onlyCancelled(deliveries: Pick<DeliveryRow, 'state' | 'target'>[]): boolean {
  return (
    deliveries.some(({ state }) => state === 'cancelled') &&
    !deliveries.some(({ state, target }) => state === 'delivered' && target !== SPLITTER)
  );
}

/** Brings a delivery up to date with its rule. An attempt in progress ends as it began. */
async function amend(
  tx: Tx,
  delivery: DeliveryRow,
  { rule, instructions, window }: PlannedDelivery,
): Promise<DeliveryRow> {
  const same =
    canonical([instructions, window ?? null]) ===
    canonical([delivery.instructions, delivery.times]);
  if (same || delivery.by_person || delivery.state === 'active') return delivery;
  return tx
    .updateTable('deliveries')
    .set({
      rule,
      instructions: JSON.stringify(instructions),
      times: window ? JSON.stringify(window) : null,
      due_at: sql`now()`,
    })
    .where('id', '=', delivery.id)
    .returningAll()
    .executeTakeFirstOrThrow();
}

async function withdrawAll(tx: Tx, deliveries: { id: string }[]): Promise<void> {
  if (deliveries.length === 0) return;
  await tx
    .updateTable('deliveries')
    .set({ state: 'withdrawn' })
    .where(sql<boolean>`id = any(${deliveries.map(({ id }) => id)})`)
    .execute();
}
