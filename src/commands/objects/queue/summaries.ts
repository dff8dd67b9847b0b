import { type RawBuilder, sql } from 'kysely';
import { Database } from '../../../checkpoint/database.js';
import { all, type Condition } from '../../../output/conditions.js';
import { may } from '../../../security/roles.js';
import { visibleTo } from '../../../security/visibility.js';
import { SpoolSpace } from '../../../spool/spool-space.js';
import type { Call } from '../../object.js';
import { displayJobs } from './job-actions.js';
import { listJobs } from './job-display.js';
import { BUSY_JOB, EXECUTING, HAS_QUEUED_OUTPUT, JOB_KEYWORDS, UNENDED } from './job-keywords.js';
import { read } from './keywords.js';
import { HELD_OUTPUT, ON_QUEUES, OUTPUT_KEYWORDS } from './output-keywords.js';
import { CUT_SHORT, MOST_LISTED } from './report.js';
import { Scope } from './scope.js';

/** How full the spool is tells of other users' work. */
async function utilization({ get, user }: Call): Promise<string[]> {
  if (!may(user, 'display')) return [];
  const { percent } = await get(SpoolSpace).measure();
  return [`$HASP646 ${percent.toFixed(4)} PERCENT SPOOL UTILIZATION`];
}

/** $D A. */
export async function activeJobs(call: Call): Promise<string[]> {
  const flags = ['ALL', 'Xeq', 'DEV', 'Long'];
  const asked = read(JOB_KEYWORDS, call.operands, { flags, displays: true });
  const [executing, written] = [asked.flags.has('XEQ'), asked.flags.has('DEV')];
  const only: Condition[] =
    executing === written ? [] : [executing ? EXECUTING : sql`not ${EXECUTING}`];
  const { named } = new Scope(call, 'jobs', undefined, asked, [BUSY_JOB, ...only]);
  const lines = await listJobs(call, [named], asked.shown);
  return lines.length > 0 ? lines : ['$HASP612 NO ACTIVE JOBS'];
}

/** $D N. */
export async function queuedJobs(call: Call): Promise<string[]> {
  return [...(await displayJobs(call)), ...(await utilization(call))];
}

/**
 * Counts the ended jobs on the queues: those not held, and those held. Without filters they are
 * counted in an index of their output, which spares a join of both tables.
 */
async function endedJobs({ get, user }: Call, filtered?: Condition): Promise<[number, number]> {
  const count = (...tests: Condition[]): RawBuilder<number> =>
    sql`(select count(*) from jobs where ${all([filtered ?? visibleTo(user, 'jobs'), HAS_QUEUED_OUTPUT, ...tests])})`;
  const total = filtered
    ? count(sql`phase = 'output'`)
    : sql`(select count(distinct job_id) from outputs where ${all([visibleTo(user, 'outputs'), ON_QUEUES])})
        - ${count(UNENDED, sql`started_at is not null`)}`;
  const { rows } = await sql<{ total: number; held: number }>`
    select ${total} as total, ${count(sql`phase = 'output' and held`)} as held`.execute(
    get(Database).db,
  );
  return [rows[0]!.total - rows[0]!.held, rows[0]!.held];
}

/** $D Q. */
export async function queueCounts(call: Call): Promise<string[]> {
  const asked = read(JOB_KEYWORDS, call.operands, {});
  const { named } = new Scope(call, 'jobs', undefined, asked);
  const [unended, [ended, endedHeld], spool] = await Promise.all([
    call
      .get(Database)
      .db.selectFrom('jobs')
      .select(['phase', 'class', 'held', sql<number>`count(*)`.as('count')])
      .where(all([named, UNENDED]))
      .groupBy(['phase', 'class', 'held'])
      .orderBy('class')
      .orderBy('phase', 'desc')
      .orderBy('held')
      .execute(),
    endedJobs(call, asked.filters.length > 0 ? named : undefined),
    utilization(call),
  ]);
  const line = (count: number, ...words: (string | false)[]): string =>
    `$HASP647 ${String(count).padStart(7)} ${words.filter(Boolean).join(' ')}`;
  const lines = [
    ...unended
      .slice(0, MOST_LISTED)
      .map(({ count, class: name, phase, held }) =>
        line(count, 'XEQ', name, phase === 'executing' && 'EXECUTING', held && 'HELD'),
      ),
    ...(unended.length > MOST_LISTED ? [CUT_SHORT] : []),
    ...(ended > 0 ? [line(ended, 'PPU')] : []),
    ...(endedHeld > 0 ? [line(endedHeld, 'PPU HELD')] : []),
  ];
  return [...(lines.length > 0 ? lines : [line(0, 'JOBS')]), ...spool];
}

/** $D F. */
export async function formsQueue(call: Call): Promise<string[]> {
  const asked = read(OUTPUT_KEYWORDS, call.operands, { flags: ['ALL', 'Ready', 'Held'] });
  const ready: Condition[] = asked.flags.size === 0 ? [sql`not ${HELD_OUTPUT}`] : [];
  const { where } = new Scope(call, 'outputs', undefined, asked, ready);
  const setup = sql`dest, forms, fcb, ucs, writer, prmode`;
  type Setup = Record<'dest' | 'forms' | 'fcb' | 'ucs' | 'writer' | 'prmode' | 'classes', string>;
  const { rows } = await sql<Setup>`
    select ${setup}, string_agg(class || '=' || count, ',' order by class) as classes
    from (select ${setup}, class, count(*) from outputs where ${where} group by ${setup}, class) counts
    group by ${setup} order by ${setup} limit ${MOST_LISTED + 1}`.execute(call.get(Database).db);
  if (rows.length === 0) return ['$HASP668 NO OUTPUT QUEUED'];
  const lines = rows
    .slice(0, MOST_LISTED)
    .map(
      ({ dest, forms, fcb, ucs, writer, prmode, classes }) =>
        `$HASP621 OUT R=${dest} F=${forms} C=${fcb || '****'} T=${ucs || '****'} W=${writer || '(NONE)'} PRMODE=${prmode} CLASS ${classes}`,
    );
  return rows.length > MOST_LISTED ? [...lines, CUT_SHORT] : lines;
}
