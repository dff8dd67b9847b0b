// A round trip costs the host and the database more than a short statement does. So within a
// transaction, statements whose answers nobody reads wait, and leave together with the next one.
import {
  type Compilable,
  CompiledQuery,
  type PostgresCursor,
  type PostgresPool,
  type PostgresPoolClient,
  type PostgresQueryResult,
  type QueryExecutorProvider,
  type RawBuilder,
} from 'kysely';
import type pg from 'pg';

const LATER = '/* later */ ';

/** Such plans are made once, and so must not count on a table's being small or a value's being rare. */
export const BY_KEYS = CompiledQuery.raw(`${LATER}select
  set_config('plan_cache_mode', 'force_generic_plan', true), set_config('enable_seqscan', 'off', true)`);

const MOST_PREPARED = 200;
/** A table can grow a hundredfold before autovacuum has its plans made anew. */
const PLAN_LIFE_MS = 5000;

/** Runs one statement. In a transaction, its failure is that of the next statement or of the commit. */
export async function later(
  db: QueryExecutorProvider,
  statement: Compilable | RawBuilder<unknown>,
): Promise<void> {
  const query = statement.compile(db);
  await db.getExecutor().executeQuery({ ...query, sql: LATER + query.sql });
}

const NO_ROWS = { command: 'SELECT', rowCount: 0, rows: [] } as PostgresQueryResult<never>;

class PipelinedClient implements PostgresPoolClient {
  /** Set during a transaction. */
  private waiting?: pg.QueryConfig[];
  private preparing = false;
  private readonly names = new Map<string, string>();
  private plannedAt = Date.now();

  constructor(private readonly client: pg.PoolClient) {}

  query<R>(text: string, values: readonly unknown[]): Promise<PostgresQueryResult<R>>;
  query<R>(cursor: PostgresCursor<R>): PostgresCursor<R>;
  query<R>(
    text: string | PostgresCursor<R>,
    values: readonly unknown[] = [],
  ): Promise<PostgresQueryResult<R>> | PostgresCursor<R> {
    if (typeof text !== 'string') return this.open(text);
    if (text === 'begin') this.waiting = [];
    if (text === BY_KEYS.sql) this.startPreparing();
    const statement = { text, values: values as unknown[], name: this.nameFor(text) };
    if (this.waiting && (text === 'begin' || text.startsWith(LATER))) {
      this.waiting.push(statement);
      return Promise.resolve(NO_ROWS);
    }
    const all = [...(this.waiting?.splice(0) ?? []), statement];
    if (text === 'commit' || text === 'rollback')
      [this.waiting, this.preparing] = [undefined, false];
    // What has not been sent need not be undone.
    if (text === 'rollback' && all[0]!.text === 'begin') return Promise.resolve(NO_ROWS);
    return this.send(text === 'rollback' ? [statement] : all) as Promise<PostgresQueryResult<R>>;
  }

  release(destroy?: boolean): void {
    this.client.release(destroy);
  }

  private open<R>(cursor: PostgresCursor<R>): PostgresCursor<R> {
    const before = this.send(this.waiting?.splice(0) ?? []);
    before.catch(() => {});
    this.client.query(cursor as unknown as pg.Submittable);
    return {
      read: async (count) => (await Promise.all([before, cursor.read(count)]))[1],
      close: () => cursor.close(),
    };
  }

  /** Gives the last answer, or the first failure. */
  private async send(statements: pg.QueryConfig[]): Promise<unknown> {
    const { stream } = this.client.connection;
    stream.cork();
    const answers = statements.map((statement) => this.client.query(statement));
    stream.uncork();
    return (await Promise.all(answers)).at(-1);
  }

  private startPreparing(): void {
    this.preparing = true;
    if (Date.now() - this.plannedAt < PLAN_LIFE_MS) return;
    this.plannedAt = Date.now();
    this.waiting!.push({ text: 'discard plans' });
  }

  private nameFor(text: string): string | undefined {
    if (!this.preparing || text === 'commit' || text === 'rollback') return undefined;
    if (!this.names.has(text) && this.names.size < MOST_PREPARED)
      this.names.set(text, `s${this.names.size}`);
    return this.names.get(text);
  }
}

/**
 * @param pool Its clients must be in the driver's pipeline mode.
 * @param setUp Runs once on each. Kysely's own hook for that would keep a client on which it fails.
 */
export function pipelined(pool: pg.Pool, setUp: string): PostgresPool {
  const clients = new WeakMap<pg.PoolClient, PipelinedClient>();
  return {
    async connect() {
      const client = await pool.connect();
      if (!clients.has(client)) {
        await client.query(setUp).catch((error: unknown) => {
          client.release(true);
          throw error;
        });
        clients.set(client, new PipelinedClient(client));
      }
      return clients.get(client)!;
    },
    end: () => pool.end(),
  };
}
