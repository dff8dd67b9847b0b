import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { z } from 'zod';
import { jesName } from '../../sapi/attributes.js';
import { spoolId } from '../../sapi/contract.js';
import { flag, listOf, oneOf } from '../../sapi/values.js';
import { Database, fromNow } from '../checkpoint/database.js';
import { Config } from '../config/config.js';
import { period } from '../http/filters.js';
import { Paging } from '../http/paging.js';
import { all, type Condition, like } from '../output/conditions.js';
import { AUDIT_ACTIONS, type AuditAction } from './record.js';

const paging = new Paging('id', {});
const patterns = listOf(jesName()).optional();
const BATCH = 1000;

export const auditQuery = z.strictObject({
  user: patterns.describe('Who did it'),
  output: spoolId.optional(),
  job: patterns.describe('A job id'),
  jobname: patterns,
  owner: patterns,
  action: listOf(oneOf(AUDIT_ACTIONS)).optional(),
  refused: flag.optional(),
  ...period,
  ...paging.shape,
  format: oneOf(['json', 'csv']).default('json').describe('CSV has every entry, not one page'),
});
export type AuditQuery = z.output<typeof auditQuery>;

export type AuditEntry = {
  id: string;
  at: string;
  /** Empty for the holder of a link, and for a log-in under a name that no user has. */
  user: string;
  via: string;
  address: string;
  action: AuditAction;
  refused: boolean;
  output?: string;
  jobId: string;
  jobname: string;
  owner: string;
  detail: string;
};

export interface AuditPage {
  items: AuditEntry[];
  next: string | null;
}

/** Reads the audit trail, and ends its retention. Nothing else removes an entry. */
@Injectable()
export class AuditTrail {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
  ) {}

  async list(query: AuditQuery): Promise<AuditPage> {
    const { user, output, job, jobname, owner, action, refused, since, until, limit } = query;
    const page = paging.of(query);
    const conditions: (Condition | undefined | '')[] = [
      user && like(sql`user_name`, user),
      output && sql`output_id = ${output}`,
      job && all([sql`job <> ''`, like(sql`job`, job)]),
      jobname && like(sql`jobname`, jobname),
      owner && like(sql`owner`, owner),
      action && sql`action = any(${action})`,
      refused === undefined ? undefined : sql`refused = ${refused}`,
      since && sql`at >= ${since}`,
      until && sql`at < ${until}`,
      page.after,
    ];
    const rows = await this.database.db
      .selectFrom('audit')
      .selectAll()
      .select(page.place.as('place'))
      .where(all(conditions.flatMap((condition) => condition || [])))
      .orderBy(page.order)
      .limit(limit + 1)
      .execute();
    const items = rows.slice(0, limit).map((row) => ({
      id: String(row.id),
      at: row.at.toISOString(),
      user: row.user_name,
      via: row.via,
      address: row.address,
      action: row.action,
      refused: row.refused,
      output: row.output_id?.toString(),
      jobId: row.job,
      jobname: row.jobname,
      owner: row.owner,
      detail: row.detail,
    }));
    return { items, next: page.next(rows) };
  }

  async *all(query: AuditQuery): AsyncGenerator<AuditEntry> {
    for (let { cursor } = query; ;) {
      const { items, next } = await this.list({ ...query, cursor, limit: BATCH });
      yield* items;
      if (!next) return;
      cursor = next;
    }
  }

  async forgetOld(signal: AbortSignal): Promise<void> {
    const { db } = this.database;
    const old = db
      .selectFrom('audit')
      .select('id')
      .where('at', '<', fromNow(-this.config.audit.retention))
      .limit(BATCH);
    const removal = db.deleteFrom('audit').where('id', 'in', old);
    while (!signal.aborted && (await removal.executeTakeFirst()).numDeletedRows >= BATCH);
  }
}
