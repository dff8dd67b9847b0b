import { type Insertable, sql } from 'kysely';
import type { Tx } from '../checkpoint/database.js';
import type { Row, Tables } from '../checkpoint/tables.js';
import type { Content, ContentStore } from './content-store.js';

export type NewJob = Omit<Insertable<Tables['jobs']>, 'number'>;

export interface NewDataSet {
  ddname: string;
  stepname: string;
  procstep: string;
}

const HIGHEST_JOB_NUMBER = 9_999_999;

/**
 * Job numbers rise, start again after the highest, and pass over those still on the spool.
 *
 * @param original The job's number on the system it comes from, which it keeps if that is free.
 */
export async function createJob(tx: Tx, job: NewJob, original?: number): Promise<Row<'jobs'>> {
  for (let tries = 0; tries < HIGHEST_JOB_NUMBER; tries++) {
    const number =
      tries === 0 && original !== undefined ? original : sql<number>`nextval('job_numbers')`;
    const created = await tx
      .insertInto('jobs')
      .values({ ...job, number })
      .onConflict((conflict) => conflict.column('number').doNothing())
      .returningAll()
      .executeTakeFirst();
    if (created) return created;
  }
  throw new Error('every job number is in use');
}

/** The same for several, in one statement as long as their numbers are free. Gives them in their order. */
export async function createJobs(tx: Tx, jobs: NewJob[]): Promise<Row<'jobs'>[]> {
  const rows = await tx
    .insertInto('jobs')
    .values(
      jobs.map((job, n) => ({
        ...job,
        number: sql<number>`nextval('job_numbers')`,
        // A reload tells jobs of one name and owner apart by this.
        created_at: sql<Date>`clock_timestamp() + ${sql.lit(`${n} microseconds`)}::interval`,
      })),
    )
    .onConflict((conflict) => conflict.column('number').doNothing())
    .returningAll()
    .execute();
  if (rows.length === jobs.length) return rows.sort((a, b) => a.id - b.id);
  await tx
    .deleteFrom('jobs')
    .where(sql<boolean>`id = any(${rows.map(({ id }) => id)})`)
    .execute();
  const created: Row<'jobs'>[] = [];
  for (const job of jobs) created.push(await createJob(tx, job));
  return created;
}

const ROWS_PER_INSERT = 500;

/** Makes contents permanent, as data sets of their jobs. Gives the data sets' ids. */
export async function addDataSets(
  tx: Tx,
  store: ContentStore,
  all: (NewDataSet & { job: number; number: number; content: Content })[],
): Promise<number[]> {
  const contents = await store.commit(
    tx,
    all.map(({ content }) => content),
  );
  const rows = all.map(({ job, number, ddname, stepname, procstep, content }, n) => ({
    job_id: job,
    number,
    content_id: contents[n]!,
    ddname,
    stepname,
    procstep,
    layout: JSON.stringify(content.layout),
    bytes: content.bytes,
    records: content.records,
    longest_record: content.longestRecord,
    pages: content.pages,
    sha256: content.sha256,
    warnings: JSON.stringify(content.warnings),
  }));
  const ids = new Map<number, number>();
  while (rows.length > 0) {
    const added = await tx
      .insertInto('data_sets')
      .values(rows.splice(0, ROWS_PER_INSERT))
      .returning(['id', 'content_id'])
      .execute();
    for (const { id, content_id } of added) ids.set(content_id, id);
  }
  return contents.map((content) => ids.get(content)!);
}

/** Frees the data sets of finished jobs that no output group holds, then the jobs that have none. */
export async function purgeUnused(tx: Tx, jobs: number[]): Promise<void> {
  const finished = sql`select id from jobs where id = any(${jobs}) and phase = 'output'`;
  // Without the lock, two purges could each leave a job for the other to remove.
  await sql`${finished} order by id for no key update`.execute(tx);
  await sql`
    delete from contents where id in (
      select content_id from data_sets d where job_id in (${finished})
        and not exists (select from output_data_sets where data_set_id = d.id))`.execute(tx);
  await sql`
    delete from jobs j where id in (${finished})
      and not exists (select from outputs where job_id = j.id)`.execute(tx);
}
