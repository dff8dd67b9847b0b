import { ConflictException, Injectable, NotFoundException } from '@nestjs/common';
import { sql } from 'kysely';
import { recordJobs } from '../../audit/record.js';
import { Database, type Tx } from '../../checkpoint/database.js';
import { Member } from '../../checkpoint/member.js';
import { JobChanges } from '../../jobs/job-changes.js';
import { demandSteering, JobControl } from '../../jobs/job-control.js';
import type { Condition } from '../../output/conditions.js';
import type { User } from '../../security/roles.js';
import { placesIn, UNDECIDED } from './graph.js';
import { JobGroups } from './job-groups.js';
import { titleOf } from './reasons.js';
import { type Group, holdCount } from './rules.js';

const unendedIn = (group: number): Condition =>
  sql`id in (select job_id from group_jobs where group_id = ${group} and ${UNDECIDED})`;

/** What owners and operators do to a job group or net. */
@Injectable()
export class GroupControl {
  constructor(
    private readonly changes: JobChanges,
    private readonly database: Database,
    private readonly groups: JobGroups,
    private readonly jobs: JobControl,
    private readonly member: Member,
  ) {}

  /** Jobs that are executing run on. */
  setHeld(user: User, { id }: Group, held: boolean): Promise<void> {
    return this.change(user, id, `held=${held}`, async (tx, group) => {
      await tx.updateTable('job_groups').set({ held }).where('id', '=', id).execute();
      await this.groups.graphOf(tx, { ...group, held }).advance();
    });
  }

  /** Ends the group and flushes its waiting jobs. With `executing`, those that have started are cancelled too. */
  async cancel(user: User, { id }: Group, { executing = true } = {}): Promise<void> {
    await this.change(user, id, 'cancel', async (tx, group) => {
      await this.groups.graphOf(tx, group).flushAll(`${user.name} CANCELLED IT`);
      await tx
        .updateTable('job_groups')
        .set({ cancelled: true, ended_at: sql`now()` })
        .where('id', '=', id)
        .execute();
    });
    if (executing)
      await this.jobs.ended(
        await this.jobs.changeAll(user, unendedIn(id), (job) => this.changes.stop(job, 'CANCELED')),
      );
  }

  /** Changes how many ends a job still waits for. @param job Its name or its number. */
  setCount(user: User, { id }: Group, job: string, count: (old: number) => number): Promise<void> {
    return this.change(user, id, `holdCount of ${job}`, async (tx, group) => {
      const [place] = await placesIn(tx, id, sql`(name = ${job} or job_number::text = ${job})`);
      if (!place) throw new NotFoundException(`the ${titleOf(group)} has no job ${job}`);
      if (place.state === 'ended' || place.state === 'flushed')
        throw new ConflictException(`${place.name} has ended`);
      if (!(place.net ?? group.rules))
        throw new ConflictException(`what ${place.name} waits for is not known yet`);
      const wanted = Math.max(0, count(holdCount(place, place)));
      const adjustment =
        wanted + place.satisfied + place.flushed - (place.net?.count ?? place.parents);
      const graph = this.groups.graphOf(tx, group);
      await graph.update([place], { adjustment });
      await graph.advance([place.name]);
    });
  }

  private change(
    user: User,
    id: number,
    what: string,
    work: (tx: Tx, group: Group) => Promise<void>,
  ): Promise<void> {
    return this.database.transaction(async (tx) => {
      const group = await tx
        .selectFrom('job_groups')
        .selectAll()
        .where('id', '=', id)
        .forNoKeyUpdate()
        .executeTakeFirstOrThrow();
      demandSteering(user, group.owner);
      if (group.ended_at) throw new ConflictException(`the ${titleOf(group)} has ended`);
      const deed = { action: 'change', detail: `${titleOf(group)} ${what}` } as const;
      await recordJobs(tx, user, deed, unendedIn(id));
      await work(tx, group);
      await this.member.announce(tx, 'jobs');
    });
  }
}
