import { Kysely, PostgresDialect, sql } from 'kysely';
import pg from 'pg';
import type { Queries } from '../checkpoint/database.js';
import { SESSION_NAME } from '../checkpoint/held-connection.js';
import type { Tables } from '../checkpoint/tables.js';

/** Values must read the same on any server, and work on a whole spool takes as long as it takes. */
const SETTINGS = sql`
  set search_path = spoolgate; set jit = off; set synchronous_commit = on;
  set datestyle = 'ISO, YMD'; set intervalstyle = postgres; set timezone = 'UTC';
  set bytea_output = hex; set extra_float_digits = 3; set cursor_tuple_fraction = 1;
  set application_name = ${sql.lit(SESSION_NAME)}; set statement_timeout = 0; set idle_in_transaction_session_timeout = 0`;

/** Runs `work` on a connection of its own, without migrating. Its locks, and a transaction that is left open, end with it. */
export async function inSession<T>(url: string, work: (db: Queries) => Promise<T>): Promise<T> {
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({
    connectionString: url,
    max: 1,
    types,
    connectionTimeoutMillis: 30_000,
  });
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  const db = new Kysely<Tables>({ dialect: new PostgresDialect({ pool }) });
  try {
    await SETTINGS.execute(db).catch((error: NodeJS.ErrnoException) => {
      throw new Error(`cannot use the database: ${error.message || error.code}`);
    });
    return await db.connection().execute(async (one) => {
      await SETTINGS.execute(one);
      return work(one);
    });
  } finally {
    await db.destroy();
  }
}
