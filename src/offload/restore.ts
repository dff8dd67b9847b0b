import { sql } from 'kysely';
import { InputError } from '../../sapi/sysout/index.js';
import type { Queries } from '../checkpoint/database.js';
import { SCRIPTS } from '../checkpoint/migrations/index.js';
import type { Located } from '../volumes/stores.js';
import { DATABASE_VOLUME } from '../volumes/tables.js';
import { load } from './load.js';
import { tablesIn } from './tables.js';

/**
 * Makes the database's spool that of a whole archive, in one transaction. To the host that starts on
 * it, the members of that time have died. Gives the volumes that were in use, whose data is now in
 * the database. `db` must be a session of its own.
 */
export async function restore(
  db: Queries,
  path: string,
  { replace = false, signal }: { replace?: boolean; signal?: AbortSignal },
): Promise<Located[]> {
  await sql`begin`.execute(db);
  if ((await tablesIn(db)).size > 0) {
    if (!replace)
      throw new InputError(
        "this database has a spool already; --merge adds the archive's jobs to it, and --replace discards it",
      );
    await demandNoHost(db);
    await sql`drop schema spoolgate cascade`.execute(db);
  }
  const { rows } = await sql`select where to_regnamespace('spoolgate') is null`.execute(db);
  if (rows.length > 0) await sql`create schema spoolgate`.execute(db);
  await load(db, path, signal);
  await recordMigrations(db);
  const left = await gatherInDatabase(db);
  await sql`commit`.execute(db);
  return left;
}

/** A member holds an advisory lock for as long as it runs. */
async function demandNoHost(db: Queries): Promise<void> {
  const { rows } = await sql`
    select from pg_locks where locktype = 'advisory' and objsubid = 2
      and database = (select oid from pg_database where datname = current_database())`.execute(db);
  if (rows.length > 0) throw new InputError('a host is running on this database; stop it first');
}

/** As Kysely's migrator keeps them. It cannot run inside a transaction of ours. */
async function recordMigrations(db: Queries): Promise<void> {
  await sql`
    create table kysely_migration (name varchar(255) primary key, timestamp varchar(255) not null)`.execute(
    db,
  );
  await sql`
    insert into kysely_migration
    select unnest(${Object.keys(SCRIPTS)}::text[]), ${new Date().toISOString()}`.execute(db);
}

/** This machine may not have the other volumes, and what is on them belongs to the spool that was archived. */
async function gatherInDatabase(db: Queries): Promise<Located[]> {
  await sql`delete from volume_usage`.execute(db);
  await sql`insert into volume_usage select volume, sum(bytes) from blocks group by volume`.execute(
    db,
  );
  const left = await db
    .updateTable('volumes')
    .set({ state: 'DRAINED', target: null })
    .where('name', '<>', DATABASE_VOLUME)
    .where('state', '<>', 'DRAINED')
    .returning(['name', 'location', 'label'])
    .execute();
  if (left.length > 0)
    await db
      .updateTable('volumes')
      .set({ state: 'ACTIVE', reserved: false, size: null, target: null })
      .where('name', '=', DATABASE_VOLUME)
      .execute();
  return left;
}
