import { Injectable } from '@nestjs/common';
import { type RawBuilder, sql } from 'kysely';
import { InputError } from '../../sapi/sysout/index.js';
import { Database, fromNow } from '../checkpoint/database.js';
import { Config } from '../config/config.js';
import { all, type Condition, JOB_ID, like } from '../output/conditions.js';
import { may, type User } from '../security/roles.js';
import { formatJobId } from '../spool/job-id.js';
import { KEYS, type RecordFilter, type RecordsQuery, type TotalsQuery } from './queries.js';
import type { RecordKind } from './tables.js';

export interface AccountingRecord {
  id: number;
  at: Date;
  kind: RecordKind;
  jobId: string;
  jobname: string;
  owner: string;
  account: string;
  class: string;
  forms: string;
  target: string;
  device: string;
  output?: string;
  delivery?: string;
  lines: number;
  pages: number;
  seconds?: number;
  retcode?: string;
}

export interface RecordPage {
  items: AccountingRecord[];
  next: string | null;
}

export type Total = Record<string, string | number>;

export interface Totals {
  /** The fields of an item, in order. */
  columns: string[];
  items: Total[];
}

const BATCH = 1000;
const MOST_TOTALS = 100_000;

/** The host's calendar, as in `since` and `until`. */
const dateAs = (format: string): RawBuilder<unknown> =>
  sql`to_char(at at time zone ${Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC'}, ${format})`;

function valueOf(key: string): RawBuilder<unknown> {
  if (key === 'day') return dateAs('YYYY-MM-DD');
  if (key === 'month') return dateAs('YYYY-MM');
  return key.toLowerCase() === 'jobid' ? JOB_ID : sql.ref(key);
}

function selectedBy(user: User, filter: RecordFilter): Condition {
  const { kind, since, until } = filter;
  const conditions: Condition[] = [sql`(${may(user, 'readAll')} or owner = ${user.name})`];
  if (kind) conditions.push(sql`kind = any(${kind})`);
  if (since) conditions.push(sql`at >= ${since}`);
  if (until) conditions.push(sql`at < ${until}`);
  for (const key of KEYS)
    if (filter[key]) conditions.push(like(sql`upper(${valueOf(key)})`, filter[key]));
  return all(conditions);
}

/** Reads accounting records. Users see those of the jobs that they may see. */
@Injectable()
export class Accounting {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
  ) {}

  /** The newest first. */
  async list(user: User, { limit, cursor, ...filter }: RecordsQuery): Promise<RecordPage> {
    const rows = await this.database.db
      .selectFrom('accounting')
      .selectAll()
      .where(selectedBy(user, filter))
      .$if(cursor !== undefined, (query) => query.where('id', '<', cursor!))
      .orderBy('id', 'desc')
      .limit(limit + 1)
      .execute();
    const items = rows
      .slice(0, limit)
      .map(({ job_type, job_number, output_id, delivery_id, milliseconds, retcode, ...row }) => ({
        ...row,
        jobId: formatJobId(job_type, job_number),
        output: output_id?.toString(),
        delivery: delivery_id ?? undefined,
        seconds: milliseconds === null ? undefined : milliseconds / 1000,
        retcode: retcode ?? undefined,
      }));
    return { items, next: rows.length > limit ? String(items.at(-1)!.id) : null };
  }

  /** A batch at a time, so that a slow reader holds no connection. */
  async *every(user: User, query: RecordsQuery): AsyncGenerator<AccountingRecord> {
    for (let { cursor } = query; ;) {
      const { items, next } = await this.list(user, { ...query, cursor, limit: BATCH });
      yield* items;
      if (!next) return;
      cursor = Number(next);
    }
  }

  /** Kinds are never added up, since the lines that a job has written are those that are delivered. */
  async totals(user: User, { by, ...filter }: TotalsQuery): Promise<Totals> {
    const fields = by.flatMap(
      (key) => ({ job: ['jobId', 'jobname'], jobid: ['jobId'] })[key as string] ?? key,
    );
    const keys = [...new Set(['kind', ...fields])];
    const places = sql.join(keys.map((_, index) => sql.lit(index + 1)));
    const { rows } = await sql<Total>`
      select ${sql.join(keys.map((key) => sql`${valueOf(key)} as ${sql.id(key)}`))},
        count(*) as records, sum(lines)::bigint as lines, sum(pages)::bigint as pages,
        coalesce(sum(milliseconds), 0)::float8 / 1000 as seconds
      from accounting where ${selectedBy(user, filter)}
      group by ${places} order by ${places} limit ${MOST_TOTALS + 1}`.execute(this.database.db);
    if (rows.length > MOST_TOTALS)
      throw new InputError(
        `there are more than ${MOST_TOTALS} totals; take a shorter period, or fewer keys`,
      );
    return { columns: [...keys, 'records', 'lines', 'pages', 'seconds'], items: rows };
  }

  async forgetOld(signal: AbortSignal): Promise<void> {
    const { db } = this.database;
    for (let more = true; more && !signal.aborted;) {
      const old = db
        .selectFrom('accounting')
        .select('id')
        .where('at', '<', fromNow(-this.config.accounting.retention))
        .limit(BATCH);
      const gone = await db.deleteFrom('accounting').where('id', 'in', old).executeTakeFirst();
      more = gone.numDeletedRows > 0;
    }
  }
}
