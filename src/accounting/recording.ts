import { sql } from 'kysely';
import type { Tx } from '../checkpoint/database.js';
import { later } from '../checkpoint/pipeline.js';
import type { Row } from '../checkpoint/tables.js';
import type { Run } from '../jobs/run.js';

// Each is called in the transaction that ends the work, and so counts it once.

interface Written {
  kind: 'device' | 'writer';
  target: string;
  device?: string;
  delivery?: string;
  lines: number;
  pages: number;
}

export async function recordOutput(
  tx: Tx,
  output: number,
  { kind, target, device = '', delivery, lines, pages }: Written,
): Promise<void> {
  await sql`
    insert into accounting (
      kind, job_type, job_number, jobname, owner, account, class, forms,
      target, device, output_id, delivery_id, lines, pages)
    select ${kind}, o.job_type, o.job_number, o.jobname, o.owner, j.account, o.class, o.forms,
      ${target}, ${device}, o.id, ${delivery ?? null}, ${Math.round(lines)}, ${pages}
    from outputs o join jobs j on j.id = o.job_id where o.id = ${output}`.execute(tx);
}

/** A job that never reached an initiator has used nothing. */
export async function recordJob(tx: Tx, job: Row<'jobs'>, { counts, elapsed }: Run): Promise<void> {
  if (!job.started_at) return;
  await later(
    tx,
    tx.insertInto('accounting').values({
      kind: 'job',
      job_type: job.type,
      job_number: job.number,
      jobname: job.name,
      owner: job.owner,
      account: job.account,
      class: job.class,
      lines: counts.lines + counts.cards,
      pages: counts.pages,
      milliseconds: Math.round(elapsed),
      retcode: job.retcode,
    }),
  );
}
