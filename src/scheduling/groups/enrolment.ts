import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import type { Tx } from '../../checkpoint/database.js';
import { later } from '../../checkpoint/pipeline.js';
import type { Row } from '../../checkpoint/tables.js';
import { cycleAmong } from '../../jcl/cycles.js';
import type { GroupDefinition, Job, NetPlace } from '../../jcl/job.js';
import { formatJobId } from '../../spool/job-id.js';
import type { GroupKind } from '../tables.js';
import { JobGroups } from './job-groups.js';
import { type Group, isNormal, type Place } from './rules.js';

/** Either why a job cannot come in, or what is to be done once it is on the spool. */
export interface Admission {
  objection?: string;
  enter?: (row: Row<'jobs'>) => Promise<void>;
}

/** Whose groups a job may join: its submitter's, and that of the user whom it runs as. */
type Owners = [submitter: string, owner: string];

/** Takes jobs and definitions into their groups, in whatever order they come. */
@Injectable()
export class Enrolment {
  constructor(private readonly groups: JobGroups) {}

  /** The group stays locked until the transaction ends. */
  async admit(tx: Tx, job: Job, owners: Owners): Promise<Admission> {
    if (job.defines) {
      const group = await openGroup(tx, 'JOBGROUP', job.name, owners);
      if (group.rules)
        return {
          objection: `the job group ${job.name} has not ended yet; $C G(${job.name}) cancels it`,
        };
      return { enter: () => this.define(tx, group, job.defines!) };
    }
    if (!job.group) return {};
    const { name, net } = job.group;
    const group = await openGroup(tx, net ? 'NET' : 'JOBGROUP', name, owners);
    const place = await tx
      .selectFrom('group_jobs')
      .selectAll()
      .where('group_id', '=', group.id)
      .where('name', '=', job.name)
      .executeTakeFirst();
    const objection =
      objectionTo(group, job.name, place) ??
      (net && place && (await cycleThrough(tx, group, job.name, net)));
    return objection ? { objection } : { enter: (row) => this.join(tx, group, row, net, place) };
  }

  private async join(
    tx: Tx,
    group: Group,
    job: Row<'jobs'>,
    net?: NetPlace,
    former?: Place,
  ): Promise<void> {
    const flushed = former?.state === 'flushed' && !net;
    const values = {
      job_id: job.id,
      job_number: job.number,
      state: flushed ? 'flushed' : 'waiting',
      retcode: null,
      in_error: false,
      net: net && JSON.stringify(net),
    } as const;
    await later(
      tx,
      tx
        .insertInto('group_jobs')
        .values({ group_id: group.id, name: job.name, ...values })
        .onConflict((conflict) => conflict.columns(['group_id', 'name']).doUpdateSet(values)),
    );
    if (net) await link(tx, group, job.name, net);
    if (flushed)
      await this.groups.endJobs(
        tx,
        [job.id],
        'CANCELED',
        `WAS FLUSHED FROM ${group.name} BEFORE IT CAME`,
      );
    // The error that it is run again for may have stopped the whole group.
    await this.groups.graphOf(tx, group).advance(former?.in_error ? undefined : [job.name]);
  }

  private async define(
    tx: Tx,
    { id, held: heldBefore }: Group,
    { held, jobs, dependencies, ...rules }: GroupDefinition,
  ): Promise<void> {
    const concurrent = jobs.some(({ cohort }) => cohort);
    const group = await tx
      .updateTable('job_groups')
      .set({ rules: JSON.stringify({ ...rules, concurrent }), held: held || heldBefore })
      .where('id', '=', id)
      .returningAll()
      .executeTakeFirstOrThrow();
    const strangers = await tx
      .deleteFrom('group_jobs')
      .where('group_id', '=', id)
      .where(sql<boolean>`name <> all(${jobs.map(({ name }) => name)})`)
      .returning('job_id')
      .execute();
    const ids = strangers.flatMap(({ job_id }) => job_id ?? []);
    await this.groups.endJobs(tx, ids, 'JCL ERROR', `IS NO JOB OF THE GROUP ${group.name}`);
    await sql`
      insert into group_jobs (group_id, name, flushed_by_any, cohort)
      select ${id}, name, "flushedByAny", cohort
      from jsonb_to_recordset(${JSON.stringify(jobs)}) as job (name text, "flushedByAny" boolean, cohort text)
      on conflict (group_id, name) do update set flushed_by_any = excluded.flushed_by_any, cohort = excluded.cohort`.execute(
      tx,
    );
    await sql`
      insert into dependencies (group_id, parent, child, rule)
      select ${id}, one ->> 0, one ->> 1, (one ->> 2)::integer
      from jsonb_array_elements(${JSON.stringify(dependencies)}) one`.execute(tx);
    await this.groups.graphOf(tx, group).advance();
  }
}

/** An open group of that name, or else a new one for the submitter. */
async function openGroup(tx: Tx, kind: GroupKind, name: string, owners: Owners): Promise<Group> {
  const [owner] = owners;
  for (;;) {
    const group = await tx
      .selectFrom('job_groups')
      .selectAll()
      .where(sql<boolean>`name = ${name} and kind = ${kind} and ended_at is null`)
      .where('owner', 'in', owners)
      .orderBy(sql`owner <> ${owner}`)
      .limit(1)
      .forNoKeyUpdate()
      .executeTakeFirst();
    if (group) return group;
    await later(
      tx,
      tx
        .insertInto('job_groups')
        .values({ kind, name, owner })
        .onConflict((conflict) => conflict.doNothing()),
    );
  }
}

function objectionTo(group: Group, name: string, place?: Place): string | undefined {
  if (!place) return group.rules ? `the job group ${group.name} has no job ${name}` : undefined;
  const { job_number, state, in_error, retcode, net } = place;
  const again = net ? state === 'flushed' || (state === 'ended' && !isNormal(retcode)) : in_error;
  if (job_number === null || again) return undefined;
  return `${formatJobId('JOB', job_number)} is the job ${name} of ${group.name} already, and that has not ended yet; $D G(${group.name}) shows it`;
}

/** A cycle can only close at a job that another has named. */
async function cycleThrough(
  tx: Tx,
  { id }: Group,
  name: string,
  { successors }: NetPlace,
): Promise<string | undefined> {
  const { rows } = await sql<{ parent: string; child: string }>`
    with recursive behind (name) as (
      select unnest(${successors}::text[])
      union select child from dependencies join behind on parent = name where group_id = ${id})
    select parent, child from dependencies
    where group_id = ${id} and parent in (select name from behind) and ${name} in (select name from behind)`.execute(
    tx,
  );
  const cycle = cycleAmong([
    ...rows.map(({ parent, child }): [string, string] => [parent, child]),
    ...successors.map((child): [string, string] => [name, child]),
  ]);
  return cycle && `the jobs of its net would wait for each other: ${cycle.join(' before ')}`;
}

/** A job of a net brings its successors, and says what the ends of its predecessors mean for it. */
async function link(
  tx: Tx,
  { id }: Group,
  name: string,
  { successors, normal, abnormal }: NetPlace,
): Promise<void> {
  const each = sql`unnest(${successors}::text[])`;
  await later(
    tx,
    sql`insert into group_jobs (group_id, name) select ${id}, ${each} on conflict do nothing`,
  );
  await later(
    tx,
    sql`insert into dependencies (group_id, parent, child) select ${id}, ${name}, ${each} on conflict do nothing`,
  );
  await later(
    tx,
    sql`update dependencies d set verdict = case state when 'flushed' then 'retain'
        when 'ended' then case when retcode like 'CC %' then ${normal} else ${abnormal} end end
      from group_jobs place
      where d.group_id = ${id} and child = ${name} and place.group_id = d.group_id and place.name = parent`,
  );
}
