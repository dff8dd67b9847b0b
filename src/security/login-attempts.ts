import { sql } from 'kysely';
import { fromNow, type Queries } from '../checkpoint/database.js';
import type { Config } from '../config/config.js';
import { hashToken } from './passwords.js';

// The failed log-ins that all members count together. Each count drains at a steady rate, so a wait
// is never longer than the time in which one failure drains.

export type Realm = 'user' | 'remote' | 'node';

export interface Pair {
  who: string;
  source: string;
}

export interface Standing {
  /** Milliseconds until the next try. */
  wait: number;
  /** For how many more milliseconds the source is known for this name. */
  known: number;
}

/** A source with all names, and a name with all sources, may fail this many times as often as a pair. */
const WIDER = 10;
export const KNOWN_MS = 30 * 24 * 3600 * 1000;

export const whoIs = (realm: Realm, name: string): string => hashToken(`${realm} ${name}`);

const drainOf = ({ attempts, within }: Config['logins'], { who, source }: Pair): number =>
  within / attempts / (who && source ? 1 : WIDER);

const countsOf = ({ who, source }: Pair): Pair[] => [
  { who: '', source },
  { who, source: '' },
  { who, source },
];

/** Where a name has logged in before, only that pair's own failures count. Strangers cannot add to those. */
export async function standingOf(
  db: Queries,
  settings: Config['logins'],
  pair: Pair,
): Promise<Standing> {
  const left = (column: string) =>
    sql<number>`greatest(0, 1000 * extract(epoch from ${sql.ref(column)} - statement_timestamp()))::float8`;
  const rows = await db
    .selectFrom('login_attempts')
    .select(['who', 'source', left('clear_at').as('owed'), left('known_until').as('known')])
    .where('who', 'in', [pair.who, ''])
    .where('source', 'in', [pair.source, ''])
    .execute();
  const own = rows.filter(({ who, source }) => who && source);
  const known = own[0]?.known ?? 0;
  const waits = (known ? own : rows).map(
    (row) => row.owed + drainOf(settings, row) - settings.within,
  );
  return { wait: Math.max(0, ...waits), known };
}

export async function countFailure(
  db: Queries,
  settings: Config['logins'],
  pair: Pair,
): Promise<void> {
  await db
    .insertInto('login_attempts')
    .values(countsOf(pair).map((one) => ({ ...one, clear_at: fromNow(drainOf(settings, one)) })))
    .onConflict((conflict) =>
      conflict.columns(['who', 'source']).doUpdateSet({
        clear_at: sql`greatest(login_attempts.clear_at, statement_timestamp())
          + (excluded.clear_at - statement_timestamp())`,
      }),
    )
    .execute();
}

export async function markKnown(db: Queries, pair: Pair): Promise<void> {
  const known = { known_until: fromNow(KNOWN_MS) };
  await db
    .insertInto('login_attempts')
    .values({ ...pair, ...known })
    .onConflict((conflict) => conflict.columns(['who', 'source']).doUpdateSet(known))
    .execute();
}

/** Guesses at an old password say nothing of a new one. */
export async function forgiveUser(db: Queries, name: string): Promise<void> {
  await db
    .updateTable('login_attempts')
    .set({ clear_at: fromNow(0) })
    .where('who', '=', whoIs('user', name))
    .execute();
}

export async function forgetDrained(db: Queries): Promise<void> {
  await db
    .deleteFrom('login_attempts')
    .where(sql<boolean>`greatest(clear_at, known_until) < now()`)
    .execute();
}
