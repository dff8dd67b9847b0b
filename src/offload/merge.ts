import { stat } from 'node:fs/promises';
import { type RawBuilder, sql } from 'kysely';
import type { JobType } from '../../sapi/output.js';
import { InputError } from '../../sapi/sysout/index.js';
import type { Queries } from '../checkpoint/database.js';
import { formatJobId } from '../spool/job-id.js';
import { roomBesideDatabase } from '../volumes/disk.js';
import type { Header } from './archive.js';
import { type JobSelection, selected, UNDER_WAY } from './job-selection.js';
import { load } from './load.js';
import { type Column, JOB_TABLES, ofJobs, tablesIn } from './tables.js';

/** "SPGR": the advisory lock of the one merge at a time. */
const MERGE_LOCK = 0x53504752;
/** It exists only within the merge's transaction. */
const STAGE = sql.id('spoolgate_reload');
/** Blocks are written to the stage and to the spool, and both times to the database's log. */
const COPIES = 4;
const UNIQUE_VIOLATION = '23505';
const CHOSEN = sql`select old from new_jobs`;

export interface MergeOrder {
  selection: JobSelection;
  signal?: AbortSignal;
  /** That of the embedded database, whose disk it must not fill. */
  dataDir?: string;
}

export interface Merged {
  jobs: number;
  /** Selected jobs that this spool has already. */
  present: number;
  /** Selected jobs that had begun and not ended. */
  underWay: number;
  /** The old and the new id of each job whose number was in use. */
  renumbered: [string, string][];
}

/**
 * Adds an archive's jobs to a spool whose hosts may be running, all or none. The archive becomes a
 * spool of its own in another schema, from which the jobs are copied under new keys. Deliveries keep
 * their ids and states. `db` must be a session of its own.
 */
export async function merge(
  db: Queries,
  path: string,
  { takenAt }: Header,
  { selection, signal, dataDir }: MergeOrder,
): Promise<Merged> {
  if (dataDir && COPIES * (await stat(path)).size > (await roomBesideDatabase(dataDir)))
    throw new InputError(`the database's disk needs room for ${COPIES} times the size of ${path}`);
  await sql`begin`.execute(db);
  await sql`select pg_advisory_xact_lock(${MERGE_LOCK})`.execute(db);
  await sql`create schema ${STAGE}; set local search_path = ${STAGE}`.execute(db);
  await load(db, path, signal);
  const tables = await tablesIn(db);
  const counts = await choose(db, selection);
  const renumbered = await renumber(db);
  await takeOutOfHand(db, takenAt);
  for (const table of Object.keys(JOB_TABLES)) {
    signal?.throwIfAborted();
    await copy(db, table, tables.get(table)!).catch((error: NodeJS.ErrnoException) => {
      if (table !== 'jobs' || error.code !== UNIQUE_VIOLATION) throw error;
      throw new InputError('a new job took one of the numbers meanwhile; reload again');
    });
  }
  await sql`drop schema ${STAGE} cascade`.execute(db);
  await sql`notify spoolgate_jobs; notify spoolgate_output; notify spoolgate_network`.execute(db);
  await sql`commit`.execute(db);
  return { ...counts, renumbered };
}

/** A job is known by when it came and whose it is, since it may have been given another number. */
async function choose(db: Queries, selection: JobSelection): Promise<Omit<Merged, 'renumbered'>> {
  const twins = (a: string, b: string): RawBuilder<unknown> =>
    sql.raw(
      `(${a}.name, ${a}.owner, ${a}.origin, ${a}.created_at) = (${b}.name, ${b}.owner, ${b}.origin, ${b}.created_at)`,
    );
  await sql`
    create table verdicts as select id, case
      when exists (select from spoolgate.jobs here where ${twins('here', 'jobs')} and not exists (
        select from jobs other where other.number = here.number and other.id <> jobs.id and ${twins('other', 'jobs')}))
        then 'present'
      when ${UNDER_WAY} then 'underWay' else 'jobs' end as verdict
    from jobs where ${selected(selection)}`.execute(db);
  await giveKeys(db, 'jobs', sql`id in (select id from verdicts where verdict = 'jobs')`);
  const { rows } = await sql<{ verdict: string; count: number }>`
    select verdict, count(*) from verdicts group by verdict`.execute(db);
  const counts = rows.map(({ verdict, count }) => [verdict, count] as const);
  return { jobs: 0, present: 0, underWay: 0, ...Object.fromEntries(counts) };
}

/** Makes the table `new_…` of old and new ids, which keep their order. */
async function giveKeys(db: Queries, table: string, rows: RawBuilder<unknown>): Promise<void> {
  const keys = sql.id(`new_${table}`);
  await sql`
    create table ${keys} as
    select id as old, nextval(pg_get_serial_sequence(${`spoolgate.${table}`}, 'id')) as new
    from (select id from ${sql.id(table)} where ${rows} order by id) chosen`.execute(db);
  await sql`alter table ${keys} add primary key (old); analyze ${keys}`.execute(db);
}

/** A job keeps its number if that is free. */
async function renumber(db: Queries): Promise<[string, string][]> {
  const { rows } = await sql<{ id: number; type: JobType; number: number }>`
    select id, type, number from jobs
    where id in (${CHOSEN}) and number in (select number from spoolgate.jobs) order by id`.execute(
    db,
  );
  const renumbered: [string, string][] = [];
  for (const { id, type, number } of rows) {
    let given: number | undefined;
    while (given === undefined) {
      const changed = await sql<{ number: number }>`
        with next as (select nextval('spoolgate.job_numbers')::int as free),
        grouped as (
          update jobs set number = free from next where id = ${id}
            and not exists (select from spoolgate.jobs where number = free)
            and not exists (select from jobs where number = free)
          returning number),
        named as (update outputs set job_number = grouped.number from grouped where job_id = ${id})
        select number from grouped`.execute(db);
      given = changed.rows[0]?.number;
    }
    renumbered.push([formatJobId(type, number), formatJobId(type, given)]);
  }
  return renumbered;
}

/** What a writer or a link had in hand waits again, and the time in the archive does not count against retention. */
async function takeOutOfHand(db: Queries, takenAt: string): Promise<void> {
  await sql`
    update jobs set member = null where member is not null;
    update outputs set thread_id = null, skipped_by = null where thread_id is not null or skipped_by is not null;
    update deliveries set state = 'waiting', interrupted = true, follows = false where state = 'active';
    update attempts set outcome = 'interrupted', ended_at = now(), message = 'it was offloaded meanwhile'
      where ended_at is null`.execute(db);
  await sql`
    update outputs set expires_at = expires_at + greatest(now() - ${takenAt}::timestamptz, '0')
    where expires_at is not null and job_id in (${CHOSEN})`.execute(db);
}

async function copy(db: Queries, table: string, all: Column[]): Promise<void> {
  const rows = ofJobs(table, CHOSEN);
  const hasKey = all.some(({ name, identity }) => identity && name === 'id');
  if (hasKey && table !== 'jobs') await giveKeys(db, table, rows);
  const refers: Record<string, string> = {
    ...JOB_TABLES[table]!.refers,
    ...(hasKey && { id: table }),
  };
  // Any other counter, such as a delivery's place in turn, is drawn anew in its old order.
  const counter = all.find(({ name, identity }) => identity && name !== 'id');
  const columns = all.filter((column) => column !== counter).map(({ name }) => name);
  const values = columns.map((name) =>
    refers[name] && refers[name] !== 'deliveries'
      ? sql`(select new from ${sql.id(`new_${refers[name]}`)} where old = t.${sql.id(name)})`
      : sql.id(name),
  );
  await sql`
    insert into ${sql.id('spoolgate', table)} (${sql.join(columns.map((name) => sql.id(name)))})
    overriding system value select ${sql.join(values)} from ${sql.id(table)} t where ${rows}
    ${counter ? sql`order by ${sql.id(counter.name)}` : sql``}`.execute(db);
}
