import { createHash } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import type { Checkpoint, DataSet, DataSetBytes, Output } from '../../sapi/index.js';
import {
  type Bytes,
  type Listing,
  type Page,
  Paginator,
  readPages,
  Warnings,
} from '../../sapi/sysout/index.js';
import { Database, type Queries, type Tx } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import { later } from '../checkpoint/pipeline.js';
import { log } from '../log.js';
import { LooseObjects } from '../volumes/loose-objects.js';
import { type Place, Volumes } from '../volumes/volumes.js';
import { blocksOf, bytesOf, RecentBlocks, ShortDataSets, type Spooled } from './block-reader.js';
import { type Block, BLOCK_SIZE, inBlocks, pack } from './blocks.js';

type Placed = Omit<Block, 'data'> & Place;

/** A data set's bytes, read to their end but not yet part of a job. */
export interface Content extends Pick<
  DataSet,
  'layout' | 'bytes' | 'records' | 'longestRecord' | 'pages' | 'sha256' | 'warnings'
> {
  /** Set if blocks are in the database already. */
  id?: number;
  /** A lone block waits here, so that a small data set costs a single transaction. */
  lastBlock?: Placed;
  /** The volume of its latest blocks. */
  volume?: string;
}

/** Other requests get a turn after this many bytes, which take under a millisecond. */
const SLICE = 64 * 1024;

/** Each insert is a commit, and so waits for the disk. */
const BLOCKS_PER_INSERT = 8;

/** The bytes of data sets, kept as they came, in compressed and checksummed blocks with an index. */
@Injectable()
export class ContentStore {
  private readonly recent: RecentBlocks;
  private readonly short: ShortDataSets;

  constructor(
    private readonly database: Database,
    private readonly loose: LooseObjects,
    private readonly member: Member,
    private readonly volumes: Volumes,
  ) {
    this.recent = new RecentBlocks({ db: database.db, volumes });
    this.short = new ShortDataSets({ db: database.db, volumes });
  }

  /**
   * Takes in a data set, and prints it once to count and index its pages. No transaction stays
   * open meanwhile. The caller must `commit` or `discard` the result.
   *
   * @param refusable Whether it comes from outside, and so is refused if no volume has room.
   */
  async receive(
    { layout, bytes, doubts }: Pick<Listing, 'layout' | 'doubts'> & { bytes: Bytes },
    { print = !layout.document, refusable = false } = {},
  ): Promise<Content> {
    const warnings = new Warnings();
    warnings.note(...doubts);
    const content = { layout, bytes: 0, pages: 0 } as Content;
    // For what is not printed, the paginator stays at its start.
    const { document, ...lines } = layout;
    const paginator = new Paginator(lines, warnings, ({ number }) => (content.pages = number));
    const hash = createHash('sha256');
    let writing: Promise<void> = Promise.resolve();
    const packing: Promise<Block>[] = [];
    try {
      for await (const block of inBlocks(bytes)) {
        if (packing.length === BLOCKS_PER_INSERT) {
          await writing;
          writing = this.writeAhead(content, packing.splice(0), refusable);
          writing.catch(() => {}); // Awaited with the next blocks.
        }
        packing.push(pack(block, content.bytes, paginator.mark));
        for (let at = 0; at < block.length; at += SLICE) {
          // A sender on a fast line has megabytes ready at each turn of the event loop.
          if (content.bytes + at > 0) await setImmediate();
          const slice = block.subarray(at, at + SLICE);
          if (print) paginator.push(slice);
          hash.update(slice);
        }
        content.bytes += block.length;
      }
      paginator.end();
      await writing;
      if (packing.length > 1) await this.writeAhead(content, packing.splice(0), refusable);
      if (packing.length > 0) [content.lastBlock] = await this.place(content, packing, refusable);
    } catch (error) {
      await writing.catch(() => {});
      await this.discard(content);
      throw error;
    }
    if (content.pages === 0 && print) warnings.note('the data set has nothing to print');
    return {
      ...content,
      records: paginator.mark.records,
      longestRecord: paginator.longestRecord,
      sha256: hash.digest('hex'),
      warnings: warnings.list(),
    };
  }

  /** Makes contents permanent with the transaction. Gives their ids. */
  async commit(tx: Tx, all: Content[]): Promise<number[]> {
    const ahead = all.flatMap(({ id }) => id ?? []);
    if (ahead.length > 0) {
      const { numUpdatedRows } = await tx
        .updateTable('contents')
        .set({ member: null })
        .where('id', 'in', ahead)
        .executeTakeFirst();
      if (Number(numUpdatedRows) < ahead.length)
        throw new Error('the upload was discarded while the host was cut off from the database');
    }
    const fresh = Array<{ member: null }>(all.length - ahead.length).fill({ member: null });
    const made =
      fresh.length > 0
        ? await tx.insertInto('contents').values(fresh).returning('id').execute()
        : [];
    const ids = all.map(({ id }) => id ?? made.shift()!.id);
    const blocks = all.flatMap(({ lastBlock }, n) =>
      lastBlock ? { ...lastBlock, content: ids[n]! } : [],
    );
    while (blocks.length > 0) await this.insertBlocks(tx, blocks.splice(0, BLOCKS_PER_INSERT));
    return ids;
  }

  /** Does nothing to content that was committed. */
  async discard({ id, lastBlock }: Content): Promise<void> {
    if (lastBlock?.object) this.loose.release([lastBlock.object]);
    if (!id) return;
    await this.database.db
      .deleteFrom('contents')
      .where('id', '=', id)
      .where('member', 'is not', null)
      .execute()
      .catch((error: Error) =>
        log.warn({ reason: error.message }, 'an unfinished upload stays until the next start'),
      );
  }

  /** Frees what dead members were receiving. */
  async discardAbandoned(): Promise<void> {
    await this.database.db
      .deleteFrom('contents')
      .where('member', 'is not', null)
      .where(this.member.isDead())
      .execute();
  }

  bytesOf(dataSet: Spooled, from = 0, db = this.database.db): AsyncGenerator<Buffer> {
    return bytesOf({ db, volumes: this.volumes }, dataSet, from);
  }

  /** Opens a data set at an offset, or at the last mark before a page or a record. */
  async read(
    dataSet: DataSet,
    { page = 1, record = 1, offset = 0 }: Checkpoint & { offset?: number } = {},
    db = this.database.db,
  ): Promise<DataSetBytes> {
    if (page === 1 && record === 1 && offset > 0)
      return { bytes: this.recent.bytesOf(dataSet, offset) };
    const isShort = dataSet.bytes <= BLOCK_SIZE && db === this.database.db;
    if (page === 1 && record === 1)
      return { bytes: isShort ? this.short.bytesOf(dataSet) : this.bytesOf(dataSet, 0, db) };
    const found = await blocksOf(db, dataSet)
      .select('mark')
      .$if(page > 1, (query) => query.where('mark_page', '<', Math.min(page, dataSet.pages + 1)))
      .$if(record > 1, (query) => query.where('mark_records', '<', record))
      .orderBy('start', 'desc')
      .limit(1)
      .executeTakeFirst();
    return { from: found?.mark, bytes: this.bytesOf(dataSet, found?.mark.offset ?? 0, db) };
  }

  /** Gives a function that reads single pages of an output, counted through its data sets, each once. */
  pageReader(
    { dataSets }: Output,
    db = this.database.db,
  ): (page: number) => Promise<Page | undefined> {
    const known = new Map<number, Promise<Page | undefined>>();
    const readPage = async (wanted: number): Promise<Page | undefined> => {
      let first = wanted;
      const dataSet = dataSets.find(({ pages }) => first <= pages || void (first -= pages));
      if (!dataSet) return undefined;
      const { from, bytes } = await this.read(dataSet, { page: first }, db);
      for await (const page of readPages(bytes, dataSet.layout, { from, range: { first } }))
        return page;
    };
    return (page) => known.get(page) ?? known.set(page, readPage(page)).get(page)!;
  }

  private async place(
    content: Content,
    packing: Promise<Block>[],
    refusable: boolean,
  ): Promise<Placed[]> {
    const blocks = await Promise.all(packing);
    const places = await this.volumes.place(blocks, { near: content.volume, insist: !refusable });
    content.volume = places[0]!.volume;
    return blocks.map((block, n) => ({ ...block, ...places[n]! }));
  }

  private async writeAhead(
    content: Content,
    packing: Promise<Block>[],
    refusable: boolean,
  ): Promise<void> {
    const { db } = this.database;
    const open = db.insertInto('contents').values({ member: this.member.id }).returning('id');
    content.id ??= (await open.executeTakeFirstOrThrow()).id;
    const blocks = await this.place(content, packing, refusable);
    await this.insertBlocks(
      db,
      blocks.map((block) => ({ ...block, content: content.id! })),
    ).finally(() => this.loose.release(blocks.flatMap(({ object }) => object ?? [])));
  }

  private async insertBlocks(db: Queries, blocks: (Placed & { content: number })[]): Promise<void> {
    const rows = blocks.map(({ mark, content, ...block }) => ({
      ...block,
      content_id: content,
      mark: JSON.stringify(mark),
      mark_page: mark.page,
      mark_records: mark.records,
    }));
    const insert = db.insertInto('blocks').values(rows);
    if (!blocks.some(({ object }) => object)) return later(db, insert);
    try {
      await insert.execute();
    } catch (error) {
      // If this member was taken for dead, the names that it has in stock are void too.
      this.loose.dropStocks();
      throw error;
    }
  }
}
