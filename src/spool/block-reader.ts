import { sql } from 'kysely';
import { Gatherer } from '../../writers/gatherer.js';
import { binaryRows } from '../checkpoint/binary-rows.js';
import type { Queries } from '../checkpoint/database.js';
import type { Volumes } from '../volumes/volumes.js';
import { type Block, BLOCK_SIZE, SpoolDamage, unpack } from './blocks.js';

const BLOCKS_PER_QUERY = 4;
const MOST_RECENT = 32;
const RECENT_MS = 1000;

/** A data set on the spool, or with `content` one in the catalogue, whose `id` is then its name. */
export interface Spooled {
  id: string;
  bytes: number;
  content?: number;
}

// eslint-disable-next-line @typescript-eslint/explicit-module-boundary-types -- a query builder's type is inferred
export function blocksOf(db: Queries, { id, content }: Spooled) {
  const owner =
    content === undefined
      ? db
          .selectFrom('data_sets')
          .select('content_id')
          .where('id', '=', sql.lit(Number(id)))
      : sql.lit(content);
  return db.selectFrom('blocks').where('content_id', '=', owner);
}

type Stored = Pick<Block, 'crc' | 'data'>;

const numberIn = (field: Buffer): number => Number(field.readBigInt64BE());

/** The rows of blocks, and the volumes that they may point to. */
export interface Source {
  db: Queries;
  volumes: Volumes;
}

/**
 * The blocks at these offsets, as they are stored.
 *
 * @param gone An object that was not found a moment ago.
 */
async function fetchStored(
  source: Source,
  dataSet: Spooled,
  starts: number[],
  gone?: string,
): Promise<Map<number, Stored | undefined>> {
  const rows = await binaryRows(
    blocksOf(source.db, dataSet)
      .select(['start', 'crc', 'data', 'volume', sql`object::text`.as('object')])
      .where('start', '=', sql<number>`any(${sql.lit(`{${starts.join()}}`)})`),
  );
  const stored = rows.map(async ([at, crc, inRow, volume, name]) => {
    const [start, object] = [numberIn(at!), String(name)];
    if (object === gone) return [start, undefined] as const;
    const data = object ? await source.volumes.read(String(volume), object, source.db) : inRow;
    if (data) return [start, { crc: numberIn(crc!), data }] as const;
    // The block may have moved to another volume since its row was read.
    return [start, (await fetchStored(source, dataSet, [start], object)).get(start)] as const;
  });
  await Promise.allSettled(stored);
  return new Map(await Promise.all(stored));
}

async function checked(
  dataSet: Spooled,
  start: number,
  stored: Stored | undefined,
): Promise<Buffer> {
  if (!stored) throw new SpoolDamage(dataSet.id, start, 'is missing or was purged');
  const bytes = await unpack(stored);
  if (!bytes) throw new SpoolDamage(dataSet.id, start, 'fails its checksum');
  return bytes;
}

/** Up to `count` blocks from `from` on. Each fails only when it is awaited. */
function fetchBlocks(
  source: Source,
  dataSet: Spooled,
  from: number,
  count: number,
): Promise<Buffer>[] {
  const starts = Array.from({ length: count }, (_, n) => from + n * BLOCK_SIZE).filter(
    (start) => start < dataSet.bytes,
  );
  if (starts.length === 0) return [];
  const found = fetchStored(source, dataSet, starts);
  const blocks = starts.map(async (start) => checked(dataSet, start, (await found).get(start)));
  for (const block of blocks) block.catch(() => {});
  return blocks;
}

export async function* bytesOf(
  source: Source,
  dataSet: Spooled,
  from: number,
): AsyncGenerator<Buffer> {
  const first = from - (from % BLOCK_SIZE);
  const ahead: Promise<Buffer>[] = [];
  try {
    for (let start = first; start < dataSet.bytes; start += BLOCK_SIZE) {
      // A reader that wants a few pages is done after a block or two. Any other is read ahead of.
      const count = start - first < 2 * BLOCK_SIZE ? 1 : BLOCKS_PER_QUERY;
      if (ahead.length < count)
        ahead.push(...fetchBlocks(source, dataSet, start + ahead.length * BLOCK_SIZE, count));
      yield (await ahead.shift()!).subarray(Math.max(0, from - start));
    }
  } finally {
    // The caller's transaction may be about to end.
    await Promise.allSettled(ahead);
  }
}

interface Wanted {
  dataSet: Spooled;
  start: number;
}

/** The parts of a split report begin in the same blocks, and are read at nearly the same time. */
export class RecentBlocks {
  private readonly blocks = new Map<string, Promise<Buffer>>();

  private readonly stored = new Gatherer((wanted: Wanted[]) => this.fetch(wanted), {
    items: 16,
    calls: 4,
  });

  constructor(private readonly source: Source) {}

  async *bytesOf(dataSet: Spooled, from: number): AsyncGenerator<Buffer> {
    for (let start = from - (from % BLOCK_SIZE); start < dataSet.bytes; start += BLOCK_SIZE)
      yield (await this.block(dataSet, start)).subarray(Math.max(0, from - start));
  }

  private block(dataSet: Spooled, start: number): Promise<Buffer> {
    const key = `${dataSet.id} ${start}`;
    const known = this.blocks.get(key);
    if (known) return known;
    const block = this.stored
      .add({ dataSet, start })
      .then((found) =>
        found instanceof Error ? Promise.reject(found) : checked(dataSet, start, found),
      );
    this.blocks.set(key, block);
    if (this.blocks.size > MOST_RECENT) this.blocks.delete(this.blocks.keys().next().value!);
    block.catch(() => this.blocks.delete(key));
    // The timer must not keep the block in memory.
    this.expire(key);
    return block;
  }

  /** A volume that is not there fails only the readers of its own data sets. */
  private async fetch(wanted: Wanted[]): Promise<(Stored | Error | undefined)[]> {
    const found = new Map<string, Map<number, Stored | undefined> | Error>();
    for (const { dataSet } of wanted) {
      if (found.has(dataSet.id)) continue;
      const starts = wanted.flatMap((one) => (one.dataSet.id === dataSet.id ? one.start : []));
      found.set(
        dataSet.id,
        await fetchStored(this.source, dataSet, starts).catch((error: Error) => error),
      );
    }
    return wanted.map(({ dataSet, start }) => {
      const blocks = found.get(dataSet.id)!;
      return blocks instanceof Error ? blocks : blocks.get(start);
    });
  }

  private expire(key: string): void {
    setTimeout(() => this.blocks.delete(key), RECENT_MS).unref();
  }
}

/** Reads data sets of one block, many to a query. */
export class ShortDataSets {
  private readonly stored = new Gatherer((ids: string[]) => this.fetch(ids), {
    items: 64,
    calls: 4,
  });

  constructor(private readonly source: Source) {}

  async *bytesOf(dataSet: Spooled): AsyncGenerator<Buffer> {
    const stored = await this.stored.add(dataSet.id);
    if (stored) yield await checked(dataSet, 0, stored);
    else yield* bytesOf(this.source, dataSet, 0);
  }

  /** Finds only those that lie in the database. */
  private async fetch(ids: string[]): Promise<(Stored | undefined)[]> {
    const rows = await binaryRows(
      this.source.db
        .selectFrom('data_sets')
        .innerJoin('blocks', 'blocks.content_id', 'data_sets.content_id')
        .select(['id', 'crc', 'data'])
        .where(
          sql<boolean>`id = any(${sql.lit(`{${ids.map(Number).join()}}`)}) and start = 0 and object is null`,
        ),
    );
    const found = new Map(
      rows.map(([id, crc, data]) => [String(numberIn(id!)), { crc: numberIn(crc!), data: data! }]),
    );
    return ids.map((id) => found.get(id));
  }
}
