import { sql } from 'kysely';
import { groupAttributes, type GroupAttributes } from '../../sapi/attributes.js';
import type { DataSet, Output, OutputState } from '../../sapi/output.js';
import type { Queries } from '../checkpoint/database.js';
import type { Row } from '../checkpoint/tables.js';
import { formatJobId } from '../spool/job-id.js';
import { READY } from './outdisp.js';

const ATTRIBUTES = Object.keys(groupAttributes.shape) as (keyof GroupAttributes)[];

export function stateOf(row: Row<'outputs'>): OutputState {
  if (row.status !== 'queued') return row.status;
  if (row.thread_id) return 'busy';
  return row.hold_reason === null && READY.includes(row.outdisp) ? 'waiting' : 'held';
}

/** Output groups as the API and SAPI show them, with their data sets. One purged meanwhile is left out. */
export async function describeOutputs(db: Queries, rows: Row<'outputs'>[]): Promise<Output[]> {
  if (rows.length === 0) return [];
  const links = await db
    .selectFrom('output_data_sets as link')
    .innerJoin('data_sets as d', 'd.id', 'link.data_set_id')
    .innerJoin('jobs', 'jobs.id', 'd.job_id')
    .where(sql<boolean>`link.output_id = any(${rows.map(({ id }) => id)})`)
    .orderBy('link.position')
    .selectAll('d')
    .select(['link.output_id', 'link.keywords', 'jobs.programmer', 'jobs.account'])
    .execute();
  const byOutput = new Map<number, typeof links>(rows.map(({ id }) => [id, []]));
  for (const link of links) byOutput.get(link.output_id)!.push(link);

  return rows.flatMap((row) => {
    const own = byOutput.get(row.id)!;
    if (!own[0]) return [];
    const dataSets = own.map(({ keywords: { forward, ...keywords }, ...link }) => ({
      ...describeDataSet(link),
      ...keywords,
    }));
    return {
      id: String(row.id),
      state: stateOf(row),
      holdReason: row.hold_reason ?? undefined,
      jobId: formatJobId(row.job_type, row.job_number),
      jobname: row.jobname,
      owner: row.owner,
      origin: row.origin,
      programmer: own[0].programmer,
      account: own[0].account,
      group: row.groupid ? `${row.groupid}.${row.number}.1` : `${row.number}.1.1`,
      ...(Object.fromEntries(ATTRIBUTES.map((key) => [key, row[key]])) as GroupAttributes),
      outdisp: row.outdisp,
      priority: row.priority,
      lines: row.lines,
      pages: row.pages,
      bytes: row.bytes,
      warnings: dataSets.flatMap(({ warnings }) => warnings),
      createdAt: row.created_at.toISOString(),
      expiresAt: row.expires_at?.toISOString(),
      dataSets,
    };
  });
}

/** For a row that the caller has locked or is delivering, and which therefore cannot have gone. */
export async function describeOutput(db: Queries, row: Row<'outputs'>): Promise<Output> {
  return (await describeOutputs(db, [row]))[0]!;
}

function describeDataSet(row: Row<'data_sets'>): Omit<DataSet, 'copies'> {
  const { number, ddname, stepname, procstep, layout, bytes, records, pages, sha256, warnings } =
    row;
  return {
    id: String(row.id),
    number,
    ddname,
    stepname,
    procstep,
    layout,
    bytes,
    records,
    longestRecord: row.longest_record,
    pages,
    sha256,
    warnings,
  };
}
