import { Injectable } from '@nestjs/common';
import { sql, type UpdateObject } from 'kysely';
import { recordOutputs } from '../audit/record.js';
import { Database } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import type { Row, Tables } from '../checkpoint/tables.js';
import type { User } from '../security/roles.js';
import type { DeviceWork } from './orders.js';

export type DeviceRow = Row<'devices'>;

/** Another member has taken this one for dead, and drives the device now. */
export class DeviceLost extends Error {}

/** Every change of a device's row. Only the member that has claimed it changes its work. */
@Injectable()
export class DeviceRows {
  constructor(
    private readonly database: Database,
    private readonly member: Member,
  ) {}

  async all(): Promise<Map<string, DeviceRow & { taken: boolean }>> {
    const rows = await this.database.db
      .selectFrom('devices')
      .selectAll()
      .select(sql<boolean>`not ${this.isFree()}`.as('taken'))
      .execute();
    return new Map(rows.map((row) => [row.name, row]));
  }

  /** For operators: changes the rows of these devices, all or none. `decide` may throw. */
  async steer(
    user: User,
    names: string[],
    decide: (row: DeviceRow) => Partial<Pick<DeviceRow, 'halted' | 'orders'>>,
  ): Promise<DeviceRow[]> {
    return this.database.transaction(async (tx) => {
      const rows: DeviceRow[] = [];
      for (const name of names.toSorted()) {
        const row = await tx
          .insertInto('devices')
          .values({ name })
          .onConflict((conflict) => conflict.column('name').doUpdateSet({ name }))
          .returningAll()
          .executeTakeFirstOrThrow();
        const { halted, orders } = { ...row, ...decide(row) };
        await tx
          .updateTable('devices')
          .set({ halted, orders: JSON.stringify(orders) })
          .where('name', '=', name)
          .execute();
        if (row.work && orders.length > row.orders.length)
          await recordOutputs(tx, user, { action: 'change' }, [{ id: row.work.output }]);
        rows.push({ ...row, halted, orders });
      }
      await this.member.announce(tx, 'devices');
      return rows;
    });
  }

  /** Gives nothing if another member has it. */
  async claim(name: string): Promise<DeviceRow | undefined> {
    const member = this.member.id;
    const { db } = this.database;
    await db
      .insertInto('devices')
      .values({ name })
      .onConflict((it) => it.doNothing())
      .execute();
    return db
      .updateTable('devices')
      .set({ member })
      .where('name', '=', name)
      .where(this.isFree())
      .returningAll()
      .executeTakeFirst();
  }

  async read(name: string): Promise<DeviceRow> {
    const row = await this.database.db
      .selectFrom('devices')
      .selectAll()
      .where('name', '=', name)
      .where('member', '=', this.member.id)
      .executeTakeFirst();
    if (row) return row;
    throw new DeviceLost(`another member drives ${name}`);
  }

  /** @param obeyed How many of the oldest orders are done with. */
  async save(name: string, work: DeviceWork, obeyed = 0): Promise<void> {
    const orders = sql<string>`jsonb_path_query_array(orders, ${`$[${obeyed} to last]`}::jsonpath)`;
    await this.own(name, { work: JSON.stringify(work), orders }).execute();
  }

  /** Saves the start of a step, unless an operator has got in first. A halt holds up all but the closing. */
  async proceed(name: string, work: DeviceWork): Promise<boolean> {
    const { numUpdatedRows } = await this.own(name, { work: JSON.stringify(work) })
      .where(sql<boolean>`orders = '[]' and (not halted or ${work.closing === true})`)
      .executeTakeFirst();
    return numUpdatedRows > 0;
  }

  /** The device is done with its group. */
  async clear(name: string, halt = false): Promise<void> {
    await this.own(name, { work: null, orders: '[]', ...(halt && { halted: true }) }).execute();
  }

  /** Lets any member drive it. @param tell Whether they should look at it now. */
  release(name: string, tell: boolean): Promise<void> {
    return this.database.transaction(async (tx) => {
      await this.own(name, { member: null }, tx).execute();
      if (tell) await this.member.announce(tx, 'devices');
    });
  }

  async remove(name: string): Promise<void> {
    await this.database.db.deleteFrom('devices').where('name', '=', name).execute();
  }

  private isFree() {
    return sql<boolean>`(member is null or member = ${this.member.id} or ${this.member.isDead()})`;
  }

  private own(name: string, values: UpdateObject<Tables, 'devices'>, db = this.database.db) {
    return db
      .updateTable('devices')
      .set(values)
      .where('name', '=', name)
      .where('member', '=', this.member.id);
  }
}
