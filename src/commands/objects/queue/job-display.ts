import { sql } from 'kysely';
import { Database } from '../../../checkpoint/database.js';
import type { Row } from '../../../checkpoint/tables.js';
import { idOf } from '../../../jobs/job-changes.js';
import { among } from '../../../jobs/job-control.js';
import { Jobs } from '../../../jobs/jobs.js';
import type { Condition } from '../../../output/conditions.js';
import type { Call } from '../../object.js';
import {
  BUSY_JOB,
  JOB_KEYWORDS,
  type JobSettings,
  RETAINED_JOB,
  type ShownJob,
} from './job-keywords.js';
import { type Keyword, pairsOf } from './keywords.js';
import { about, CUT_SHORT, MOST_LISTED } from './report.js';

type Shown = Keyword<ShownJob, JobSettings>[];

const USUAL = JOB_KEYWORDS.keywords.filter(({ long }) => !long);

/** $HASP890 for each of these jobs that is still on the spool. */
export async function linesFor(
  { get }: Call,
  listed: { id: number }[],
  shown: Shown = USUAL,
): Promise<string[]> {
  if (listed.length === 0) return [];
  const jobs = await get(Database)
    .db.selectFrom('jobs')
    .selectAll()
    .select([sql<boolean>`${RETAINED_JOB}`.as('retained'), sql<boolean>`${BUSY_JOB}`.as('busy')])
    .where(among(listed))
    .orderBy('number')
    .execute();
  const summaries = await get(Jobs).describe(jobs);
  return jobs.flatMap((job, n) =>
    jobLines(
      job,
      pairsOf({ ...job, delay: summaries[n]!.waiting, group: summaries[n]!.group?.name }, shown),
    ),
  );
}

/** A job that is slow to end is still there, and is displayed as ending. */
export async function purgeLines(call: Call, jobs: Row<'jobs'>[]): Promise<string[]> {
  const { db } = call.get(Database);
  const left = await db.selectFrom('jobs').select('id').where(among(jobs)).execute();
  const gone = jobs.filter((job) => !left.some(({ id }) => id === job.id));
  return [
    ...gone.flatMap((job) => jobLines(job, ['STATUS=(PURGED)'])),
    ...(await linesFor(call, left)),
  ];
}

const jobLines = (job: Row<'jobs'>, pairs: string[]): string[] =>
  about(idOf(job), '$HASP890', `JOB(${job.name})`, pairs);

/** The first jobs by number of those that meet one of the conditions, or no lines if there are none. */
export async function listJobs(call: Call, parts: Condition[], shown: Shown): Promise<string[]> {
  const first = call
    .get(Database)
    .db.selectFrom('jobs')
    .select(['id', 'number'])
    .orderBy('number')
    .limit(MOST_LISTED + 1);
  const each = await Promise.all(parts.map((part) => first.where(part).execute()));
  const found = [...new Map(each.flat().map((job) => [job.id, job])).values()].sort(
    (a, b) => a.number - b.number,
  );
  const lines = await linesFor(call, found.slice(0, MOST_LISTED), shown);
  return found.length > MOST_LISTED ? [...lines, CUT_SHORT] : lines;
}
