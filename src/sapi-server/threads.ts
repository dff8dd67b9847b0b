import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import type { z } from 'zod';
import type { PutGetResponse, putGetRequest, renewRequest, Work } from '../../sapi/contract.js';
import type { Output } from '../../sapi/output.js';
import { SapiError } from '../../sapi/sapi-error.js';
import { pairs, recordOutputs } from '../audit/record.js';
import { Database, fromNow, type Queries, type Tx } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import { later } from '../checkpoint/pipeline.js';
import type { InHand, Row } from '../checkpoint/tables.js';
import { log } from '../log.js';
import { describeOutputs } from '../output/describe.js';
import { updateOutput } from '../output/transitions.js';
import { type Begun, Deliveries } from '../routing/deliveries.js';
import { demand } from '../security/access.js';
import { may, type User } from '../security/roles.js';
import { isUnreadable } from '../spool/unreadable.js';
import { type Caller, reachOf } from './callers.js';
import { deliveriesIn, Dispositions, doneBefore, outputsIn, skipNames } from './dispositions.js';
import { checkToken, lockNext } from './selecting.js';

type Thread = Row<'sapi_threads'>;
export type PutGet = z.output<typeof putGetRequest>;
type Answer = PutGetResponse & { except?: number };

export type { Caller };

/** SAPI threads and their leases. Each call is one transaction, with the thread's row locked. */
@Injectable()
export class Threads {
  constructor(
    private readonly database: Database,
    private readonly deliveries: Deliveries,
    private readonly dispositions: Dispositions,
    private readonly member: Member,
  ) {}

  /**
   * One PUT/GET, without waiting.
   *
   * @param except A group not to select, because the thread has just suspended it.
   */
  async putGet(caller: Caller, request: PutGet, except?: number): Promise<Answer> {
    try {
      return await this.exchange(caller, request, except);
    } catch (error) {
      const [{ person }, id] = [caller, request.get?.token];
      if (person && id && error instanceof SapiError && error.fault === 'unknownToken')
        await recordOutputs(this.database.db, person, { action: 'read', refused: true }, [{ id }]);
      throw error;
    }
  }

  private exchange(caller: Caller, request: PutGet, except?: number): Promise<Answer> {
    // A selection's criteria can be anything, and are planned for each call.
    return this.database[request.get ? 'transaction' : 'routine'](async (tx) => {
      const thread = request.thread
        ? await findThread(tx, caller, request.thread, true)
        : newThread(caller, request);
      const { person } = caller;
      if (person && !thread.read_only) demand(person, 'sapi');
      if (request.get) await checkToken(tx, request.get, reachOf(caller));
      let suspended = except;
      // As in JES2, the first call of a thread has nothing to dispose of.
      if (request.put && request.thread) {
        if (request.put.action === 'checkpoint') suspended = thread.in_hand?.output;
        if (person) await recordPut(tx, person, thread.in_hand, request.put);
        thread.in_hand = await this.dispositions.put(tx, thread, request.put);
      }
      const work = await this.get(tx, caller, thread, request, suspended);
      if (!work && request.end) {
        if (request.thread) await this.end(tx, thread, 'finish');
        return {};
      }
      const lease = {
        in_hand: thread.in_hand && JSON.stringify(thread.in_hand),
        expires_at: fromNow(1000 * (thread.lease + (work ? 0 : request.wait))),
      };
      await later(
        tx,
        tx
          .insertInto('sapi_threads')
          .values({ ...thread, ...lease })
          .onConflict((conflict) => conflict.column('id').doUpdateSet(lease)),
      );
      if (work && !work.delivery)
        await updateOutput(tx, Number(work.output.id), { thread_id: thread.id });
      return { thread: thread.id, work, except: suspended };
    });
  }

  renew(
    caller: Caller,
    { thread: id, checkpoint, dataSet, progress, delivery }: z.output<typeof renewRequest>,
  ): Promise<void> {
    return this.database.transaction(async (tx) => {
      const { in_hand: hand, lease, read_only } = await findThread(tx, caller, id, true);
      if (caller.person && !read_only) demand(caller.person, 'sapi');
      const meant = hand && deliveriesIn(hand).find((one) => one === (delivery ?? one));
      if ((checkpoint && (!hand || hand.delivery || read_only)) || (progress && !meant)) {
        throw new SapiError(
          'logicError',
          'a checkpoint needs a group in hand that may be changed, and progress a delivery',
        );
      }
      if (dataSet && !checkpoint)
        throw new SapiError('logicError', 'a move to a data set needs a checkpoint');
      const done = dataSet ? await doneBefore(tx, hand!, dataSet) : hand?.done;
      if (caller.person && hand && done!.length > hand.done.length) {
        const detail = `processed what is before ${pairs({ dataSet })}`;
        await recordOutputs(tx, caller.person, { action: 'change', detail }, [{ id: hand.output }]);
      }
      if (progress) await this.deliveries.saveProgress(tx, meant!, progress);
      if (checkpoint)
        await updateOutput(tx, hand!.output, {
          checkpoint: JSON.stringify({ done, resume: checkpoint }),
        });
      await tx
        .updateTable('sapi_threads')
        .set({
          expires_at: sql`greatest(expires_at, ${fromNow(1000 * lease)})`,
          in_hand: checkpoint && JSON.stringify({ ...hand, done, resume: checkpoint }),
        })
        .where('id', '=', id)
        .execute();
    });
  }

  /** Of the output groups that a thread owns, one that has this data set. Only a mixed batch has several. */
  async groupInHand(caller: Caller, id: string, dataSet: string): Promise<Output | undefined> {
    const { db } = this.database;
    const { in_hand: hand } = await findThread(db, caller, id, false);
    if (!hand) throw new SapiError('logicError', 'the thread has no data set in hand');
    // A grant may have been taken back since the thread selected it.
    if (caller.person && !may(caller.person, 'readAll'))
      await checkToken(db, { token: String(hand.output) }, reachOf(caller));
    const owners = db
      .selectFrom('output_data_sets')
      .select('output_id')
      .where('data_set_id', '=', Number(dataSet))
      .where(sql<boolean>`output_id = any(${outputsIn(hand)})`);
    const rows = await db
      .selectFrom('outputs')
      .selectAll()
      .where('id', '=', owners.limit(1))
      .execute();
    return rows.length > 0 ? (await describeOutputs(db, rows))[0] : undefined;
  }

  /**
   * Ends threads whose lease has run out or whose host is dead, so that their work returns.
   *
   * @param output Ends only the thread that has this group, and waits for another sweep that is at it.
   */
  async endDead(output?: string): Promise<void> {
    const isDead = sql<boolean>`(expires_at < now() or ${this.member.isDead()})`;
    const dead = await this.database.db
      .selectFrom('sapi_threads')
      .select('id')
      .where(isDead)
      .$if(output !== undefined, (q) => q.where(sql<boolean>`in_hand->>'output' = ${output}`))
      .execute();
    for (const { id } of dead) {
      await this.database
        .transaction(async (tx) => {
          const thread = await tx
            .selectFrom('sapi_threads')
            .selectAll()
            .where('id', '=', id)
            .where(isDead)
            .forUpdate()
            .$if(output === undefined, (q) => q.skipLocked())
            .executeTakeFirst();
          if (!thread) return;
          await this.end(tx, thread, 'abandon');
          if (thread.in_hand)
            log.warn(
              { output: String(thread.in_hand.output), delivery: thread.in_hand.delivery },
              'took back the work of a dead writer',
            );
        })
        .catch((error: unknown) => {
          // A rule reads the output's text. The next sweep tries again, and other threads must not wait for that.
          if (!isUnreadable(error)) throw error;
        });
    }
  }

  /** As in JES2, a restart offers all output to all writers again. */
  async forgetSkips(): Promise<void> {
    await this.database.db
      .updateTable('outputs')
      .set({ skipped_by: null })
      .where('skipped_by', 'is not', null)
      .execute();
  }

  private async get(
    tx: Tx,
    caller: Caller,
    thread: Thread,
    { get, getDelivery, batch, mixed }: PutGet,
    except?: number,
  ): Promise<Work | undefined> {
    if (!get && getDelivery === undefined) return undefined;
    const hand = thread.in_hand;
    if (hand) {
      const ids = deliveriesIn(hand);
      const assignments = ids.length > 0 ? await this.deliveries.inProgress(tx, ids) : [];
      return workOf(await describeHand(tx, hand), hand, assignments);
    }
    if (get) {
      const row = await lockNext(
        tx,
        get,
        Object.values(skipNames(thread)),
        except,
        reachOf(caller),
      );
      if (!row) return undefined;
      if (get.token && row.skipped_by && !thread.read_only)
        await updateOutput(tx, row.id, { skipped_by: null });
      // A read-only thread browses, and so starts at the beginning.
      thread.in_hand = { output: row.id, done: [], ...(!thread.read_only && row.checkpoint) };
      return workOf(await describeOutputs(tx, [{ ...row, thread_id: thread.id }]), thread.in_hand);
    }
    if (thread.read_only) throw new SapiError('badSelection', 'a read-only thread cannot deliver');
    const begun = await this.deliveries.begin(tx, getDelivery!, { batch, mixed });
    if (!begun) return undefined;
    const [first, ...further] = begun;
    const [output, ...others] = new Set(begun.map((one) => one.output));
    thread.in_hand = {
      output: output!,
      others,
      delivery: first!.id,
      attempt: first!.attempt,
      further: further.map(({ id }) => id),
      done: [],
    };
    return workOf(await describeHand(tx, thread.in_hand), thread.in_hand, begun);
  }

  private async end(tx: Tx, thread: Thread, how: 'finish' | 'abandon'): Promise<void> {
    await this.dispositions[how](tx, thread);
    await later(tx, tx.deleteFrom('sapi_threads').where('id', '=', thread.id));
    if (thread.member !== null) return;
    await tx
      .updateTable('outputs')
      .set({ skipped_by: sql`nullif(array_remove(skipped_by, ${thread.id}), '{}')` })
      .where('skipped_by', 'is not', null)
      .where(sql<boolean>`${thread.id} = any(skipped_by)`)
      .execute();
  }
}

/** A delivery has its own history, and output that is merely kept has not changed. */
async function recordPut(
  tx: Tx,
  person: User,
  hand: InHand | null,
  { action, change, dataSet }: NonNullable<PutGet['put']>,
): Promise<void> {
  if (!hand || hand.delivery || (action === 'keep' && !change)) return;
  const detail = `${action} ${pairs({ dataSet, ...change })}`;
  await recordOutputs(tx, person, { action: 'change', detail }, [{ id: hand.output }]);
}

function newThread({ user, member }: Caller, { start }: PutGet): Thread {
  return {
    id: randomUUID(),
    user_name: user,
    member: member?.id ?? null,
    application: start.application,
    read_only: start.readOnly,
    lease: start.lease,
    expires_at: new Date(),
    in_hand: null,
  };
}

async function findThread(
  db: Queries,
  { user }: Caller,
  id: string,
  lock: boolean,
): Promise<Thread> {
  const query = db
    .selectFrom('sapi_threads')
    .selectAll()
    .where('id', '=', id)
    .where('user_name', '=', user);
  const thread = await (lock ? query.forNoKeyUpdate() : query).executeTakeFirst();
  if (thread) return thread;
  throw new SapiError(
    'threadEnded',
    `thread ${id} has ended or lost its lease, and its output has returned to the queue`,
  );
}

async function describeHand(db: Queries, hand: InHand): Promise<Output[]> {
  const rows = await db
    .selectFrom('outputs')
    .selectAll()
    .where(sql<boolean>`id = any(${outputsIn(hand)})`)
    .execute();
  return describeOutputs(db, rows);
}

function workOf(outputs: Output[], { done, resume, ...hand }: InHand, begun: Begun[] = []): Work {
  const numbered = (number: number): Output => outputs.find(({ id }) => id === String(number))!;
  const output = numbered(hand.output);
  const [delivery, ...further] = begun.map(({ output: own, ...assignment }) =>
    own === hand.output ? assignment : { ...assignment, output: numbered(own) },
  );
  const last = delivery !== undefined || done.length === output.dataSets.length - 1;
  return {
    output,
    dataSet: output.dataSets[done.length]!,
    first: done.length === 0,
    last,
    resume,
    delivery,
    ...(further.length > 0 && { further }),
  };
}
