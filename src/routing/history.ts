import type { Expression, SqlBool } from 'kysely';
import type { Instructions } from '../../writers/delivery/instructions.js';
import type { Queries } from '../checkpoint/database.js';
import type { AttemptOutcome, DeliveryState } from '../checkpoint/tables.js';
import type { User } from '../security/roles.js';
import { withoutFolders } from '../security/server-paths.js';
import { formatJobId } from '../spool/job-id.js';

export interface Attempt {
  number: number;
  target: string;
  startedAt: string;
  endedAt?: string;
  outcome?: AttemptOutcome;
  message?: string;
}

export interface DeliveryHistory {
  id: string;
  /** Rises with each delivery. */
  sequence: number;
  output: string;
  jobId: string;
  jobname: string;
  /** Empty for one that a person added. */
  rule: string;
  target: string;
  /** For a part of a split report: its value, which is empty for the pages that matched nobody. */
  field?: string;
  /** Such as 1-4,9. Missing where it has all pages. */
  pages?: string;
  state: DeliveryState;
  /** What came of the last attempt. */
  reason?: string;
  nextAttemptAt?: string;
  attempts: Attempt[];
}

/** Deliveries with every attempt. `where` may also name columns of their outputs. */
export async function historyOf(
  db: Queries,
  reader: User,
  where: Expression<SqlBool>,
  order: 'asc' | 'desc' = 'asc',
  limit?: number,
): Promise<DeliveryHistory[]> {
  const rows = await db
    .selectFrom('deliveries')
    .innerJoin('outputs', 'outputs.id', 'deliveries.output_id')
    .select([
      'deliveries.id',
      'sequence',
      'output_id',
      'job_type',
      'job_number',
      'jobname',
      'rule',
      'target',
      'state',
      'reason',
      'due_at',
      'instructions',
    ])
    .where(where)
    .orderBy('sequence', order)
    .$if(limit !== undefined, (query) => query.limit(limit!))
    .execute();
  const attempts = new Map<string, Attempt[]>(rows.map(({ id }) => [id, []]));
  const attemptRows = await db
    .selectFrom('attempts')
    .selectAll()
    .where((eb) => eb('delivery_id', '=', eb.fn.any(eb.val([...attempts.keys()]))))
    .orderBy('number')
    .execute();
  for (const {
    delivery_id,
    number,
    target,
    started_at,
    ended_at,
    outcome,
    message,
  } of attemptRows) {
    const times = { startedAt: started_at.toISOString(), endedAt: ended_at?.toISOString() };
    attempts.get(delivery_id)!.push({
      number,
      target,
      ...times,
      outcome: outcome ?? undefined,
      message: withoutFolders(reader, message ?? undefined),
    });
  }
  return rows.map(({ id, sequence, jobname, rule, target, state, ...row }) => ({
    id,
    sequence,
    output: String(row.output_id),
    jobId: formatJobId(row.job_type, row.job_number),
    jobname,
    rule,
    target,
    field: (row.instructions as Instructions).part?.field,
    pages: pagesText(row.instructions),
    state,
    reason: withoutFolders(reader, row.reason ?? undefined),
    nextAttemptAt: state === 'waiting' ? row.due_at.toISOString() : undefined,
    attempts: attempts.get(id)!,
  }));
}

/** The pages of a part within their data sets, or else the range that was asked for. */
export function pagesText({ part, pages }: Instructions): string | undefined {
  return (part?.pieces ?? (pages && [pages]))
    ?.map(({ first, last }) => (first === last ? first : `${first}-${last ?? ''}`))
    .join(',');
}
