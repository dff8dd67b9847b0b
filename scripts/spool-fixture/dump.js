import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

/** What Kysely makes before it runs the first migration. */
const PREAMBLE = `create schema spoolgate;
set search_path = spoolgate;
create table kysely_migration (name varchar(255) primary key, timestamp varchar(255) not null);
create table kysely_migration_lock (id varchar(255) primary key, is_locked integer not null default 0);`;

/**
 * A spool as SQL: the migrations that made it, and then every row and sequence. It takes no pg_dump,
 * which the embedded PostgreSQL lacks. Times are written as ages, so that nothing expires as the file
 * grows old. The queue is left out, since a host may lose it.
 *
 * @param root The built Spoolgate that wrote the spool.
 */
export async function dumpSpool(client, root) {
  const all = async (text) => (await client.query(text)).rows;
  await all('begin isolation level repeatable read read only');
  await all('set local search_path = spoolgate');
  const migrations = await all('select name from kysely_migration order by name');
  const lines = [PREAMBLE];
  for (const { name } of migrations) {
    const file = pathToFileURL(join(root, 'dist/src/checkpoint/migrations', `${name}.js`));
    lines.push(`-- ${name}`, (await import(file)).default.trim(), ';');
  }

  const tables = await all(`
    select c.oid::regclass::text as name,
      string_agg(quote_ident(attname), ', ' order by attnum) as columns,
      string_agg(format(
        case when atttypid = 'timestamptz'::regtype
          then $$case when isfinite(%1$I) then 'now() + ' || quote_literal(%1$I - now()) else quote_nullable(%1$I) end$$
          else 'quote_nullable(%I::text)' end, attname), ', ' order by attnum) as literals
    from pg_class c join pg_attribute on attrelid = c.oid
    where relnamespace = 'spoolgate'::regnamespace and relkind = 'r'
      and attnum > 0 and not attisdropped and attgenerated = ''
    group by c.oid order by 1`);
  lines.push(
    '-- The rows, with triggers and foreign keys off',
    'set session_replication_role = replica;',
    `truncate ${tables.map(({ name }) => name).join(', ')};`,
  );
  for (const { name, columns, literals } of tables) {
    const rows = await all(`select concat_ws(', ', ${literals}) as row from only ${name}`);
    if (rows.length === 0) continue;
    lines.push(
      `insert into ${name} (${columns}) overriding system value values`,
      `${rows.map(({ row }) => `(${row})`).join(',\n')};`,
    );
  }
  const sequences = await all(`
    select format('select setval(%L, %s);', quote_ident(sequencename), last_value) as line
    from pg_sequences where schemaname = 'spoolgate' and last_value is not null order by 1`);
  await all('commit');
  lines.push(...sequences.map(({ line }) => line), 'reset session_replication_role;', '');
  return { schema: migrations.at(-1).name.slice(0, 3), sql: lines.join('\n') };
}
