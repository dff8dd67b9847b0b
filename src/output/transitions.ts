import { Injectable } from '@nestjs/common';
import { type RawBuilder, sql, type UpdateObject } from 'kysely';
import type { DataSetKeywords } from '../../sapi/attributes.js';
import type { Disposition } from '../../sapi/contract.js';
import { fromNow, type Tx } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import { later } from '../checkpoint/pipeline.js';
import type { Row, Tables } from '../checkpoint/tables.js';
import { Config } from '../config/config.js';
import { purgeUnused } from '../spool/jobs.js';
import { outdispAfter } from './outdisp.js';

type OutputRow = Row<'outputs'>;

const AFTER = { delete: 'PURGE', hold: 'HOLD', keep: 'LEAVE' } as const;

export function lockOutput(tx: Tx, id: number): Promise<OutputRow> {
  return tx
    .selectFrom('outputs')
    .selectAll()
    .where('id', '=', id)
    .forNoKeyUpdate()
    .executeTakeFirstOrThrow();
}

/** In the order of their ids, so that two such calls cannot deadlock. */
export function lockOutputs(tx: Tx, ids: number[]): Promise<OutputRow[]> {
  return tx
    .selectFrom('outputs')
    .selectAll()
    .where(sql<boolean>`id = any(${ids})`)
    .orderBy('id')
    .forNoKeyUpdate()
    .execute();
}

export function updateOutput(
  tx: Tx,
  id: number,
  values: UpdateObject<Tables, 'outputs'>,
): Promise<OutputRow> {
  return tx
    .updateTable('outputs')
    .set(values)
    .where('id', '=', id)
    .returningAll()
    .executeTakeFirstOrThrow();
}

/** The same, for a caller that does not need the row. */
export const amendOutput = (
  tx: Tx,
  id: number,
  values: UpdateObject<Tables, 'outputs'>,
): Promise<void> => later(tx, tx.updateTable('outputs').set(values).where('id', '=', id));

/** The keywords of each group's first data set, which speak for the group. */
async function keywordsOfAll(
  tx: Tx,
  outputs: number[],
): Promise<Map<number, Partial<DataSetKeywords>>> {
  const { rows } = await sql<{ id: number; keywords: DataSetKeywords }>`
    select id, (select keywords from output_data_sets where output_id = id order by position limit 1)
    from unnest(${outputs}::bigint[]) as id`.execute(tx);
  return new Map(rows.map(({ id, keywords }) => [id, keywords]));
}

export const keywordsOf = async (tx: Tx, output: number): Promise<Partial<DataSetKeywords>> =>
  (await keywordsOfAll(tx, [output])).get(output)!;

const expiryBy = (seconds: number | 'FOREVER'): RawBuilder<Date> | null =>
  seconds === 'FOREVER' ? null : fromNow(1000 * seconds);

/** A recipient who was sent a link in place of the document has nothing else. */
const outlastingLinks = (expiry: RawBuilder<Date>, output: number): RawBuilder<Date> =>
  sql`greatest(${expiry}, (
    select to_timestamp(max((progress -> 'linkedUntil')::float8)) from deliveries
    where output_id = ${output} and jsonb_typeof(progress -> 'linkedUntil') = 'number'))`;

/** Every change of an output group's state. Each takes a row that the caller has locked. */
@Injectable()
export class Transitions {
  constructor(
    private readonly config: Config,
    private readonly member: Member,
  ) {}

  /** These have been printed. Each goes where its `after` or else its OUTDISP says. */
  async processed(tx: Tx, outputs: OutputRow[]): Promise<void> {
    const keywords = await keywordsOfAll(
      tx,
      outputs.map(({ id }) => id),
    );
    for (const output of outputs) {
      const { id, after } = output;
      const outdisp = after ? AFTER[after] : outdispAfter('processed', output.outdisp);
      if (outdisp !== 'PURGE') await this.member.announce(tx, 'output');
      const retention =
        output.retention ?? this.config.classes[output.class]?.retention ?? this.config.retention;
      const expiry = expiryBy(keywords.get(id)!.retains ?? retention / 1000);
      await amendOutput(tx, id, {
        round: output.round + 1,
        checkpoint: null,
        skipped_by: null,
        hold_reason: null,
        ...(outdisp === 'PURGE'
          ? { status: 'processed', expires_at: expiry && outlastingLinks(expiry, id) }
          : { status: 'queued', outdisp }),
      });
    }
  }

  /** Puts processed output on the queues again, where it no longer expires. */
  requeue(tx: Tx, output: OutputRow): Promise<OutputRow> {
    return updateOutput(tx, output.id, { status: 'queued', expires_at: null });
  }

  hold(tx: Tx, output: OutputRow): Promise<OutputRow> {
    return updateOutput(tx, output.id, { outdisp: outdispAfter('hold', output.outdisp) });
  }

  /** Lifts both a hold and a system hold. */
  release(tx: Tx, output: OutputRow): Promise<OutputRow> {
    const outdisp = outdispAfter('release', output.outdisp);
    return updateOutput(tx, output.id, {
      outdisp,
      hold_reason: null,
      skipped_by: null,
      expires_at: null,
    });
  }

  /** No writer can select it until a person releases it. */
  systemHold(tx: Tx, output: OutputRow, reason: string): Promise<OutputRow> {
    return updateOutput(tx, output.id, { status: 'queued', hold_reason: reason });
  }

  /** Its delivery has failed for good. It is held until a person acts, or for as long as RETAINF says. */
  async failed(tx: Tx, output: OutputRow, reason: string): Promise<OutputRow> {
    const { retainf = 'FOREVER' } = await keywordsOf(tx, output.id);
    return updateOutput(tx, output.id, {
      status: 'queued',
      hold_reason: reason,
      notice_due: true,
      expires_at: expiryBy(retainf),
    });
  }

  change(tx: Tx, output: OutputRow, change: Disposition['change']): Promise<OutputRow> {
    return updateOutput(tx, output.id, { ...change, skipped_by: null });
  }

  skipFor(tx: Tx, output: OutputRow, who: string): Promise<OutputRow> {
    return updateOutput(tx, output.id, { skipped_by: sql`array_append(skipped_by, ${who})` });
  }

  /** Removes output for good, and a job with its last output. */
  async purge(tx: Tx, outputs: Pick<OutputRow, 'id' | 'job_id'>[]): Promise<void> {
    if (outputs.length === 0) return;
    await tx
      .deleteFrom('outputs')
      .where(
        'id',
        'in',
        outputs.map(({ id }) => id),
      )
      .execute();
    await purgeUnused(
      tx,
      outputs.map(({ job_id }) => job_id),
    );
  }
}
