import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { type Assignment, BUNDLER, type Progress, SPLITTER } from '../../sapi/contract.js';
import { DeliveryQueue } from '../../writers/delivery/queue.js';
import { type CommonSettings, commonSettings } from '../../writers/targets/target.js';
import { Database, fromNow, type Tx } from '../checkpoint/database.js';
import { later } from '../checkpoint/pipeline.js';
import type { AttemptOutcome, Row } from '../checkpoint/tables.js';
import { Config } from '../config/config.js';
import { nodeOfTarget, targetFor } from '../nje/topology.js';
import { keywordsOf, lockOutputs } from '../output/transitions.js';
import { SystemLog } from '../syslog/system-log.js';
import { isStarted } from '../system/configured.js';
import { Dispatcher, waitFor } from './dispatcher.js';
import { failureLines } from './failure-lines.js';
import { Links } from './links.js';
import { retriesOf } from './retries.js';
import { Router } from './router.js';

/** "SPGT": the first half of a target's advisory lock. */
const TARGET_LOCKS = 0x53504754;
const DEFAULTS = commonSettings.parse({});

/** A writer has a batch's outputs in memory together, and none should wait long behind another. */
const IS_SHORT = sql<boolean>`(select pages <= 20 and bytes <= 262144 from outputs where id = output_id)`;

export type Begun = Assignment & { output: number };

/** How an attempt ended. */
export interface Ending {
  delivery: string;
  outcome: AttemptOutcome;
  message: string;
  progress?: Progress;
  retryAfter?: number;
}

/** Every change of a delivery's state. The queue is told only after the change is committed. */
@Injectable()
export class Deliveries {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly dispatcher: Dispatcher,
    private readonly links: Links,
    private readonly queue: DeliveryQueue,
    private readonly router: Router,
    private readonly syslog: SystemLog,
  ) {}

  /**
   * Starts the target's next delivery that is due, unless all its places are taken on any member.
   * Up to `batch` start together, as long as they are next in turn, and of the same output or
   * with `mixed` all short.
   */
  async begin(
    tx: Tx,
    target: string,
    { batch, mixed }: { batch: number; mixed: boolean },
  ): Promise<Begun[] | undefined> {
    if (target === BUNDLER || nodeOfTarget(target) || !isStarted(this.config, target))
      return undefined;
    await later(tx, sql`select pg_advisory_xact_lock(${TARGET_LOCKS}, hashtext(${target}))`);
    const ofTarget = tx.selectFrom('deliveries').where('target', '=', target);
    const due = await ofTarget
      .select(['id', 'output_id', 'times'])
      .select(IS_SHORT.as('short'))
      .select(
        ofTarget
          .where('state', '=', sql.lit('active'))
          .where('follows', '=', false)
          .select(tx.fn.countAll<number>().as('count'))
          .as('active'),
      )
      .where('state', '=', sql.lit('waiting'))
      .where('due_at', '<=', sql<Date>`statement_timestamp()`)
      .orderBy('priority', 'desc')
      .orderBy('sequence')
      .limit(batch + 1)
      .forUpdate()
      .skipLocked()
      .execute();
    const [next] = due;
    const free = this.settingsOf(target).concurrency - (next?.active ?? 0);
    if (!next || free <= 0) return undefined;

    const closedFor = waitFor(next.times);
    if (closedFor > 0) {
      // Its window closed while it waited its turn.
      await tx
        .updateTable('deliveries')
        .set({ due_at: fromNow(closedFor) })
        .where('id', '=', next.id)
        .execute();
      this.dispatcher.call(tx, target);
      return undefined;
    }

    const other = due.findIndex(
      (one) =>
        (one.output_id !== next.output_id && !(mixed && next.short && one.short)) ||
        waitFor(one.times) > 0,
    );
    const ids = due.slice(0, other < 0 ? batch : other).map(({ id }) => id);
    const { rows } = await sql<Row<'deliveries'>>`
      with begun as (
        update deliveries set state = 'active', attempts = attempts + 1, follows = id <> ${next.id}
        where id = any(${ids}) returning *),
      noted as (
        insert into attempts (delivery_id, number, target) select id, attempts, target from begun)
      select * from begun`.execute(tx);
    const more = due.length > ids.length && free > 1;
    return this.assignments(tx, ids, rows, more);
  }

  async inProgress(tx: Tx, ids: string[]): Promise<Begun[]> {
    const rows = await tx.selectFrom('deliveries').selectAll().where('id', 'in', ids).execute();
    return this.assignments(tx, ids, rows, false);
  }

  async saveProgress(tx: Tx, id: string, progress: Progress): Promise<void> {
    await tx
      .updateTable('deliveries')
      .set({ progress: JSON.stringify(progress) })
      .where('id', '=', id)
      .execute();
  }

  /**
   * Records how attempts at deliveries of these outputs ended, and schedules the next or ends each.
   *
   * @param untried Deliveries of the same batch, which wait again as if they had not been taken.
   */
  async end(tx: Tx, outputs: number[], endings: Ending[], untried: string[] = []): Promise<void> {
    const rows = await lockOutputs(tx, outputs);
    const delivered = endings.filter(({ outcome }) => outcome === 'delivered');
    const targets = await succeed(tx, delivered);
    for (const ending of endings) if (ending.outcome !== 'delivered') await this.fail(tx, ending);
    for (const target of await giveBack(tx, untried)) this.dispatcher.call(tx, target);
    if (!targets.includes(SPLITTER)) return this.router.settle(tx, ...rows);
    for (const row of rows) await this.router.replan(tx, row);
  }

  /** Calls every target that has something overdue. This makes good whatever the queue has lost. */
  async callOverdue(byMilliseconds: number): Promise<void> {
    const overdue = await this.database.db
      .selectFrom('deliveries')
      .select('target')
      .distinct()
      .where('state', '=', 'waiting')
      .where('target', '<>', BUNDLER)
      .where('target', 'not like', targetFor('%'))
      .where('due_at', '<=', fromNow(-byMilliseconds))
      .execute();
    for (const { target } of overdue) if (isStarted(this.config, target)) this.queue.call(target);
  }

  private async fail(
    tx: Tx,
    { delivery, outcome, message, progress, retryAfter }: Ending,
  ): Promise<void> {
    const row = await tx
      .selectFrom('deliveries')
      .selectAll()
      .where('id', '=', delivery)
      .executeTakeFirstOrThrow();
    const next = await this.nextAttempt(tx, row, outcome, retryAfter);
    await this.syslog.write(tx, await failureLines(tx, row, next !== undefined, message));
    const gaveUp = !next && outcome !== 'failed';
    const moved = next !== undefined && next.target !== row.target;
    await tx
      .updateTable('attempts')
      .set({ ended_at: fromNow(0), outcome, message })
      .where('delivery_id', '=', delivery)
      .where('number', '=', row.attempts)
      .execute();
    await tx
      .updateTable('deliveries')
      .set({
        state: next ? 'waiting' : 'failed',
        reason: gaveUp
          ? `gave up after ${row.failures + 1} attempt${row.failures ? 's' : ''}: ${message}`
          : message,
        failures: row.failures + 1,
        interrupted: row.interrupted || outcome === 'interrupted',
        target: next?.target,
        former_targets: moved ? [...new Set([...row.former_targets, row.target])] : undefined,
        // What one target has done means nothing to another.
        progress: moved ? '{}' : progress && JSON.stringify(progress),
        due_at: fromNow(next?.wait ?? 0),
      })
      .where('id', '=', delivery)
      .execute();
    if (next) this.dispatcher.call(tx, next.target, next.wait);
  }

  /** Where and when to try again after a failure, if at all. */
  private async nextAttempt(
    tx: Tx,
    row: Row<'deliveries'>,
    outcome: AttemptOutcome,
    retryAfter = 0,
  ): Promise<{ target: string; wait: number } | undefined> {
    const { retry, fallback } = this.settingsOf(row.target);
    const retries = retriesOf(retry, await keywordsOf(tx, row.output_id));
    const failures = row.failures + 1;
    // An interruption says nothing of the target, so it is always followed by another try or two.
    if (outcome === 'interrupted')
      return failures < retries.attempts + 2 ? { target: row.target, wait: 0 } : undefined;

    const lastChance = outcome === 'failed' || failures >= retries.attempts;
    const history = await tx
      .selectFrom('attempts')
      .select('target')
      .where('delivery_id', '=', row.id)
      .orderBy('number', 'desc')
      .limit(failures)
      .execute();
    const tried = history.map(({ target }) => target);
    const members = this.config.pools.get(row.ordered) ?? [];
    const pool = members.filter((one) => one === row.target || isStarted(this.config, one));
    const givesWay =
      lastChance || tried.filter((target) => target === row.target).length >= retry.fallbackAfter;
    const untried = [...pool, ...(fallback && givesWay ? [fallback] : [])].find(
      (target) => !tried.includes(target),
    );
    if (untried) return { target: untried, wait: waitFor(row.times) };
    if (lastChance) return undefined;
    const target = pool.includes(row.target)
      ? pool[(pool.indexOf(row.target) + 1) % pool.length]!
      : row.target;
    return {
      target,
      wait: waitFor(row.times, Math.max(retries.delay(failures), 1000 * retryAfter)),
    };
  }

  private settingsOf(target: string): CommonSettings {
    return this.config.targets.get(target) ?? DEFAULTS;
  }

  /** In the order of `ids`. */
  private async assignments(
    tx: Tx,
    ids: string[],
    rows: Row<'deliveries'>[],
    more: boolean,
  ): Promise<Begun[]> {
    const byId = new Map(rows.map((row) => [row.id, row]));
    const assignments: Begun[] = [];
    for (const id of ids) {
      const row = byId.get(id)!;
      const { target, attempts, interrupted, instructions, progress } = row;
      assignments.push({
        id,
        output: row.output_id,
        target,
        formerTargets: row.former_targets,
        pooled: this.config.pools.get(row.ordered)?.some((one) => one !== target) ?? false,
        attempt: attempts,
        interrupted,
        instructions,
        progress,
        more,
        links: await this.links.grant(tx, id),
      });
    }
    return assignments;
  }
}

/** Gives the deliveries' targets. */
async function succeed(tx: Tx, endings: Ending[]): Promise<string[]> {
  if (endings.length === 0) return [];
  // Naming the ids keeps the plan on the indexes, whatever the statistics say of a table that has just grown.
  const ids = endings.map(({ delivery }) => delivery);
  const { rows } = await sql<{ target: string }>`
    with ended as (
      update deliveries d
      set state = 'delivered', reason = e.message, progress = coalesce(e.progress, d.progress)
      from jsonb_to_recordset(${JSON.stringify(endings)})
        as e (delivery uuid, message text, progress jsonb)
      where d.id = e.delivery and d.id = any(${ids})
      returning d.id, d.attempts, e.message)
    update attempts a
    set ended_at = statement_timestamp(), outcome = 'delivered', message = e.message
    from ended e
    where a.delivery_id = e.id and a.number = e.attempts and a.delivery_id = any(${ids})
    returning a.target`.execute(tx);
  return rows.map(({ target }) => target);
}

/** Gives the deliveries' targets. */
async function giveBack(tx: Tx, ids: string[]): Promise<string[]> {
  if (ids.length === 0) return [];
  const { rows } = await sql<{ target: string }>`
    with returned as (
      update deliveries set state = 'waiting', attempts = attempts - 1
      where id = any(${ids}) returning id, attempts, target),
    forgotten as (
      delete from attempts a using returned r
      where a.delivery_id = r.id and a.number = r.attempts + 1)
    select distinct target from returned`.execute(tx);
  return rows.map(({ target }) => target);
}
