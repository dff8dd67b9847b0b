import { createHash } from 'node:crypto';
import { sql } from 'kysely';
import type { Queries } from '../checkpoint/database.js';
import { BLOCK_SIZE, unpack } from '../spool/blocks.js';
import { VolumeUnavailable } from '../volumes/store.js';
import type { Stores } from '../volumes/stores.js';
import { MOST_BLOCKS, severalAtOnce, Snapshot, type StoredBlock } from './snapshot.js';

export interface Verified {
  dataSets: number;
  blocks: number;
  damaged: number;
  /** Data sets on volumes that are not there. */
  unchecked: number;
}

/** A data set without blocks has one row, whose `start` is null. */
type Row = StoredBlock & {
  content_id: number;
  total: number;
  sha256: string | null;
  start: number | null;
  crc: number;
};

/** Follows one data set through its blocks. */
class Check {
  fault?: string;
  unchecked = false;
  private next = 0;
  private length = 0;
  private readonly hash = createHash('sha256');

  constructor(readonly of: Row) {}

  add(start: number, volume: string, found: Buffer | string | VolumeUnavailable): void {
    if (start !== this.next) this.fault ??= `the block at offset ${this.next} is missing`;
    this.next = start + BLOCK_SIZE;
    if (found instanceof VolumeUnavailable) this.unchecked = true;
    else if (typeof found === 'string')
      this.fault ??= `the block at offset ${start} on ${volume} ${found}`;
    else {
      this.hash.update(found);
      this.length += found.length;
    }
  }

  end(): void {
    const { total, sha256 } = this.of;
    if (this.next < total) this.fault ??= `the block at offset ${this.next} is missing`;
    if (
      !this.unchecked &&
      (this.length !== total || (sha256 && sha256 !== this.hash.digest('hex')))
    )
      this.fault ??= 'its blocks are not the bytes that were spooled';
  }
}

/**
 * Reads every block of every data set, on the spool and in the catalogue. `db` must be a session of its own.
 *
 * @param report Hears of each damaged data set, and of each volume that is not there.
 */
export async function verify(
  db: Queries,
  stores: Stores,
  report: (line: string) => Promise<void>,
  signal?: AbortSignal,
): Promise<Verified> {
  const snapshot = await Snapshot.take(db, stores);
  const counts = { dataSets: 0, blocks: 0, damaged: 0, unchecked: 0 };
  const absent = new Map<string, VolumeUnavailable>();

  async function read(row: Row): Promise<Buffer | string | VolumeUnavailable> {
    try {
      if (absent.has(row.volume)) return absent.get(row.volume)!;
      const data = await snapshot.dataOf(row);
      return data ? ((await unpack({ ...row, data })) ?? 'fails its checksum') : 'is missing';
    } catch (error) {
      if (!(error instanceof VolumeUnavailable)) throw error;
      absent.set(row.volume, error);
      return error;
    }
  }

  async function conclude(check: Check): Promise<void> {
    check.end();
    counts.dataSets++;
    if (check.fault) {
      counts.damaged++;
      await report(`${await snapshot.titleOf(check.of.content_id)}: ${check.fault}`);
    } else if (check.unchecked) counts.unchecked++;
  }

  const query = sql<Row>`
    select content_id, total, sha256, start, crc, ${snapshot.place}
    from (select content_id, bytes as total, sha256 from data_sets
      union all select content_id, bytes, null from members) whole
    left join blocks using (content_id) order by content_id, start`;
  let check: Check | undefined;
  for await (const batch of snapshot.batches(query, ({ data }) => data?.length ?? 0, MOST_BLOCKS)) {
    signal?.throwIfAborted();
    const results = severalAtOnce(batch, async (row) => ({ row, found: await read(row) }));
    for await (const { row, found } of results) {
      if (check?.of.content_id !== row.content_id) {
        if (check) await conclude(check);
        check = new Check(row);
      }
      if (row.start === null) continue;
      counts.blocks++;
      check.add(row.start, row.volume, found);
    }
  }
  if (check) await conclude(check);
  for (const { message } of absent.values()) await report(message);
  return counts;
}
