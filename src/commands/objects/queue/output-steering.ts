import { ConflictException, HttpException } from '@nestjs/common';
import { sql } from 'kysely';
import { recordOutputs } from '../../../audit/record.js';
import { Database, type Tx } from '../../../checkpoint/database.js';
import type { Row } from '../../../checkpoint/tables.js';
import { JOB_IS_HELD } from '../../../jobs/job-changes.js';
import { demandSteering } from '../../../jobs/job-control.js';
import type { Condition } from '../../../output/conditions.js';
import { stateOf } from '../../../output/describe.js';
import { outdispAfter } from '../../../output/outdisp.js';
import { Transitions, updateOutput } from '../../../output/transitions.js';
import { Router } from '../../../routing/router.js';
import { demand, isDenial } from '../../../security/access.js';
import { formatJobId } from '../../../spool/job-id.js';
import type { Call } from '../../object.js';
import { groupOf, type OutputSettings } from './output-keywords.js';
import { Report } from './report.js';

type Output = Row<'outputs'>;
export type Order = OutputSettings | 'purge';

const BATCH = 200;

export const jobIdOf = (output: Output): string => formatJobId(output.job_type, output.job_number);

/** Changes or purges output groups, a batch to a transaction. */
export async function steerOutput(
  call: Call,
  where: Condition,
  order: Order,
): Promise<Report<Output>> {
  const report = new Report<Output>('OUTPUT GROUPS');
  for (let after = 0; ;) {
    const outcomes = await call.get(Database).transaction(async (tx) => {
      const batch = await tx
        .selectFrom('outputs')
        .selectAll()
        .where(where)
        .where('id', '>', after)
        .orderBy('id')
        .limit(BATCH)
        .forUpdate()
        .execute();
      return carryOut(call, tx, batch, order);
    });
    for (const { output, refusal } of outcomes) {
      if (refusal) report.problem(`${jobIdOf(output)} OUTGRP=${groupOf(output)}`, refusal);
      else report.done(output);
    }
    if (outcomes.length < BATCH) return report;
    after = outcomes.at(-1)!.output.id;
  }
}

async function carryOut(
  call: Call,
  tx: Tx,
  batch: Output[],
  order: Order,
): Promise<{ output: Output; refusal?: string }[]> {
  // Read after the lock, for which the hold or release of a job waits too.
  const heldJobs = await tx
    .selectFrom('jobs')
    .select('id')
    .where(sql<boolean>`held and id = any(${batch.map(({ job_id }) => job_id)})`)
    .execute();
  const outcomes: { output: Output; refusal?: string }[] = [];
  const denied: Output[] = [];
  for (const output of batch) {
    try {
      const idle = await taken(call, tx, output, order);
      const jobHeld = heldJobs.some(({ id }) => id === output.job_id);
      if (order !== 'purge') await change(call, tx, idle, order, jobHeld);
      outcomes.push({ output });
    } catch (error) {
      if (!(error instanceof HttpException)) throw error;
      outcomes.push({ output, refusal: error.message });
      if (isDenial(error)) denied.push(output);
    }
  }
  const reached = outcomes.flatMap(({ output, refusal }) => (refusal ? [] : output));
  const action = order === 'purge' ? order : 'change';
  await recordOutputs(tx, call.user, { action }, reached);
  await recordOutputs(tx, call.user, { action, refused: true }, denied);
  if (order === 'purge') await call.get(Transitions).purge(tx, reached);
  return outcomes;
}

/** Brings output onto its queue for an order, or throws and leaves it as it was. */
async function taken({ get, user }: Call, tx: Tx, output: Output, order: Order): Promise<Output> {
  demandSteering(user, output.owner);
  if (order !== 'purge' && (order.priority?.(output.priority) ?? 0) > output.priority)
    demand(user, 'control');
  if (output.thread_id) throw new ConflictException('a writer has it in hand; try again');
  if (output.status === 'delivering') {
    const idle = await get(Router).withdraw(tx, output);
    if (!idle) throw new ConflictException('it is being written just now; try again');
    return idle;
  }
  if (output.status === 'queued' || order === 'purge') return output;
  if (!order.outdisp) throw new ConflictException('it is only retained; OUTDISP= queues it again');
  return get(Transitions).requeue(tx, output);
}

async function change(
  { get }: Call,
  tx: Tx,
  old: Output,
  { priority, release, ...attributes }: OutputSettings,
  jobHeld: boolean,
): Promise<void> {
  const lifts = (hold: string): boolean => release === hold || release === 'ALL';
  const output = await updateOutput(tx, old.id, {
    ...(lifts('OPER') && { outdisp: outdispAfter('release', old.outdisp) }),
    ...(lifts('SYSTEM') && { hold_reason: null, expires_at: null }),
    ...attributes,
    priority: priority?.(old.priority),
    skipped_by: null,
  });
  // A delivery whose rule gave it another priority keeps that.
  if (output.priority !== old.priority)
    await tx
      .updateTable('deliveries')
      .set({ priority: output.priority })
      .where('output_id', '=', old.id)
      .where('priority', '=', old.priority)
      .execute();
  if (jobHeld && stateOf(output) === 'waiting')
    await get(Transitions).systemHold(tx, output, JOB_IS_HELD);
  else await get(Router).route(tx, output);
}
