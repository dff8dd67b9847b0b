import { type RawBuilder, sql } from 'kysely';
import { InputError } from '../../sapi/sysout/index.js';
import type { Queries } from '../checkpoint/database.js';
import { formatJobId } from '../spool/job-id.js';
import type { JobType } from '../../sapi/output.js';
import { FREEING_LOCK } from '../volumes/loose-objects.js';
import type { Located, Stores } from '../volumes/stores.js';
import { DATABASE_VOLUME } from '../volumes/tables.js';
import { unknownAmong } from './archive.js';
import { tablesIn } from './tables.js';

/** A batch of rows is meant to have about this many bytes. */
const BATCH_BYTES = 2 * 1024 * 1024;
const MOST_ROWS = 1000;
/** A block's size cannot be guessed from those before it, and this many of the largest fit in memory. */
export const MOST_BLOCKS = 128;
const READ_AT_ONCE = 8;

export interface StoredBlock {
  volume: string;
  object: string | null;
  data: Buffer | null;
}

/** The spool as it was at one moment, however the hosts go on. It may have an earlier release's schema. */
export class Snapshot {
  /** The columns of `StoredBlock`. */
  readonly place: RawBuilder<unknown>;

  private constructor(
    readonly db: Queries,
    readonly migrations: string[],
    private readonly volumes: Located[],
    private readonly stores: Stores,
  ) {
    this.place =
      volumes.length > 0
        ? sql`volume, object, data`
        : sql`${sql.lit(DATABASE_VOLUME)} as volume, null as object, data`;
  }

  /** It lasts as long as the session of `db`, or until `end`. */
  static async take(db: Queries, stores: Stores): Promise<Snapshot> {
    // First, so that no object is removed that the snapshot still has a block for.
    await sql`select pg_advisory_lock_shared(${FREEING_LOCK})`.execute(db);
    await sql`begin isolation level repeatable read, read only`.execute(db);
    const tables = await tablesIn(db);
    if (!tables.has('kysely_migration')) throw new InputError('this database has no spool');
    const { rows } = await sql<{ name: string }>`
      select name from kysely_migration order by name`.execute(db);
    const migrations = rows.map(({ name }) => name);
    if (unknownAmong(migrations).length > 0)
      throw new InputError('this spool was written by a later release of Spoolgate');
    const volumes = tables.has('volumes')
      ? await db.selectFrom('volumes').select(['name', 'location', 'label']).execute()
      : [];
    return new Snapshot(db, migrations, volumes, stores);
  }

  async end(): Promise<void> {
    await sql`commit`.execute(this.db);
    await sql`select pg_advisory_unlock_shared(${FREEING_LOCK})`.execute(this.db);
  }

  /** Gives a query's rows in batches. One query at a time. */
  async *batches<Row>(
    query: RawBuilder<Row>,
    sizeOf: (row: Row) => number,
    most = MOST_ROWS,
  ): AsyncGenerator<Row[]> {
    await sql`declare batches no scroll cursor for ${query}`.execute(this.db);
    for (let count = 8; ;) {
      const { rows } = await sql<Row>`fetch ${sql.lit(count)} from batches`.execute(this.db);
      if (rows.length === 0) break;
      const size = rows.reduce((sum, row) => sum + sizeOf(row), 1);
      yield rows;
      count = Math.min(most, 4 * count, Math.ceil((count * BATCH_BYTES) / size));
    }
    await sql`close batches`.execute(this.db);
  }

  /** Gives nothing if its object is missing, and throws if its volume is not there. */
  async dataOf({ volume, object, data }: StoredBlock): Promise<Buffer | undefined> {
    const located = this.volumes.find(({ name }) => name === volume);
    return object && located ? this.stores.read(located, object) : (data ?? undefined);
  }

  /** Names the data set that has these bytes. */
  async titleOf(content: number): Promise<string> {
    const { rows } = await sql<{ type: JobType | null; number: number; name: string }>`
      select type, j.number, concat_ws(' ', name, 'data set', d.number, '(' || ddname || ')') as name
      from data_sets d join jobs j on j.id = job_id where content_id = ${content}
      union all
      select null, 0, data_set || coalesce('(' || nullif(name, '') || ')', '')
      from members where content_id = ${content}`.execute(this.db);
    const [{ type, number, name } = { type: null, number: 0, name: 'an upload' }] = rows;
    return type ? `${formatJobId(type, number)} ${name}` : name;
  }
}

/** Works on a few at a time, and gives the results in order. */
export async function* severalAtOnce<In, Out>(
  items: In[],
  work: (item: In) => Promise<Out>,
): AsyncGenerator<Out> {
  for (let at = 0; at < items.length; at += READ_AT_ONCE)
    yield* await Promise.all(items.slice(at, at + READ_AT_ONCE).map(work));
}
