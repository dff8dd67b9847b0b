import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Database, type Queries } from '../checkpoint/database.js';
import { Config } from '../config/config.js';
import { roomInDatabase } from './disk.js';
import { LooseObjects } from './loose-objects.js';
import { SpoolFull, VolumeUnavailable } from './store.js';
import { type Located, Stores } from './stores.js';
import { DATABASE_VOLUME } from './tables.js';
import { type Health, obstacleOn, type Volume } from './volume.js';

/** Where a block's data is: in its row, or in an object. */
export interface Place {
  volume: string;
  object: string | null;
  data: Buffer | null;
}

export interface Wish {
  /** The volume to try first. */
  near?: string;
  /** The only volume that will do, even if it is reserved. */
  only?: string;
  /** Whether the database is to take what no volume has room for. */
  insist?: boolean;
  /** Whether the blocks have their rows already, and so need no room for them. */
  moving?: boolean;
}

const sum = (numbers: number[]): number => numbers.reduce((a, b) => a + b, 0);

/** The volumes as this member last saw them. It chooses among them without asking the database. */
@Injectable()
export class Volumes {
  /** The folder of the embedded database. */
  folder?: string;
  readonly stores: Stores;
  private volumes: Volume[] = [];
  private readonly health = new Map<string, Health>();
  private reading: Promise<unknown> = Promise.resolve();
  private turn = 0;

  constructor(
    config: Config,
    private readonly database: Database,
    private readonly loose: LooseObjects,
  ) {
    this.stores = new Stores(config);
  }

  get all(): readonly Volume[] {
    return this.volumes;
  }

  /** Reads their state anew. One reading at a time, so that an older cannot land after a newer. */
  refresh(): Promise<readonly Volume[]> {
    const done = this.reading.then(async () => {
      const rows = await this.database.db
        .selectFrom('volumes')
        .selectAll()
        .select(
          sql<number>`(select coalesce(sum(bytes), 0)::bigint from volume_usage where volume = name)`.as(
            'used',
          ),
        )
        .orderBy('name')
        .execute();
      if (this.folder)
        this.health.set(DATABASE_VOLUME, {
          free: await roomInDatabase(this.database.db, this.folder),
        });
      this.volumes = rows.map((row) => ({ ...row, ...this.health.get(row.name) }));
      this.loose.dropStocks(rows.flatMap(({ state, label }) => (state === 'ACTIVE' ? label : [])));
      return this.volumes;
    });
    this.reading = done.catch(() => {});
    return done;
  }

  note(name: string, { free, trouble }: Health): void {
    this.health.set(name, { free, trouble });
    Object.assign(this.named(name) ?? {}, { free, trouble });
  }

  /** Throws unless some volume takes new data. */
  demandRoom(): void {
    this.demandRoomInDatabase();
    if (this.candidates({}).every((one) => obstacleOn(one, 1, 1))) throw this.refusal({}, 1, 1);
  }

  /** Finds room for blocks, and writes those that go outside the database. The caller must release their objects. */
  async place(blocks: { bytes: number; data: Buffer }[], wish: Wish): Promise<Place[]> {
    if (!wish.insist && !wish.moving) this.demandRoomInDatabase();
    const bytes = sum(blocks.map((block) => block.bytes));
    const packed = sum(blocks.map(({ data }) => data.length));
    const inRows = (): Place[] =>
      blocks.map(({ data }) => ({ volume: DATABASE_VOLUME, object: null, data }));
    if (!wish.near) this.turn++;
    for (const volume of this.candidates(wish)) {
      if (obstacleOn(volume, bytes, packed)) continue;
      const inDatabase = volume.name === DATABASE_VOLUME;
      volume.used += bytes;
      // The database writes everything to its log as well.
      if (volume.free) volume.free = Math.max(0, volume.free - (inDatabase ? 2 : 1) * packed);
      const places = inDatabase ? inRows() : await this.write(volume, blocks);
      if (places) return places;
      volume.used -= bytes;
    }
    if (wish.insist) return inRows();
    throw this.refusal(wish, bytes, packed);
  }

  /** Gives nothing if the object is gone. */
  async read(name: string, object: string, db: Queries): Promise<Buffer | undefined> {
    const known = this.named(name);
    const data = known && (await this.stores.read(known, object).catch(() => undefined));
    // Another member may have started the volume a moment ago.
    return data ?? this.stores.read(await locate(db, name), object);
  }

  private named(name: string): Volume | undefined {
    return this.volumes.find((volume) => volume.name === name);
  }

  private demandRoomInDatabase(): void {
    if (this.named(DATABASE_VOLUME)?.free === 0)
      throw new SpoolFull("the database's disk has no room");
  }

  /** As in JES2, the volumes take new data in turn. */
  private candidates({ near, only }: Wish): Volume[] {
    if (only) return this.volumes.filter(({ name }) => name === only);
    const open = this.volumes.filter(({ state, reserved }) => state === 'ACTIVE' && !reserved);
    const found = open.findIndex(({ name }) => name === near);
    const first = found < 0 ? this.turn % open.length : found;
    return [...open.slice(first), ...open.slice(0, first)];
  }

  private refusal(wish: Wish, bytes: number, packed: number): Error {
    const tried = this.candidates(wish);
    const [first] = tried;
    if (first && tried.every(({ trouble }) => trouble))
      return new VolumeUnavailable(first.name, first.trouble!);
    const obstacles = tried.flatMap((volume) => obstacleOn(volume, bytes, packed) ?? []);
    return new SpoolFull(obstacles.join(', and ') || 'no volume is active');
  }

  private async write(volume: Volume, blocks: { data: Buffer }[]): Promise<Place[] | undefined> {
    const objects = await this.loose.take(volume, blocks.length);
    if (!objects) return undefined;
    // All must have ended before any is released, or one could be written after its removal.
    const outcomes = await Promise.allSettled(
      blocks.map(async ({ data }, n) => this.stores.of(volume).write(objects[n]!, data)),
    );
    const failure = outcomes.find((outcome) => outcome.status === 'rejected');
    if (!failure) return objects.map((object) => ({ volume: volume.name, object, data: null }));
    this.loose.release(objects);
    const { code = '', message } = failure.reason as NodeJS.ErrnoException;
    this.note(
      volume.name,
      ['ENOSPC', 'EDQUOT'].includes(code) ? { free: 0 } : { trouble: message },
    );
    return undefined;
  }
}

const locate = (db: Queries, name: string): Promise<Located> =>
  db
    .selectFrom('volumes')
    .select(['name', 'location', 'label'])
    .where('name', '=', name)
    .executeTakeFirstOrThrow();
