import { Injectable } from '@nestjs/common';
import type { z } from 'zod';
import type { disposition } from '../../sapi/contract.js';
import { SapiError } from '../../sapi/sapi-error.js';
import { recordOutput } from '../accounting/recording.js';
import type { Tx } from '../checkpoint/database.js';
import type { AttemptOutcome, GroupProgress, InHand, Row } from '../checkpoint/tables.js';
import { splitGroup } from '../output/grouping.js';
import { lockOutput, Transitions, updateOutput } from '../output/transitions.js';
import { Deliveries } from '../routing/deliveries.js';
import { Router } from '../routing/router.js';

type Put = z.output<typeof disposition>;
type Done = GroupProgress['done'][number];
type Thread = Row<'sapi_threads'>;

const OUTCOMES: Partial<Record<Put['action'], AttemptOutcome>> = {
  processed: 'delivered',
  keep: 'deferred',
  systemHold: 'failed',
};

/** The names under which a thread asks not to be offered a group again. */
export const skipNames = (thread: Thread): Record<'thread' | 'application', string> => ({
  thread: thread.id,
  application: `${thread.user_name}/${thread.application}`,
});

export const deliveriesIn = ({ delivery, further = [] }: InHand): string[] =>
  delivery ? [delivery, ...further] : [];

export const outputsIn = ({ output, others = [] }: InHand): number[] => [output, ...others];

/** The PUT of PUT/GET, and what happens to work whose thread ends without one. */
@Injectable()
export class Dispositions {
  constructor(
    private readonly deliveries: Deliveries,
    private readonly router: Router,
    private readonly transitions: Transitions,
  ) {}

  /** Gives what the thread still has in hand afterwards. */
  async put(tx: Tx, thread: Thread, put: Put): Promise<InHand | null> {
    const hand = thread.in_hand;
    const dataSets = hand ? await dataSetsOf(tx, hand.output) : [];
    if (!hand || dataSets[hand.done.length] !== Number(put.dataSet)) {
      throw new SapiError(
        'logicError',
        `data set ${put.dataSet} is not the one in the thread's hand`,
      );
    }
    if (hand.delivery !== put.delivery?.id || hand.attempt !== put.delivery?.attempt) {
      throw new SapiError(
        'logicError',
        "the put does not name the delivery and attempt in the thread's hand",
      );
    }
    const mistake = mistakeIn(put, thread, hand);
    if (mistake) throw new SapiError('badDisposition', mistake);
    const { action, change, skip, reason } = put;

    if (hand.delivery) {
      const ids = deliveriesIn(hand);
      const endings = [put, ...(put.further ?? [])].map((report, n) => ({
        delivery: ids[n]!,
        outcome:
          report.action === 'keep' && report.interrupted ? 'interrupted' : OUTCOMES[report.action]!,
        message: report.reason ?? '',
        progress: report.progress,
        retryAfter: report.retryAfter,
      }));
      await this.deliveries.end(tx, outputsIn(hand), endings, ids.slice(endings.length));
      return null;
    }
    if (action === 'checkpoint') {
      const checkpoint = JSON.stringify({ done: hand.done, resume: put.checkpoint });
      const output = await updateOutput(tx, hand.output, { checkpoint, thread_id: null });
      await this.apply(tx, thread, output, { action: 'keep', change, skip });
      return null;
    }
    const count = put.rest ? dataSets.length - hand.done.length : 1;
    const done = [...hand.done, ...new Array<Done>(count).fill({ action, change, skip, reason })];
    if (done.length < dataSets.length) return { output: hand.output, done };
    if (thread.read_only) {
      // It neither splits the group nor touches a printer's checkpoint.
      const output = await updateOutput(tx, hand.output, { thread_id: null });
      await this.apply(tx, thread, output, done.find((one) => one.skip) ?? { action: 'keep' });
    } else await this.settle(tx, thread, hand.output, dataSets, done);
    return null;
  }

  /** The thread ends in good order. What it has not disposed of is kept. */
  async finish(tx: Tx, thread: Thread): Promise<void> {
    const hand = thread.in_hand;
    if (!hand || hand.delivery || thread.read_only) return this.abandon(tx, thread);
    const dataSets = await dataSetsOf(tx, hand.output);
    const done = dataSets.map((_, index) => hand.done[index] ?? { action: 'keep' as const });
    await this.settle(tx, thread, hand.output, dataSets, done);
  }

  /** The thread is dead. Its group returns as it was at its last checkpoint. */
  async abandon(tx: Tx, { in_hand: hand }: Thread): Promise<void> {
    if (!hand) return;
    if (!hand.delivery)
      return this.router.route(tx, await updateOutput(tx, hand.output, { thread_id: null }));
    const ending = {
      outcome: 'interrupted',
      message: 'the writer ended without a report',
    } as const;
    const endings = deliveriesIn(hand).map((delivery) => ({ delivery, ...ending }));
    await this.deliveries.end(tx, outputsIn(hand), endings);
  }

  /** Data sets with different dispositions part company. What stays on a queue keeps the group's id. */
  private async settle(
    tx: Tx,
    thread: Thread,
    id: number,
    dataSets: number[],
    done: Done[],
  ): Promise<void> {
    const parts = new Map<string, { done: Done; dataSets: number[] }>();
    done.forEach((one, index) => {
      const { action, skip, change } = one;
      const key = JSON.stringify([action, skip, Object.entries(change ?? {}).sort()]);
      if (!parts.has(key)) parts.set(key, { done: one, dataSets: [] });
      parts.get(key)!.dataSets.push(dataSets[index]!);
    });
    const list = [...parts.values()];
    const main = list.find((part) => part.done.action !== 'processed') ?? list[0]!;
    const output = await lockOutput(tx, id);
    // A checkpoint within a data set lives on in the part that begins with that data set.
    const { done: before = [], resume } = output.checkpoint ?? {};
    for (const part of [...list.filter((other) => other !== main), main]) {
      const row = part === main ? output : await splitGroup(tx, output, part.dataSets);
      const resumes = resume && part.dataSets[0] === dataSets[before.length];
      const checkpoint = resumes ? JSON.stringify({ done: [], resume }) : null;
      await this.apply(
        tx,
        thread,
        await updateOutput(tx, row.id, { thread_id: null, checkpoint }),
        part.done,
      );
    }
  }

  private async apply(
    tx: Tx,
    thread: Thread,
    row: Row<'outputs'>,
    { action, change, skip, reason }: Done,
  ): Promise<void> {
    const { transitions } = this;
    if (action === 'processed' && thread.member === null) {
      const target = row.writer || thread.user_name;
      await recordOutput(tx, row.id, {
        kind: 'writer',
        target,
        lines: row.lines,
        pages: row.pages,
      });
    }
    if (action === 'processed') return transitions.processed(tx, [{ ...row, after: null }]);
    let output = change ? await transitions.change(tx, row, change) : row;
    if (action === 'hold' || action === 'release') output = await transitions[action](tx, output);
    if (action === 'systemHold')
      output = await transitions.systemHold(tx, output, reason || 'held by its writer');
    if (skip) output = await transitions.skipFor(tx, output, skipNames(thread)[skip]);
    await this.router.route(tx, output);
  }
}

/** The dispositions that a thread has made once it has moved, on or back, to a data set of its group. */
export async function doneBefore(tx: Tx, hand: InHand, dataSet: string): Promise<Done[]> {
  const length = (await dataSetsOf(tx, hand.output)).indexOf(Number(dataSet));
  if (length < 0)
    throw new SapiError(
      'logicError',
      `data set ${dataSet} is not in the group that the thread owns`,
    );
  return Array.from({ length }, (_, index) => hand.done[index] ?? { action: 'processed' });
}

async function dataSetsOf(tx: Tx, output: number): Promise<number[]> {
  const rows = await tx
    .selectFrom('output_data_sets')
    .select('data_set_id')
    .where('output_id', '=', output)
    .orderBy('position')
    .execute();
  return rows.map((row) => row.data_set_id);
}

function mistakeIn(
  { action, change, skip, checkpoint, further = [] }: Put,
  thread: Thread,
  hand: InHand,
): string | undefined {
  if (thread.read_only && (action !== 'keep' || change))
    return 'a read-only thread can only keep output as it is';
  if (hand.delivery && (!OUTCOMES[action] || change || skip)) {
    return 'a delivery ends as processed, keep (to retry) or systemHold, without change or skip';
  }
  if (further.length > (hand.further?.length ?? 0))
    return 'there are more reports than deliveries in hand';
  if (action === 'processed' && (change || skip))
    return 'change and skip apply only to output that is kept';
  if ((action === 'checkpoint') !== (checkpoint !== undefined))
    return 'the action "checkpoint" and a checkpoint go together';
  return undefined;
}
