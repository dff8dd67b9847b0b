import { Injectable, NotFoundException } from '@nestjs/common';
import { sql } from 'kysely';
import { z } from 'zod';
import { jesName } from '../../sapi/attributes.js';
import type { JobType } from '../../sapi/output.js';
import { flag, listOf, oneOf } from '../../sapi/values.js';
import { recordJobs } from '../audit/record.js';
import { Database, type Queries, type Tx } from '../checkpoint/database.js';
import { later } from '../checkpoint/pipeline.js';
import type { Row } from '../checkpoint/tables.js';
import { Config } from '../config/config.js';
import { contains, searchText } from '../http/filters.js';
import { Paging, sortKeys } from '../http/paging.js';
import { all, type Condition, jobIdIn, like } from '../output/conditions.js';
import { groupsOf, whyBlocked } from '../scheduling/groups/reasons.js';
import type { User } from '../security/roles.js';
import { visiblePage, visibleTo } from '../security/visibility.js';
import { formatJobId, nodeOf } from '../spool/job-id.js';
import { activeMembers, cohortOf, floorOf } from './floor.js';
import type { Run, StepEnd, StoredConversion } from './run.js';
import { whyWaiting } from './selection.js';

const PHASES = ['input', 'executing', 'output'] as const;
const patterns = listOf(jesName()).optional();

const paging = new Paging('id', {
  ...sortKeys('text', 'owner', 'class', 'phase'),
  jobname: ['name', 'text'],
  jobid: ['number', 'number'],
  priority: ['priority', 'number'],
  retcode: ["coalesce(retcode, '')", 'text'],
});

export const jobsQuery = z.strictObject({
  find: searchText.optional().describe('Found within the name, id or return code'),
  jobname: patterns,
  owner: patterns,
  class: patterns,
  jobid: jesName().optional(),
  correlator: jesName().optional().describe("The user's part of a job correlator"),
  phase: oneOf(PHASES).optional(),
  held: flag.optional(),
  ...paging.shape,
});
export type JobsQuery = z.output<typeof jobsQuery>;

export interface JobSummary {
  jobId: string;
  jobname: string;
  type: JobType;
  owner: string;
  class: string;
  priority: number;
  phase: (typeof PHASES)[number];
  held: boolean;
  /** Why it has not started. */
  waiting?: string;
  /** Its job group or net. */
  group?: { id: string; name: string };
  /** What it needs of each resource, or holds while it executes. */
  needs?: Record<string, number>;
  deadline?: string;
  /** Such as CC 0004, ABEND S806, JCL ERROR or CANCELED. Missing for output that came without JCL. */
  retcode?: string;
  userCorrelator: string;
  node: string;
  /** The member of the spool that runs it, or ran it last. */
  member?: string;
  submittedAt: string;
  startedAt?: string;
  endedAt?: string;
}

export interface StepSummary extends StepEnd {
  number: number;
  name: string;
  procStep: string;
  program: string;
  state: 'waiting' | 'active' | 'ended' | 'bypassed';
}

/** JOB00042, J0000042, J42 and 42 all name one job. */
export function isJob(jobId: string): Condition {
  const number = /^(?:JOB|STC|TSU|[JST])?(\d{1,7})$/i.exec(jobId)?.[1];
  return number ? sql`number = ${Number(number)}` : sql`false`;
}

/** Records that a user has asked for a job, if it is there and they may not see it. */
export function recordHidden(db: Queries, user: User, jobId: string): Promise<void> {
  const hidden = all([isJob(jobId), sql`not ${visibleTo(user, 'jobs')}`]);
  return recordJobs(db, user, { action: 'read', refused: true }, hidden);
}

/** Nothing for output that came without JCL. */
export async function executionOf(
  db: Queries,
  job: number,
): Promise<{ conversion: StoredConversion; run: Run } | undefined> {
  const row = await db
    .selectFrom('executions')
    .selectAll()
    .where('job_id', '=', job)
    .executeTakeFirst();
  return (
    row && {
      conversion: JSON.parse(row.conversion) as StoredConversion,
      run: JSON.parse(row.run) as Run,
    }
  );
}

export function saveRun(tx: Tx, job: number, run: Run): Promise<void> {
  return later(
    tx,
    tx
      .updateTable('executions')
      .set({ run: JSON.stringify(run) })
      .where('job_id', '=', job),
  );
}

/** Finding jobs, as far as a user may see them. */
@Injectable()
export class Jobs {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
  ) {}

  /** The newest first, unless it is sorted. */
  async list(user: User, query: JobsQuery): Promise<{ items: JobSummary[]; next: string | null }> {
    const { find, jobname, owner, jobid, correlator, phase, held, limit } = query;
    const page = paging.of(query);
    const conditions: (Condition | undefined | '')[] = [
      jobname && like(sql`name`, jobname),
      owner && like(sql`owner`, owner),
      query.class && like(sql`class`, query.class),
      jobid && isJob(jobid),
      correlator && like(sql`user_correlator`, [correlator]),
      phase && sql`phase = ${phase}`,
      find && contains(find, sql`name`, sql`retcode`, jobIdIn('type', 'number')),
      held === undefined ? undefined : sql`held = ${held}`,
      page.after,
    ];
    const where = all(conditions.flatMap((condition) => condition || []));
    const rows = await this.database.db
      .selectFrom('jobs')
      .selectAll()
      .select(page.place.as('place'))
      .where(visiblePage(user, 'jobs', { where, order: page.order, limit: limit + 1 }))
      .orderBy(page.order)
      .limit(limit + 1)
      .execute();
    return { items: await this.describe(rows.slice(0, limit)), next: page.next(rows) };
  }

  /** Another user's job is as good as absent. */
  async find(user: User, jobId: string): Promise<Row<'jobs'>> {
    const job = await this.database.db
      .selectFrom('jobs')
      .selectAll()
      .where(all([isJob(jobId), visibleTo(user, 'jobs')]))
      .executeTakeFirst();
    if (job) return job;
    await recordHidden(this.database.db, user, jobId);
    throw new NotFoundException(`there is no job ${jobId} that ${user.name} may see`);
  }

  async describe(rows: Row<'jobs'>[]): Promise<JobSummary[]> {
    const { db } = this.database;
    const reasons = await this.reasons(
      rows.filter(({ phase, ending }) => phase === 'input' && !ending),
    );
    const groups = await groupsOf(db, rows);
    return rows.map((job) => ({
      jobId: formatJobId(job.type, job.number),
      jobname: job.name,
      type: job.type,
      owner: job.owner,
      class: job.class,
      priority: job.priority,
      phase: job.phase,
      held: job.held,
      waiting: reasons.get(job.id),
      group: groups.get(job.id),
      needs: job.phase !== 'output' && Object.keys(job.needs).length > 0 ? job.needs : undefined,
      deadline: job.deadline ? new Date(job.deadline.at).toISOString() : undefined,
      retcode: job.retcode ?? undefined,
      userCorrelator: job.user_correlator,
      node: nodeOf(job),
      member: job.ran_on ?? undefined,
      submittedAt: job.created_at.toISOString(),
      startedAt: job.started_at?.toISOString(),
      endedAt: job.ended_at?.toISOString(),
    }));
  }

  private async reasons(waiting: Row<'jobs'>[]): Promise<Map<number, string>> {
    const { db } = this.database;
    if (waiting.length === 0) return new Map();
    const floor = { ...(await floorOf(db, this.config)), members: await activeMembers(db) };
    // One of them may have started since it was read, and is no obstacle to itself.
    floor.executing = floor.executing.filter(({ id }) => !waiting.some((job) => job.id === id));
    const reasons = await whyBlocked(
      db,
      waiting.filter(({ blocked, held }) => blocked && !held),
    );
    for (const job of waiting.filter(({ id }) => !reasons.has(id)))
      reasons.set(
        job.id,
        whyWaiting(job, floor, job.cohort ? await cohortOf(db, job.cohort) : undefined),
      );
    return reasons;
  }

  async steps(job: Row<'jobs'>): Promise<StepSummary[]> {
    const execution = await executionOf(this.database.db, job.id);
    const ended = execution?.run.steps ?? [];
    return (execution?.conversion.job.steps ?? []).map(({ name, procStep, program }, index) => {
      const end = ended[index];
      const ran = end?.rc !== undefined || end?.abend !== undefined;
      const active = job.initiator !== null && index === ended.length;
      const state = ran
        ? 'ended'
        : end || job.phase === 'output'
          ? 'bypassed'
          : active
            ? 'active'
            : 'waiting';
      return { number: index + 1, name, procStep, program, state, ...end };
    });
  }
}
