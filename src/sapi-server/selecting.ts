import { sql } from 'kysely';
import type { z } from 'zod';
import type { selection } from '../../sapi/contract.js';
import { SapiError } from '../../sapi/sapi-error.js';
import type { Queries, Tx } from '../checkpoint/database.js';
import type { Row } from '../checkpoint/tables.js';
import { all, type Condition, IDLE, IN_STATE, like, meets } from '../output/conditions.js';
import { byIndexes, firstMet, narrowings } from './preferences.js';

export type Selection = z.output<typeof selection>;

const QUEUES = { ready: IN_STATE.waiting, held: IN_STATE.held, all: IDLE };

/** Output on the JES queues that is not busy and meets a selection. */
export function selected(select: Selection, defaultQueue: keyof typeof QUEUES): Condition {
  const queue = QUEUES[select.queue ?? (select.token ? 'all' : defaultQueue)];
  return all([queue, named(select)]);
}

/** Output in any state that meets a selection's criteria and token. */
export function named(select: Selection): Condition {
  return all([meets(select), select.token ? sql`id = ${select.token}` : sql`true`]);
}

export async function checkToken(
  db: Queries,
  { token }: Pick<Selection, 'token'>,
  reach: Condition,
): Promise<void> {
  if (!token) return;
  const found = await db
    .selectFrom('outputs')
    .select('id')
    .where('id', '=', Number(token))
    .where(reach)
    .executeTakeFirst();
  if (!found) throw new SapiError('unknownToken', `there is no output ${token} on the spool`);
}

/**
 * Locks the next group for a thread: by its preferences, or else by its classes in the order given.
 *
 * @param who The names under which the thread may have asked not to see a group again.
 * @param reach What the thread's user may see.
 */
export async function lockNext(
  tx: Tx,
  select: Selection,
  who: string[],
  except?: number,
  reach: Condition = sql`true`,
): Promise<Row<'outputs'> | undefined> {
  const offered = all([
    selected(select, 'ready'),
    reach,
    sql`hold_reason is null`,
    select.token ? sql`true` : sql`(skipped_by is null or not skipped_by && ${who})`,
    except === undefined ? sql`true` : sql`id <> ${except}`,
  ]);
  const query = tx
    .selectFrom('outputs')
    .selectAll()
    .$if(select.order === 'priority', (q) => q.orderBy('priority', 'desc'))
    .orderBy('id')
    .limit(1)
    .forNoKeyUpdate()
    .skipLocked();
  const firstOf = async (choices: Condition[]): Promise<Row<'outputs'> | undefined> => {
    for (const choice of choices) {
      const row = await query.where(choice).executeTakeFirst();
      if (row) return row;
    }
    return undefined;
  };
  const { prefer, class: classes = ['*'] } = select;
  if (!prefer) return firstOf(classes.map((one) => all([offered, like(sql`class`, [one])])));
  // A wider choice is needed only where another thread has just locked all of a narrower one.
  return byIndexes(tx, async () => firstOf(await narrowings(tx, offered, select)));
}

/** Whether a thread would find anything. */
export async function anySelected(tx: Tx, select: Selection): Promise<boolean> {
  const found = await byIndexes(tx, () => firstMet(tx, selected(select, 'ready'), [select]));
  return found !== undefined;
}
