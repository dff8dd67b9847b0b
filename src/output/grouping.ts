import type { Insertable } from 'kysely';
import {
  type DataSetKeywords,
  dataSetKeywords,
  type GroupAttributes,
  groupAttributes,
  type Outdisp,
  type OutdispPair,
} from '../../sapi/attributes.js';
import type { Tx } from '../checkpoint/database.js';
import { later } from '../checkpoint/pipeline.js';
import type { Row, Tables } from '../checkpoint/tables.js';
import type { Config } from '../config/config.js';
import { Topology } from '../nje/topology.js';
import type { Forwarding } from './forwarding.js';
import { outdispOf } from './outdisp.js';

/** A data set with one set of output attributes. Several OUTPUT statements make several of these. */
export interface Instance {
  dataSet: { id: number; records: number; pages: number; bytes: number };
  attributes: GroupAttributes;
  keywords: DataSetKeywords & { forward?: Forwarding };
  outdisp: Outdisp;
  priority?: number;
}

/** JES2's default table: short output goes first. Each entry is the most lines and the priority. */
const PRIORITY_BY_LINES = [
  [2000, 144],
  [5000, 128],
  [15000, 112],
  [Infinity, 96],
] as const;

/** A data set with the attributes and keywords among these parameters. @param end How its job has ended. */
export function instanceOf(
  dataSet: Instance['dataSet'],
  parameters: GroupAttributes & DataSetKeywords & { priority?: number; outdisp?: OutdispPair },
  config: Config,
  end: keyof OutdispPair = 'normal',
): Instance {
  const { node, rest } = Topology.of(config).resolve(parameters.dest);
  const outdisp = outdispOf(parameters, config, end);
  const forward = node && outdisp !== 'PURGE' ? { outdisp: parameters.outdisp?.[end] } : undefined;
  return {
    dataSet,
    attributes: {
      ...pick<GroupAttributes>(parameters, groupAttributes.shape),
      ...(!node && { dest: rest }),
    },
    keywords: { ...pick<DataSetKeywords>(parameters, dataSetKeywords.shape), forward },
    outdisp: forward ? 'WRITE' : outdisp,
    priority: parameters.priority,
  };
}

function pick<Part>(whole: Part, keys: Record<keyof Part, unknown>): Part {
  return Object.fromEntries(
    Object.keys(keys).map((key) => [key, whole[key as keyof Part]]),
  ) as Part;
}

export interface Grouping {
  job: Row<'jobs'>;
  instances: Instance[];
  /** How many groups the job has had already. */
  before?: number;
}

const ROWS_PER_INSERT = 500;

/** Puts jobs' data sets into output groups. Those with OUTDISP=PURGE get none. */
export async function createGroups(tx: Tx, jobs: Grouping[]): Promise<Row<'outputs'>[]> {
  const groups = jobs.flatMap(({ job, instances, before = 0 }) =>
    groupsAmong(instances).map((members, n) => ({
      members,
      row: rowOf(job, before + n + 1, members),
    })),
  );
  const outputs: Row<'outputs'>[] = [];
  while (outputs.length < groups.length) {
    const rows = groups
      .slice(outputs.length, outputs.length + ROWS_PER_INSERT)
      .map(({ row }) => row);
    const added = await tx.insertInto('outputs').values(rows).returningAll().execute();
    outputs.push(...added.sort((a, b) => a.id - b.id));
  }
  const links = groups.flatMap(({ members }, n) =>
    members.map(({ dataSet, keywords }, position) => ({
      output_id: outputs[n]!.id,
      data_set_id: dataSet.id,
      position,
      keywords: JSON.stringify(keywords),
    })),
  );
  while (links.length > 0)
    await later(tx, tx.insertInto('output_data_sets').values(links.splice(0, ROWS_PER_INSERT)));
  return outputs;
}

function groupsAmong(instances: Instance[]): Instance[][] {
  const groups = new Map<string, Instance[]>();
  for (const instance of instances.filter(({ outdisp }) => outdisp !== 'PURGE')) {
    let key = JSON.stringify([instance.outdisp, Object.entries(instance.attributes).sort()]);
    // A data set stands in a group once, though two OUTPUT statements may differ in MAILTO alone.
    while (groups.get(key)?.some(({ dataSet }) => dataSet.id === instance.dataSet.id)) key += '+';
    groups.set(key, [...(groups.get(key) ?? []), instance]);
  }
  return [...groups.values()];
}

function rowOf(
  job: Row<'jobs'>,
  number: number,
  members: Instance[],
): Insertable<Tables['outputs']> {
  const { attributes, outdisp } = members[0]!;
  const totals = totalsOf(members.map(({ dataSet }) => dataSet));
  const asked = members.flatMap(({ priority }) => priority ?? []);
  return {
    ...attributes,
    ...totals,
    job_id: job.id,
    number,
    job_number: job.number,
    job_type: job.type,
    jobname: job.name,
    owner: job.owner,
    origin: job.origin,
    outdisp,
    priority:
      asked.length > 0
        ? Math.max(...asked)
        : PRIORITY_BY_LINES.find(([most]) => totals.lines <= most)![1],
  };
}

/** Moves some of a group's data sets, given by their ids, into a new group of the same kind. */
export async function splitGroup(
  tx: Tx,
  from: Row<'outputs'>,
  dataSets: number[],
): Promise<Row<'outputs'>> {
  const { id, checkpoint, thread_id, ...same } = from;
  await tx.selectFrom('jobs').where('id', '=', from.job_id).select('id').forNoKeyUpdate().execute();
  const number = tx
    .selectFrom('outputs')
    .where('job_id', '=', from.job_id)
    .select((eb) => eb(eb.fn.max('number'), '+', 1).as('next'));
  const sizes = await tx
    .selectFrom('data_sets')
    .where('id', 'in', dataSets)
    .select(['records', 'pages', 'bytes'])
    .execute();
  const moved = totalsOf(sizes);
  const output = await tx
    .insertInto('outputs')
    .values({ ...same, ...moved, number })
    .returningAll()
    .executeTakeFirstOrThrow();
  await tx
    .updateTable('output_data_sets')
    .set({ output_id: output.id })
    .where('output_id', '=', id)
    .where('data_set_id', 'in', dataSets)
    .execute();
  await tx
    .updateTable('outputs')
    .set((eb) => ({
      lines: eb('lines', '-', moved.lines),
      pages: eb('pages', '-', moved.pages),
      bytes: eb('bytes', '-', moved.bytes),
    }))
    .where('id', '=', id)
    .execute();
  return output;
}

function totalsOf(dataSets: Omit<Instance['dataSet'], 'id'>[]): {
  lines: number;
  pages: number;
  bytes: number;
} {
  const sum = (key: 'records' | 'pages' | 'bytes'): number =>
    dataSets.reduce((total, dataSet) => total + dataSet[key], 0);
  return { lines: sum('records'), pages: sum('pages'), bytes: sum('bytes') };
}
