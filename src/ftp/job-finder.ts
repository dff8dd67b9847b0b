import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Database } from '../checkpoint/database.js';
import type { Row } from '../checkpoint/tables.js';
import { Config } from '../config/config.js';
import { floorOf } from '../jobs/floor.js';
import { isJob, recordHidden } from '../jobs/jobs.js';
import { obstacleTo } from '../jobs/selection.js';
import { all, type Condition, jobIdIn, like } from '../output/conditions.js';
import { visibleTo } from '../security/visibility.js';
import { type ListedJob, STATUS_OF } from './job-lists.js';
import { Rejection } from './protocol.js';
import type { Session } from './session.js';
import { filtersOf } from './site.js';

export type FoundJob = Row<'jobs'> & ListedJob;
type Filters = ReturnType<typeof filtersOf>;

export const describeFilters = ({ jobname, status, owner }: Filters): string =>
  `JESJOBNAME=${jobname}, JESSTATUS=${status} and JESOWNER=${owner}`;

/** Finds the jobs that a session's user may see and its filters let through. It throws if there is none. */
@Injectable()
export class JobFinder {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
  ) {}

  /** The newest first. */
  matching(session: Session, idPattern: string, limit: number): Promise<FoundJob[]> {
    const filters = filtersOf(session.site, session.user.name);
    return this.find(session, filters, like(jobIdIn('type', 'number'), [idPattern]), limit);
  }

  /** An id says which job is meant, so only the filters that the session has set apply. */
  async named(session: Session, id: string): Promise<FoundJob> {
    const filters = filtersOf({ JESJobname: '*', JESOwner: '*', ...session.site }, '');
    const [job] = await this.find(session, filters, isJob(id), 1).catch(async (error: unknown) => {
      await recordHidden(this.database.db, session.user, id);
      throw error;
    });
    return job!;
  }

  /** A job as it is now, whatever the filters say. */
  again({ id, name }: Row<'jobs'>): Promise<Row<'jobs'>> {
    return this.database.db
      .selectFrom('jobs')
      .selectAll()
      .where('id', '=', id)
      .executeTakeFirstOrThrow(() => new Rejection(550, `${name} has left no output on the spool`));
  }

  private async find(
    { user }: Session,
    filters: Filters,
    which: Condition,
    limit: number,
  ): Promise<FoundJob[]> {
    const { db } = this.database;
    const phases = Object.entries(STATUS_OF).flatMap(([phase, status]) =>
      ['ALL', status].includes(filters.status) ? phase : [],
    );
    const rows = await db
      .selectFrom('jobs')
      .selectAll()
      .select(sql<number>`(select count(*) from data_sets where job_id = jobs.id)`.as('files'))
      .where(
        all([
          visibleTo(user, 'jobs'),
          which,
          like(sql`name`, [filters.jobname]),
          like(sql`owner`, [filters.owner]),
          like(sql`phase`, phases),
        ]),
      )
      .orderBy('id', 'desc')
      .limit(limit)
      .execute();
    if (rows.length === 0)
      throw new Rejection(550, `No jobs found for ${describeFilters(filters)}`);
    const floor = rows.some(({ phase }) => phase === 'input') && (await floorOf(db, this.config));
    return rows.map((job) => ({
      ...job,
      duplicate: floor && job.phase === 'input' && obstacleTo(job, floor, '')?.kind === 'name',
    }));
  }
}
