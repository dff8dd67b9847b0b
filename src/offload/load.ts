import { sql } from 'kysely';
import { InputError } from '../../sapi/sysout/index.js';
import type { Queries } from '../checkpoint/database.js';
import { SCRIPTS } from '../checkpoint/migrations/index.js';
import { partsOf, type Rows } from './archive.js';
import { type Column, tablesIn } from './tables.js';

/**
 * Makes a spool of today's release from an archive, in the empty schema that is first on the search
 * path: it builds the schema that the archive was written from, fills it, and runs the later
 * migrations. The caller has a transaction open, and so a failure leaves nothing.
 */
export async function load(db: Queries, path: string, signal?: AbortSignal): Promise<void> {
  let tables = new Map<string, Column[]>();
  let applied: string[] = [];
  let restore: string[] = [];
  for await (const { part, data } of partsOf(path)) {
    signal?.throwIfAborted();
    if ('header' in part) {
      applied = part.header.migrations;
      await migrate(db, (name) => applied.includes(name));
      tables = await tablesIn(db);
      restore = await loosen(db, [...tables.keys()]);
    } else if ('trailer' in part) {
      for (const [name, last] of Object.entries(part.trailer.sequences))
        await sql`select setval(quote_ident(${name}), ${last}::bigint)`.execute(db);
    } else await insert(db, tables.get(part.table) ?? [], part, data);
  }
  // An archive of selected jobs lacks the threads that had their output in hand.
  await sql`update outputs set thread_id = null where thread_id not in (select id from sapi_threads)`.execute(
    db,
  );
  for (const table of tables.keys()) await sql`analyze ${sql.id(table)}`.execute(db);
  for (const statement of restore) await sql.raw(statement).execute(db);
  await migrate(db, (name) => !applied.includes(name));
}

async function migrate(db: Queries, wanted: (name: string) => boolean): Promise<void> {
  for (const [name, script] of Object.entries(SCRIPTS))
    if (wanted(name)) await sql.raw(script).execute(db);
}

/**
 * Lets rows come in any order and without setting off triggers, and removes those that migrations
 * have made. Gives the statements that put keys and triggers back, which also checks the rows.
 */
async function loosen(db: Queries, tables: string[]): Promise<string[]> {
  const { rows } = await sql<{ off: string; on: string }>`
    select format('alter table %s drop constraint %I', conrelid::regclass, conname) as off,
      format('alter table %s add constraint %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid)) as on
    from pg_constraint
    where contype = 'f' and conparentid = 0 and connamespace = to_regnamespace(current_schema())
    union all
    select format('alter table %I disable trigger user', name), format('alter table %I enable trigger user', name)
    from unnest(${tables}::text[]) name`.execute(db);
  for (const { off } of rows) await sql.raw(off).execute(db);
  await sql`truncate ${sql.join(tables.map((table) => sql.id(table)))}`.execute(db);
  return rows.map(({ on }) => on);
}

async function insert(db: Queries, known: Column[], part: Rows, data: Buffer): Promise<void> {
  const { table, lengths } = part;
  const columns = [...part.columns];
  const values = columns.map((name, n) => {
    const column = known.find((one) => one.name === name);
    if (!column) throw new InputError(`the archive has ${table}.${name}, which its schema lacks`);
    return sql`(r ->> ${sql.lit(n)})::${sql.raw(column.type)}`;
  });
  let rows: unknown[][] = part.rows;
  if (lengths) {
    let at = 1;
    rows = rows.map((row, n) => [...row, (at += lengths[n]!) - lengths[n]!, lengths[n]]);
    columns.push('data');
    values.push(sql`substring(${data}::bytea from (r ->> -2)::int for (r ->> -1)::int)`);
  }
  await sql`
    insert into ${sql.id(table)} (${sql.join(columns.map((name) => sql.id(name)))}) overriding system value
    select ${sql.join(values)} from jsonb_array_elements(${JSON.stringify(rows)}::jsonb) r`.execute(
    db,
  );
}
