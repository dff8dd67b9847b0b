import { Kysely, PostgresDialect, type RawBuilder, sql, type Transaction } from 'kysely';
import pg from 'pg';
import { log } from '../log.js';
import { BinaryCursor } from './binary-rows.js';
import { SESSION_NAME } from './held-connection.js';
import { migrate } from './migrations/index.js';
import { BY_KEYS, pipelined } from './pipeline.js';
import type { Tables } from './tables.js';

export type Queries = Kysely<Tables>;
export type Tx = Transaction<Tables>;

/** The database's clock is the one that all members share. */
export const fromNow = (milliseconds: number): RawBuilder<Date> =>
  sql<Date>`statement_timestamp() + ${milliseconds}::float8 * interval '1 millisecond'`;

/** Nothing is acknowledged before it is on disk, even on a server that is set to commit lazily. */
const SESSION = `
  select set_config('search_path', 'spoolgate', false), set_config('jit', 'off', false),
    set_config('application_name', '${SESSION_NAME}', false),
    case current_setting('synchronous_commit')
      when 'off' then set_config('synchronous_commit', 'on', false) end`;

const DEADLOCK = '40P01';

/** JES2's checkpoint: the PostgreSQL database that holds all state, in the schema `spoolgate`. */
export class Database {
  readonly db: Queries;
  private readonly hooks = new WeakMap<Tx, (() => void)[]>();

  private constructor(readonly url: string) {
    const types = new pg.TypeOverrides();
    types.setTypeParser(pg.types.builtins.INT8, Number);
    const pool = new pg.Pool({
      connectionString: url,
      max: 10,
      types,
      pipeline: true,
      connectionTimeoutMillis: 30_000,
    });
    pool.on('error', (error) => log.warn({ reason: error.message }, 'lost a database connection'));
    // A client in use reports a lost connection to its query as well. Unheard, it would end the process.
    pool.on('connect', (client) => client.on('error', () => {}));
    this.db = new Kysely({
      dialect: new PostgresDialect({
        pool: pipelined(pool, SESSION),
        cursor: BinaryCursor,
      }),
    });
  }

  static async open(url: string): Promise<Database> {
    const database = new Database(url);
    try {
      await sql`select 1`.execute(database.db).catch((error: NodeJS.ErrnoException) => {
        throw new Error(`cannot use the database: ${error.message || error.code}`);
      });
      await migrate(database.db);
      return database;
    } catch (error) {
      await database.close();
      throw error;
    }
  }

  /** `work` runs again if PostgreSQL picks it as a deadlock's victim, so it may only touch `tx`. */
  async transaction<T>(work: (tx: Tx) => Promise<T>): Promise<T> {
    for (let tries = 1; ; tries++) {
      const hooks: (() => void)[] = [];
      try {
        const result = await this.db.transaction().execute((tx) => {
          this.hooks.set(tx, hooks);
          return work(tx);
        });
        for (const hook of hooks) runHook(hook);
        return result;
      } catch (error) {
        if ((error as pg.DatabaseError).code !== DEADLOCK || tries === 3) throw error;
      }
    }
  }

  /** The same for frequent work that finds its rows by their keys. Its statements are planned once. */
  routine<T>(work: (tx: Tx) => Promise<T>): Promise<T> {
    return this.transaction(async (tx) => (await tx.executeQuery(BY_KEYS), work(tx)));
  }

  afterCommit(tx: Tx, hook: () => void): void {
    this.hooks.get(tx)!.push(hook);
  }

  close(): Promise<void> {
    return this.db.destroy();
  }
}

/** What has been committed must not seem to have failed, or its sender would send it again. */
function runHook(hook: () => void): void {
  try {
    hook();
  } catch (error) {
    log.error({ err: error }, 'what was to follow a commit failed');
  }
}

/** Whether an error means that the database cannot be had just now, rather than a fault of ours. */
export function isOutage(error: unknown): boolean {
  const { code = '', message = '' } = error as NodeJS.ErrnoException;
  // SQLSTATE classes: 08 connection, 53 out of resources, 57 shutting down.
  return (
    /^(?:(?:08|53|57)...|ECONNREFUSED|ECONNRESET|ETIMEDOUT|EPIPE)$/.test(code) ||
    /^Connection terminated|not queryable|timeout exceeded when trying to connect/.test(message)
  );
}
