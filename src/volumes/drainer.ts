import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Database, type Tx } from '../checkpoint/database.js';
import { unpack } from '../spool/blocks.js';
import { SystemLog } from '../syslog/system-log.js';
import { LooseObjects } from './loose-objects.js';
import { SpoolFull, VolumeUnavailable } from './store.js';
import { DATABASE_VOLUME } from './tables.js';
import type { Volume } from './volume.js';
import { Volumes } from './volumes.js';

/** "SPGV": the first half of the advisory lock of the member that is moving a volume's blocks. */
const DRAIN_LOCKS = 0x53504756;
const BLOCKS_AT_ONCE = 8;
/** Between attempts at blocks that are damaged, unless the volume's content changes. */
const RETRY_MS = 60_000;

interface Position {
  content_id: number;
  start: number;
}

/**
 * Empties draining volumes. A block is copied, and then its row is changed if it is still as it was.
 * So at any moment the row names a whole copy, and the other one is a loose object.
 */
@Injectable()
export class Drainer {
  private readonly told = new Map<string, string>();
  private readonly resting = new Map<string, { until: number; used: number }>();

  constructor(
    private readonly database: Database,
    private readonly loose: LooseObjects,
    private readonly syslog: SystemLog,
    private readonly volumes: Volumes,
  ) {}

  /** Why this member could not go on with a volume. */
  obstacleTo(name: string): string | undefined {
    return this.told.get(name);
  }

  async drainAll(signal: AbortSignal): Promise<void> {
    for (const volume of this.volumes.all) {
      const { name, state, used } = volume;
      const rest = this.resting.get(name);
      // The host's own output goes to the database when there is no other room, and is moved on later.
      if (state !== 'DRAINING' && !(state === 'DRAINED' && used > 0)) {
        this.told.delete(name);
        this.resting.delete(name);
      } else if (!rest || Date.now() >= rest.until || used !== rest.used) {
        const began = Date.now();
        const obstacle = await this.drain(volume, signal).catch((error: unknown) => {
          if (!(error instanceof SpoolFull || error instanceof VolumeUnavailable)) throw error;
          // Finding a few blocks among millions takes long, and must not be done without a pause.
          const pause = Math.min(RETRY_MS, 10 * (Date.now() - began));
          this.resting.set(name, { until: Date.now() + pause, used });
          return error.message;
        });
        if (obstacle && !this.told.has(name))
          await this.syslog.tell(`SPG115W VOLUME ${name} CANNOT BE EMPTIED YET -- ${obstacle}`);
        if (obstacle) this.told.set(name, obstacle);
        else this.told.delete(name);
      }
    }
  }

  private async drain(volume: Volume, signal: AbortSignal): Promise<string | undefined> {
    const damaged = new Set<number>();
    let after: Position | undefined = { content_id: 0, start: 0 };
    while (after && !signal.aborted) {
      const from: Position = after;
      const written: string[] = [];
      after = await this.database
        .transaction((tx) => this.move(tx, volume.name, from, written, damaged))
        .finally(() => this.loose.release(written));
    }
    if (damaged.size === 0) return void (await this.finish(volume.name));
    this.resting.set(volume.name, { until: Date.now() + RETRY_MS, used: volume.used });
    return `${damaged.size} data sets on it are damaged; spoolgate spool verify names them`;
  }

  /** Moves the next few blocks, and gives the position of the last. */
  private async move(
    tx: Tx,
    name: string,
    after: Position,
    written: string[],
    damaged: Set<number>,
  ): Promise<Position | undefined> {
    const { rows } = await sql<{ target: string | null }>`
      select target from volumes where name = ${name} and state in ('DRAINING', 'DRAINED')
        and pg_try_advisory_xact_lock(${DRAIN_LOCKS}, hashtext(${name}))`.execute(tx);
    if (rows.length === 0) return undefined;
    const blocks = await tx
      .selectFrom('blocks')
      .select(['content_id', 'start', 'crc', 'bytes', 'object', 'data'])
      .where('volume', '=', name)
      .$if(name !== DATABASE_VOLUME, (query) => query.where('object', 'is not', null))
      .where(sql<boolean>`(content_id, start) > (${after.content_id}, ${after.start})`)
      .orderBy('content_id')
      .orderBy('start')
      .limit(BLOCKS_AT_ONCE)
      .execute();
    const read = await Promise.all(
      blocks.map(async (block) => {
        const data = block.object ? await this.volumes.read(name, block.object, tx) : block.data;
        return { ...block, data: data && (await unpack({ ...block, data })) && data };
      }),
    );
    const sound = read.flatMap(({ data, ...block }) => (data ? { ...block, data } : []));
    for (const { content_id, data } of read) {
      // It may just have been purged.
      const owner = tx.selectFrom('contents').select('id').where('id', '=', content_id);
      if (!data && (await owner.executeTakeFirst())) damaged.add(content_id);
    }
    const only = rows[0]!.target ?? undefined;
    const places = sound.length > 0 ? await this.volumes.place(sound, { only, moving: true }) : [];
    written.push(...places.flatMap(({ object }) => object ?? []));
    for (const [n, { content_id, start, object }] of sound.entries())
      await tx
        .updateTable('blocks')
        .set(places[n]!)
        .where('content_id', '=', content_id)
        .where('start', '=', start)
        .where('volume', '=', name)
        .where('object', 'is not distinct from', object)
        .execute()
        .catch((error: unknown) => {
          this.loose.dropStocks();
          throw error;
        });
    return blocks.at(-1);
  }

  /** It is drained once nothing is on it, and no member may still write to it. */
  private finish(name: string): Promise<void> {
    return this.database.transaction(async (tx) => {
      const draining = sql`name = ${name} and state = 'DRAINING'`;
      await sql`lock table volumes in row exclusive mode`.execute(tx);
      await sql`select from volumes where ${draining} for update`.execute(tx);
      const { rows } = await sql`
        update volumes set state = 'DRAINED', target = null where ${draining}
          and (select coalesce(sum(bytes), 0) from volume_usage where volume = ${name}) = 0
          and not exists (select from blocks where volume = ${name} and object is not null)
          and not exists (select from loose_objects where volume = ${name})
        returning name`.execute(tx);
      const text = `$HASP806 VOLUME ${name} DRAINED`;
      if (rows.length > 0)
        await this.syslog.write(tx, [{ job: '', user_name: '', kind: 'message', text }]);
    });
  }
}
