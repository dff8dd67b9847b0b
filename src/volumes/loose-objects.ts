import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Database } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import type { Located } from './stores.js';
import type { Store } from './store.js';

/** "SPGF": whoever reads the spool as it was some time ago shares this advisory lock, and nothing is removed meanwhile. */
export const FREEING_LOCK = 0x53504746;

const NAMES_AT_ONCE = 64;
const REMOVED_AT_ONCE = 8;
const REMOVED_IN_A_TURN = 512;

/**
 * The objects that are not, or no longer, blocks. An object's name is on record before the object is
 * written, so whatever a killed member leaves can be found without listing a volume.
 */
@Injectable()
export class LooseObjects {
  /** Names that are on record and unused, by the label of their volume. */
  private readonly stocks = new Map<string, string[]>();
  private readonly released: string[] = [];

  constructor(
    private readonly database: Database,
    private readonly member: Member,
  ) {
    member.news.on('rejoined', () => this.dropStocks());
  }

  /** Gives names for new objects, or nothing if the volume is no longer active. */
  async take({ name, label }: Located, count: number): Promise<string[] | undefined> {
    const stocked = this.stocks.get(label) ?? [];
    if (stocked.length >= count) return stocked.splice(0, count);
    // The lock keeps the volume from being found empty and drained at this very moment.
    const { rows } = await sql<{ object: string }>`
      with active as (
        select name from volumes where name = ${name} and label = ${label} and state = 'ACTIVE' for share)
      insert into loose_objects (object, volume, member)
      select gen_random_uuid(), name, ${this.member.id}
      from active, generate_series(1, ${count + NAMES_AT_ONCE}::int)
      returning object`.execute(this.database.db);
    if (rows.length === 0) return undefined;
    const names = rows.map(({ object }) => object);
    this.stocks.set(label, [...(this.stocks.get(label) ?? []), ...names.splice(count)]);
    return names;
  }

  /** The caller is done with these. Those that have not become blocks will be removed. */
  release(objects: string[]): void {
    for (const object of objects) this.released.push(object);
  }

  /** Gives up the unused names, except on the volumes with these labels. */
  dropStocks(except: string[] = []): void {
    for (const [label, names] of this.stocks)
      if (!except.includes(label)) this.release(names.splice(0));
  }

  async recordReleases(): Promise<void> {
    const objects = [...this.released];
    if (objects.length === 0) return;
    await sql`update loose_objects set member = null where object = any(${objects})`.execute(
      this.database.db,
    );
    this.released.splice(0, objects.length);
  }

  async releaseAbandoned(): Promise<void> {
    await this.database.db
      .updateTable('loose_objects')
      .set({ member: null })
      .where('member', 'is not', null)
      .where(this.member.isDead())
      .execute();
  }

  /** Removes some of what is free on a volume. Gives whether there may be more. */
  async sweep(volume: string, store: Store): Promise<boolean> {
    const objects = await this.database.transaction(async (tx) => {
      const { rows } = await sql<{ free: boolean }>`
        select pg_try_advisory_xact_lock(${FREEING_LOCK}) as free`.execute(tx);
      if (!rows[0]!.free) return [];
      const found = await tx
        .selectFrom('loose_objects')
        .select('object')
        .where('volume', '=', volume)
        .where('member', 'is', null)
        .limit(REMOVED_IN_A_TURN)
        .execute();
      return found.map(({ object }) => object);
    });
    if (objects.length === 0) return false;
    for (let at = 0; at < objects.length; at += REMOVED_AT_ONCE)
      await Promise.all(objects.slice(at, at + REMOVED_AT_ONCE).map((one) => store.remove(one)));
    // On a disk that is not mounted, every object seems to be gone.
    await store.check();
    await sql`delete from loose_objects where object = any(${objects})`.execute(this.database.db);
    return objects.length === REMOVED_IN_A_TURN;
  }
}
