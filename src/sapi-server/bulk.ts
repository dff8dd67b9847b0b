import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import type { z } from 'zod';
import type { bulkModifyRequest, Counts } from '../../sapi/contract.js';
import { SapiError } from '../../sapi/sapi-error.js';
import { type Deed, pairs, recordOutputs } from '../audit/record.js';
import { Database, type Tx } from '../checkpoint/database.js';
import type { Row } from '../checkpoint/tables.js';
import { all } from '../output/conditions.js';
import { Transitions } from '../output/transitions.js';
import { Router } from '../routing/router.js';
import { type Caller, reachOf } from './callers.js';
import { checkToken, named, selected, type Selection } from './selecting.js';

const BATCH = 200;

/** COUNT and BULK MODIFY, the calls that act on many groups and hand out none. */
@Injectable()
export class Bulk {
  constructor(
    private readonly database: Database,
    private readonly router: Router,
    private readonly transitions: Transitions,
  ) {}

  async count(caller: Caller, select: Selection): Promise<Counts> {
    const total = (column: 'lines' | 'pages' | 'bytes') =>
      sql<number>`coalesce(sum(${sql.ref(column)}), 0)::bigint`.as(column);
    await checkToken(this.database.db, select, reachOf(caller));
    return this.database.db
      .selectFrom('outputs')
      .select([sql<number>`count(*)`.as('groups'), total('lines'), total('pages'), total('bytes')])
      .where(selected(select, 'ready'))
      .where(reachOf(caller))
      .executeTakeFirstOrThrow();
  }

  async modify(
    caller: Caller,
    { select, action, change }: z.output<typeof bulkModifyRequest>,
  ): Promise<{ groups: number }> {
    if (action === 'change' ? !change : action === 'delete' && change) {
      throw new SapiError(
        'badDisposition',
        'the action "change" needs a change, and "delete" takes none',
      );
    }
    await checkToken(this.database.db, select, reachOf(caller));
    // Output that is being delivered or is processed is on no queue, but a person can name it.
    const anyState = select.token && !select.queue;
    const wanted = anyState
      ? all([named(select), sql`thread_id is null`])
      : selected(select, 'held');
    const deed: Deed =
      action === 'delete'
        ? { action: 'purge' }
        : { action: 'change', detail: `${action} ${pairs(change)}`.trim() };
    let groups = 0;
    for (let after = 0; ;) {
      const { batch: rows, reached } = await this.database.transaction(async (tx) => {
        const batch = await tx
          .selectFrom('outputs')
          .selectAll()
          .where(wanted)
          .where(reachOf(caller))
          .where('id', '>', after)
          .orderBy('id')
          .limit(BATCH)
          .forUpdate()
          .execute();
        const reached: Row<'outputs'>[] = [];
        for (const row of batch)
          reached.push(...[(await this.onQueue(tx, row, action)) ?? []].flat());
        if (caller.person) await recordOutputs(tx, caller.person, deed, reached);
        if (action === 'delete') await this.transitions.purge(tx, reached);
        else {
          for (const row of reached) {
            const changed = change ? await this.transitions.change(tx, row, change) : row;
            await this.router.route(
              tx,
              action === 'change' ? changed : await this.transitions[action](tx, changed),
            );
          }
        }
        return { batch, reached: reached.length };
      });
      groups += reached;
      if (rows.length < BATCH) return { groups };
      after = rows.at(-1)!.id;
    }
  }

  /** Brings output back onto the queues for an action, if that can be done. */
  private async onQueue(
    tx: Tx,
    row: Row<'outputs'>,
    action: string,
  ): Promise<Row<'outputs'> | undefined> {
    if (row.status === 'delivering') return this.router.withdraw(tx, row);
    if (row.status === 'queued' || action === 'delete') return row;
    return action === 'change' ? undefined : this.transitions.requeue(tx, row);
  }
}
