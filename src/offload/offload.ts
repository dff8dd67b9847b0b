import { type RawBuilder, sql } from 'kysely';
import { InputError } from '../../sapi/sysout/index.js';
import { VERSION } from '../../writers/shipped-templates.js';
import type { Queries } from '../checkpoint/database.js';
import { unpack } from '../spool/blocks.js';
import type { Stores } from '../volumes/stores.js';
import { writeArchive } from './archive-file.js';
import type { Header, Part, Rows } from './archive.js';
import { encode, type Frame } from './frames.js';
import { type JobSelection, selected, selectsAll, UNDER_WAY } from './job-selection.js';
import { MOST_BLOCKS, severalAtOnce, Snapshot, type StoredBlock } from './snapshot.js';
import { JOB_TABLES, ofJobs, tablesIn, TRANSIENT } from './tables.js';

export interface OffloadOrder {
  path: string;
  selection: JobSelection;
  stores: Stores;
  /** That of the embedded database, if it is in use. */
  dataDir?: string;
  signal?: AbortSignal;
  purging?: boolean;
  /** Hears of each data set that goes into the archive damaged. */
  damaged: (title: string) => Promise<void> | void;
}

export interface Offloaded {
  whole: boolean;
  jobs: number;
  /** Selected jobs that were left out, because they have begun and not ended. */
  underWay: number;
  bytes: number;
  /** The ids of the selected jobs that had ended. */
  ended: number[];
}

type Cells = { cells: Rows['rows'][number] };

/** A block's own place is not archived. */
const PLACE = ['volume', 'object', 'data'];

const cellsOf = (columns: string[]): RawBuilder<unknown> =>
  sql`to_json(array[${sql.join(columns.map((name) => sql`${sql.id(name)}::text`))}]) as cells`;
const sizeOf = ({ cells }: Cells): number =>
  cells.reduce((sum, cell) => sum + (cell?.length ?? 0), 0);

/** Writes the spool, or some of its jobs, to an archive. `db` must be a session of its own. */
export async function offload(db: Queries, order: OffloadOrder): Promise<Offloaded> {
  const snapshot = await Snapshot.take(db, order.stores);
  const whole = selectsAll(order.selection);
  const wanted = selected(order.selection);
  const taken = whole ? sql`true` : sql`not ${UNDER_WAY}`;
  const { rows } = await sql<Omit<Offloaded, 'whole' | 'bytes'> & { at: Date }>`
    select now() as at, count(*) filter (where taken) as jobs, count(*) filter (where not taken) as "underWay",
      coalesce(json_agg(id) filter (where phase = 'output' and ${!whole}), '[]') as ended
    from (select id, phase, ${taken} as taken from jobs where ${wanted}) found`.execute(db);
  const { at, jobs, underWay, ended } = rows[0]!;
  if (!whole && jobs === 0)
    throw new InputError(`no job is selected${underWay > 0 ? ' that is not executing' : ''}`);

  const { migrations } = snapshot;
  const header: Header = { release: VERSION, takenAt: at.toISOString(), whole, jobs, migrations };
  if (order.purging) header.purging = true;
  const ids = whole ? undefined : sql`select id from jobs where ${wanted} and ${taken}`;
  const frames = framesOf(snapshot, header, ids, order);
  const bytes = await writeArchive(order.path, encode(frames), order.dataDir);
  await snapshot.end();
  return { whole, jobs, underWay, bytes, ended };
}

async function* framesOf(
  snapshot: Snapshot,
  header: Header,
  jobs: RawBuilder<unknown> | undefined,
  order: OffloadOrder,
): AsyncGenerator<Frame<Part>> {
  yield { head: { header } };
  for (const [table, all] of await tablesIn(snapshot.db)) {
    if (jobs ? !Object.hasOwn(JOB_TABLES, table) : TRANSIENT.includes(table)) continue;
    const columns = all.map(({ name }) => name);
    const from = sql`from ${sql.id(table)} where ${jobs ? ofJobs(table, jobs) : sql`true`}`;
    const frames =
      table === 'blocks'
        ? blockFrames(snapshot, columns, from, order)
        : rowFrames(snapshot, table, columns, from);
    for await (const frame of frames) {
      order.signal?.throwIfAborted();
      yield frame;
    }
  }
  const { rows } = await sql<{ name: string; last: string }>`
    select sequencename as name, last_value::text as last from pg_sequences
    where schemaname = current_schema() and last_value is not null`.execute(snapshot.db);
  const sequences = Object.fromEntries(rows.map(({ name, last }) => [name, last]));
  yield { head: { trailer: { sequences } } };
}

async function* rowFrames(
  snapshot: Snapshot,
  table: string,
  columns: string[],
  from: RawBuilder<unknown>,
): AsyncGenerator<Frame<Rows>> {
  for await (const batch of snapshot.batches(
    sql<Cells>`select ${cellsOf(columns)} ${from}`,
    sizeOf,
  ))
    yield { head: { table, columns, rows: batch.map(({ cells }) => cells) } };
}

/** A damaged block is archived as it is, so that it does not stand in the way of saving the rest. */
async function* blockFrames(
  snapshot: Snapshot,
  all: string[],
  from: RawBuilder<unknown>,
  { damaged }: OffloadOrder,
): AsyncGenerator<Frame<Rows>> {
  const columns = all.filter((name) => !PLACE.includes(name));
  const query = sql<Cells & StoredBlock & { content_id: number; crc: number }>`
    select ${cellsOf(columns)}, content_id, crc, ${snapshot.place} ${from}`;
  const told = new Set<number>();
  for await (const batch of snapshot.batches(query, ({ data }) => data?.length ?? 0, MOST_BLOCKS)) {
    const read = severalAtOnce(batch, async (block) => {
      const data = (await snapshot.dataOf(block)) ?? Buffer.alloc(0);
      return { ...block, data, sound: (await unpack({ ...block, data })) !== undefined };
    });
    const pieces: Buffer[] = [];
    for await (const { content_id, data, sound } of read) {
      pieces.push(data);
      if (sound || told.has(content_id)) continue;
      told.add(content_id);
      await damaged(await snapshot.titleOf(content_id));
    }
    const [rows, lengths] = [batch.map(({ cells }) => cells), pieces.map(({ length }) => length)];
    yield { head: { table: 'blocks', columns, rows, lengths }, data: Buffer.concat(pieces) };
  }
}
