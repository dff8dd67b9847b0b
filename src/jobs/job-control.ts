import { setTimeout as sleep } from 'node:timers/promises';
import { HttpException, Injectable, NotFoundException } from '@nestjs/common';
import { sql } from 'kysely';
import { pairs, recordJobs } from '../audit/record.js';
import { Database, type Tx } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import type { Row } from '../checkpoint/tables.js';
import type { Condition } from '../output/conditions.js';
import { Transitions } from '../output/transitions.js';
import { demand, isDenial } from '../security/access.js';
import { may, type User } from '../security/roles.js';
import { purgeUnused } from '../spool/jobs.js';
import { idOf, type JobChange, JobChanges } from './job-changes.js';

type Job = Row<'jobs'>;

/** How long a cancel waits for jobs to end. */
const ENDING_MS = 10_000;

/** What came of a change to one job of many. */
export interface Outcome {
  /** As it then is. */
  job: Job;
  /** Why nothing was done to it. */
  refusal?: HttpException;
  /** Output that the change could not reach. */
  busy: Row<'outputs'>[];
}

export function demandSteering(user: User, owner: string): void {
  if (!may(user, 'control')) demand(user, owner === user.name ? 'submit' : 'control');
}

export const among = (jobs: { id: number }[]): Condition =>
  sql`jobs.id = any(${jobs.map(({ id }) => id)})`;

/** What owners and operators do to whole jobs. A method for one job gives it as it then is. */
@Injectable()
export class JobControl {
  constructor(
    private readonly changes: JobChanges,
    private readonly database: Database,
    private readonly member: Member,
    private readonly transitions: Transitions,
  ) {}

  hold(user: User, job: Job): Promise<Job> {
    return this.change(user, job, (locked) => this.changes.hold(locked));
  }

  release(user: User, job: Job): Promise<Job> {
    return this.change(user, job, (locked) => this.changes.release(locked));
  }

  set(user: User, job: Job, values: { class?: string; priority?: number }): Promise<Job> {
    return this.change(user, job, (locked) => this.changes.set(locked, values));
  }

  /** The job ends, and its output so far is kept. Nothing happens to one that has ended. */
  async cancel(user: User, job: Job): Promise<Job> {
    const stopped = await this.changeAll(user, among([job]), (locked) =>
      this.changes.stop(locked, 'CANCELED'),
    );
    return onlyOne(job, await this.ended(stopped));
  }

  /** Cancels the job, and removes it with all its output. */
  async purge(user: User, job: Job): Promise<void> {
    const stopped = await this.changeAll(user, among([job]), (locked) =>
      this.changes.stop(locked, 'PURGE'),
    );
    onlyOne(job, await this.remove(user, stopped));
  }

  /** Changes jobs in one transaction, so the caller keeps them to a batch. */
  changeAll(user: User, which: Condition, change: JobChange): Promise<Outcome[]> {
    return this.database.transaction((tx) => this.apply(tx, user, which, change));
  }

  /** Waits a while for jobs that were stopped to end. */
  async ended(stopped: Outcome[]): Promise<Outcome[]> {
    const ending = stopped.flatMap(({ job, refusal }) => (refusal ? [] : job));
    for (const deadline = Date.now() + ENDING_MS; ; await sleep(20)) {
      const jobs = await this.database.db
        .selectFrom('jobs')
        .selectAll()
        .where(among(ending))
        .execute();
      if (jobs.every(({ phase }) => phase === 'output') || Date.now() > deadline)
        return stopped.map((one) => ({
          ...one,
          job: jobs.find(({ id }) => id === one.job.id) ?? one.job,
        }));
    }
  }

  /** Removes jobs that were stopped for a purge, each with all its output or not at all. */
  async remove(user: User, stopped: Outcome[]): Promise<Outcome[]> {
    const jobs = (await this.ended(stopped)).flatMap(({ job, refusal }) => (refusal ? [] : job));
    const removed = await this.database.transaction(async (tx) => {
      const outputs: Row<'outputs'>[] = [];
      const outcomes = await this.apply(tx, user, among(jobs), async (locked) => {
        const values = await this.changes.free(locked);
        for (const output of locked.outputs) outputs.push(output);
        return values;
      });
      const freed = outcomes.flatMap(({ job, refusal }) => (refusal ? [] : job));
      await recordJobs(tx, user, { action: 'purge' }, among(freed));
      await this.transitions.purge(tx, outputs);
      await purgeUnused(
        tx,
        freed.map(({ id }) => id),
      );
      return outcomes;
    });
    return stopped.map((one) => removed.find(({ job }) => job.id === one.job.id) ?? one);
  }

  private async change(user: User, job: Job, change: JobChange): Promise<Job> {
    return onlyOne(job, await this.changeAll(user, among([job]), change));
  }

  private async apply(tx: Tx, user: User, which: Condition, change: JobChange): Promise<Outcome[]> {
    const jobs = await tx
      .selectFrom('jobs')
      .selectAll()
      .where(which)
      .orderBy('id')
      .forNoKeyUpdate()
      .execute();
    const all = await tx
      .selectFrom('outputs')
      .selectAll()
      .where(sql<boolean>`job_id = any(${jobs.map(({ id }) => id)})`)
      .orderBy('id')
      .forUpdate()
      .execute();
    const outcomes: Outcome[] = [];
    /** By what was changed, so that a batch takes few statements. */
    const changes = new Map<string, Job[]>();
    const denied: Job[] = [];
    for (const job of jobs) {
      const outputs = all.filter(({ job_id }) => job_id === job.id);
      const busy: Outcome['busy'] = [];
      try {
        demandSteering(user, job.owner);
        const values = await change({ tx, user, job, outputs, busy });
        const update = tx.updateTable('jobs').set(values).where('id', '=', job.id).returningAll();
        const changed = Object.keys(values).length > 0 && (await update.executeTakeFirstOrThrow());
        outcomes.push({ job: changed || job, busy });
        const detail = changed && pairs(differences(job, values));
        if (detail) changes.set(detail, [...(changes.get(detail) ?? []), job]);
      } catch (refusal) {
        if (!(refusal instanceof HttpException)) throw refusal;
        outcomes.push({ job, refusal, busy });
        if (isDenial(refusal)) denied.push(job);
      }
    }
    for (const [detail, changed] of changes)
      await recordJobs(tx, user, { action: 'change', detail }, among(changed));
    if (denied.length > 0)
      await recordJobs(tx, user, { action: 'change', refused: true }, among(denied));
    await this.member.announce(tx, 'jobs');
    return outcomes;
  }
}

/** A hold or release can reach the output of a job that it leaves as it was. */
function differences(job: Job, values: object): object {
  return Object.fromEntries(
    Object.entries(values).filter(
      ([key, value]) =>
        key === 'held' || (key !== 'held_with_all' && value !== job[key as keyof Job]),
    ),
  );
}

function onlyOne(job: Job, [outcome]: Outcome[]): Job {
  if (!outcome) throw new NotFoundException(`${idOf(job)} has been purged`);
  if (outcome.refusal) throw outcome.refusal;
  return outcome.job;
}
