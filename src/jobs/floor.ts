import { sql } from 'kysely';
import type { Queries } from '../checkpoint/database.js';
import type { Row } from '../checkpoint/tables.js';
import type { Config } from '../config/config.js';
import type { Condition } from '../output/conditions.js';
import { stockOf } from '../scheduling/stock.js';
import { membersOn } from '../system/members.js';
import {
  barTo,
  type Candidate,
  CONTENDER,
  type Contender,
  type Floor,
  inTurn,
} from './selection.js';

const CANDIDATE = [...CONTENDER, 'held', 'goes_next', 'not_before'] as const;
/** Only the first for each resource counts, so the rest need not be read. */
const LONGEST_LINE = 200;

/** Nothing of its own keeps it from being selected. */
export const SELECTABLE: Condition = sql`(phase = 'input' and not blocked and not held and ending is null
  and not outbound and (not_before is null or not_before <= now()))`;

export function executingJobs(
  db: Queries,
): Promise<(Contender & Pick<Row<'jobs'>, 'member' | 'ending' | 'rerun' | 'messages'>)[]> {
  return db
    .selectFrom('jobs')
    .select([...CONTENDER, 'member', 'ending', 'rerun', 'messages'])
    .where('phase', '=', sql.lit('executing'))
    .execute();
}

export const activeMembers = async (db: Queries): Promise<string[]> =>
  (await membersOn(db)).flatMap(({ name, status }) => (status === 'ACTIVE' ? name : []));

/** Without resources, `members` is left empty. */
export async function floorOf(db: Queries, settings: Config): Promise<Floor> {
  const now = new Date();
  const floor: Floor = {
    settings,
    now,
    executing: await executingJobs(db),
    stock: stockOf(settings, now),
    line: [],
    members: [],
  };
  if (floor.stock.size === 0) return floor;
  floor.members = await activeMembers(db);
  const overdue = new Date(now.getTime() - settings.scheduling.patience);
  const off = [...floor.stock].flatMap(([name, { on, limit }]) =>
    on === false || limit === 0 ? name : [],
  );
  const large = await db
    .selectFrom('jobs')
    .select(CANDIDATE)
    .where(SELECTABLE)
    // A job that kept units for itself could keep its concurrent jobs, and so itself, waiting.
    .where(sql<boolean>`books and cohort is null`)
    .where(sql<boolean>`not needs ?| ${off}::text[]`)
    .orderBy(sql`case when created_at <= ${overdue} then 16 else priority end`, 'desc')
    .orderBy('id')
    .limit(LONGEST_LINE)
    .execute();
  floor.line = large.filter((job) => !barTo(job, floor)).sort(inTurn(floor));
  return floor;
}

/** The waiting jobs that are to start together. With `lock`, nobody changes them until the transaction ends. */
export function cohortOf(
  db: Queries,
  cohort: string,
  lock = false,
): Promise<(Candidate & Pick<Row<'jobs'>, 'blocked'>)[]> {
  return db
    .selectFrom('jobs')
    .select([...CANDIDATE, 'blocked'])
    .where(sql<boolean>`phase = 'input' and ending is null`)
    .where('cohort', '=', cohort)
    .orderBy('id')
    .$if(lock, (query) => query.forNoKeyUpdate())
    .execute();
}
