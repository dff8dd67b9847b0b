import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Database, fromNow, type Queries } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import { LATE_MS, type MemberOrder } from '../checkpoint/roster.js';
import type { Row } from '../checkpoint/tables.js';

export type MemberStatus = 'ACTIVE' | 'SILENT' | 'INACTIVE' | 'FAILED';
export type ListedMember = Row<'spool_members'> & { status: MemberStatus };

export function membersOn(db: Queries): Promise<ListedMember[]> {
  return db
    .selectFrom('spool_members')
    .selectAll()
    .select(
      sql<MemberStatus>`case when failed then 'FAILED' when run is null then 'INACTIVE'
        when seen_at < ${fromNow(-LATE_MS)} then 'SILENT' else 'ACTIVE' end`.as('status'),
    )
    .orderBy('number')
    .execute();
}

/** What an operator at one member does to the others. */
@Injectable()
export class Members {
  constructor(
    private readonly database: Database,
    private readonly member: Member,
  ) {}

  /** Each obeys with its next heartbeat. Gives the names of those that are running. */
  async order(order: MemberOrder, names?: string[]): Promise<string[]> {
    const rows = await this.database.db
      .updateTable('spool_members')
      .set({ orders: sql`array_append(array_remove(orders, ${order}), ${order})` })
      .where('run', 'is not', null)
      .where(names ? sql<boolean>`name = any(${names})` : sql<boolean>`run <> ${this.member.id}`)
      .returning('name')
      .execute();
    return rows.map(({ name }) => name).sort();
  }

  /** Does nothing to one that is running. */
  async forget(name: string): Promise<void> {
    await this.database.db
      .deleteFrom('spool_members')
      .where('name', '=', name)
      .where('run', 'is', null)
      .execute();
  }
}
