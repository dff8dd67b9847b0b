import { type RawBuilder, sql } from 'kysely';
import type { Queries } from '../checkpoint/database.js';

/** An archive of the whole spool has every table but these, so a new table needs no entry here. */
export const TRANSIENT = [
  'kysely_migration',
  'kysely_migration_lock',
  'loose_objects',
  'spool_members',
  'volume_usage',
];

/**
 * The tables that make up a job, each after those that it refers to. The first of `refers` leads to the
 * job, and a table whose `id` others refer to gets new ones when it is merged into another spool.
 */
export const JOB_TABLES: Record<string, { refers: Record<string, string> }> = {
  jobs: { refers: {} },
  executions: { refers: { job_id: 'jobs' } },
  network_jobs: { refers: { job_id: 'jobs' } },
  contents: { refers: {} },
  blocks: { refers: { content_id: 'contents' } },
  data_sets: { refers: { job_id: 'jobs', content_id: 'contents' } },
  network_data_sets: { refers: { data_set_id: 'data_sets' } },
  outputs: { refers: { job_id: 'jobs' } },
  output_data_sets: { refers: { output_id: 'outputs', data_set_id: 'data_sets' } },
  deliveries: { refers: { output_id: 'outputs' } },
  attempts: { refers: { delivery_id: 'deliveries' } },
};

/** Tables that refer to those above, and yet do not travel with selected jobs. */
export const APART_FROM_JOBS = ['catalog', 'group_jobs', 'members'];

/** The rows of a table that belong to the jobs whose ids `jobs` selects. */
export function ofJobs(table: string, jobs: RawBuilder<unknown>): RawBuilder<boolean> {
  if (table === 'jobs') return sql`id in (${jobs})`;
  if (table === 'contents')
    return sql`id in (select content_id from data_sets where ${ofJobs('data_sets', jobs)})`;
  const [column, parent] = Object.entries(JOB_TABLES[table]!.refers)[0]!;
  return sql`${sql.id(column)} in (select id from ${sql.id(parent)} where ${ofJobs(parent, jobs)})`;
}

export interface Column {
  name: string;
  type: string;
  identity: boolean;
}

/** The tables of the schema that is first on the search path, with the columns that can be written. */
export async function tablesIn(db: Queries): Promise<Map<string, Column[]>> {
  const { rows } = await sql<{ name: string; columns: Column[] }>`
    select relname as name, json_agg(json_build_object('name', attname,
      'type', format_type(atttypid, atttypmod), 'identity', attidentity <> '') order by attnum) as columns
    from pg_class c join pg_attribute on attrelid = c.oid
    where relnamespace = to_regnamespace(current_schema()) and relkind in ('r', 'p') and not relispartition
      and attnum > 0 and not attisdropped and attgenerated = ''
    group by relname order by relname`.execute(db);
  return new Map(rows.map(({ name, columns }) => [name, columns]));
}
