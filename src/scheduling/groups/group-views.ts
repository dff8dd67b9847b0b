import { Injectable, NotFoundException } from '@nestjs/common';
import { sql } from 'kysely';
import { spoolId } from '../../../sapi/contract.js';
import { Database } from '../../checkpoint/database.js';
import type { Verdict } from '../../jcl/job.js';
import { Jobs } from '../../jobs/jobs.js';
import type { Condition } from '../../output/conditions.js';
import { may, type User } from '../../security/roles.js';
import { formatJobId } from '../../spool/job-id.js';
import type { GroupKind } from '../tables.js';
import { placesIn } from './graph.js';
import { type Group, holdCount } from './rules.js';

export interface GroupSummary {
  id: string;
  name: string;
  kind: GroupKind;
  owner: string;
  state: 'undefined' | 'active' | 'held' | 'in error' | 'complete' | 'cancelled';
  jobs: number;
  /** Those that have ended or been flushed. */
  done: number;
  /** Those that have not been submitted. */
  missing: number;
  createdAt: string;
  endedAt?: string;
}

export interface GroupJob {
  name: string;
  jobId?: string;
  state: 'missing' | 'waiting' | 'executing' | 'ended' | 'flushed';
  retcode?: string;
  inError: boolean;
  /** How many more ends it waits for. */
  holdCount: number;
  waiting?: string;
  /** Concurrent jobs have the same. */
  cohort?: string;
}

export interface GroupDetail extends GroupSummary {
  members: GroupJob[];
  dependencies: { parent: string; child: string; verdict?: Verdict }[];
}

export type ListedGroup = Group &
  Pick<GroupSummary, 'jobs' | 'done' | 'missing'> & { errors: number };

function stateOf({
  cancelled,
  ended_at,
  held,
  errors,
  kind,
  rules,
}: ListedGroup): GroupSummary['state'] {
  if (cancelled) return 'cancelled';
  if (held && !ended_at) return 'held';
  if (errors > 0) return 'in error';
  return ended_at ? 'complete' : kind === 'JOBGROUP' && !rules ? 'undefined' : 'active';
}

export function summaryOf(group: ListedGroup): GroupSummary {
  const { id, name, kind, owner, jobs, done, missing } = group;
  const times = {
    createdAt: group.created_at.toISOString(),
    endedAt: group.ended_at?.toISOString(),
  };
  return {
    id: String(id),
    name,
    kind,
    owner,
    state: stateOf(group),
    jobs,
    done,
    missing,
    ...times,
  };
}

/** Finding job groups and nets, as far as a user may see them. */
@Injectable()
export class GroupViews {
  constructor(
    private readonly database: Database,
    private readonly jobs: Jobs,
  ) {}

  /** The open ones, and then those that have ended, each the newest first. */
  async list(user: User, where: Condition, limit: number): Promise<ListedGroup[]> {
    const order = sql`ended_at is not null, id desc`;
    const { rows } = await sql<ListedGroup>`
      select * from (
        select * from job_groups where (${may(user, 'readAll')} or owner = ${user.name}) and ${where}
        order by ${order} limit ${limit}) listed,
      lateral (
        select count(*) as jobs, count(*) filter (where state in ('ended', 'flushed')) as done,
          count(*) filter (where job_number is null) as missing, count(*) filter (where in_error) as errors
        from group_jobs where group_id = listed.id) counts
      order by ${order}`.execute(this.database.db);
    return rows;
  }

  async find(user: User, id: string): Promise<ListedGroup> {
    const [group] = spoolId.safeParse(id).success ? await this.list(user, sql`id = ${id}`, 1) : [];
    if (!group)
      throw new NotFoundException(`there is no job group ${id} that ${user.name} may see`);
    return group;
  }

  async detail(group: ListedGroup): Promise<GroupDetail> {
    const { db } = this.database;
    const places = await placesIn(db, group.id);
    const open = places.flatMap(({ state, job_id }) =>
      state === 'ended' || state === 'flushed' ? [] : (job_id ?? []),
    );
    const rows = await db
      .selectFrom('jobs')
      .selectAll()
      .where(sql<boolean>`id = any(${open})`)
      .execute();
    const jobs = new Map((await this.jobs.describe(rows)).map((job) => [job.jobname, job]));
    const dependencies = await db
      .selectFrom('dependencies')
      .selectAll()
      .where('group_id', '=', group.id)
      .orderBy('parent')
      .orderBy('child')
      .execute();
    return {
      ...summaryOf(group),
      members: places.map((place) => {
        const { name, state, job_number } = place;
        const { phase, waiting } = jobs.get(name) ?? {};
        const over = state === 'ended' || state === 'flushed';
        return {
          name,
          jobId: job_number === null ? undefined : formatJobId('JOB', job_number),
          state: over
            ? state
            : job_number === null
              ? 'missing'
              : phase === 'input'
                ? 'waiting'
                : 'executing',
          retcode: place.retcode ?? undefined,
          inError: place.in_error,
          holdCount: over ? 0 : holdCount(place, place),
          waiting,
          cohort: place.cohort ?? undefined,
        };
      }),
      dependencies: dependencies.map(({ parent, child, verdict }) => ({
        parent,
        child,
        verdict: verdict ?? undefined,
      })),
    };
  }
}
