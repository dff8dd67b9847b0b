import { Injectable } from '@nestjs/common';
import { type SqlBool, sql } from 'kysely';
import { InputError } from '../../sapi/sysout/index.js';
import { recordOutputs } from '../audit/record.js';
import { Database, type Tx } from '../checkpoint/database.js';
import type { Row } from '../checkpoint/tables.js';
import { asName } from '../input/unattended.js';
import { log } from '../log.js';
import type { Condition } from '../output/conditions.js';
import { stateOf } from '../output/describe.js';
import { Transitions } from '../output/transitions.js';
import { Router } from '../routing/router.js';
import { comingBy } from '../security/origins.js';
import { formatJobId } from '../spool/job-id.js';

const MOST_ENTRIES = 1000;

type Column = [heading: string, width: number, value: (row: Row<'outputs'>) => string | number];

const SHORT: Column[] = [
  ['State', 10, stateOf],
  ['Owner', 10, (row) => row.owner],
  ['Job', 7, (row) => row.job_number],
  ['Name', 16, (row) => row.jobname],
  ['Bytes', 10, (row) => row.bytes],
];
const LONG: Column[] = [
  ...SHORT,
  ['Class', 5, (row) => row.class],
  ['Forms', 8, (row) => row.forms],
  ['Pages', 7, (row) => row.pages],
  ['Title', 0, (row) => row.title],
];

/** What lpq and lprm reach: the output of one DEST. Each call gives the text of its answer. */
@Injectable()
export class Queues {
  constructor(
    private readonly database: Database,
    private readonly router: Router,
    private readonly transitions: Transitions,
  ) {}

  async state(dest: string, list: string[], long: boolean): Promise<string> {
    const rows = await this.database.db
      .selectFrom('outputs')
      .selectAll()
      .where('dest', '=', dest)
      .where('status', '!=', 'processed')
      .where(listed(list))
      .orderBy('id')
      .limit(MOST_ENTRIES + 1)
      .execute();
    if (rows.length === 0) return 'no entries\n';
    const line = (cell: (column: Column) => string | number): string =>
      (long ? LONG : SHORT)
        .map((column) => String(cell(column)).padEnd(column[1]))
        .join(' ')
        .trimEnd();
    return [
      line(([heading]) => heading),
      ...rows.slice(0, MOST_ENTRIES).map((row) => line(([, , value]) => value(row))),
      ...(rows.length > MOST_ENTRIES ? ['and more'] : []),
      '',
    ].join('\n');
  }

  /** Anybody can claim to be root, so root has no more rights than others. No list means the oldest. */
  async remove(dest: string, [agent, ...list]: string[], peer?: string): Promise<string> {
    if (!agent) throw new InputError('the command names no user');
    const owner = asName(agent);
    const { removed, busy } = await this.database.transaction(async (tx) => {
      const rows = await tx
        .selectFrom('outputs')
        .selectAll()
        .where('dest', '=', dest)
        .where('owner', '=', owner)
        .where('status', '!=', 'processed')
        .where(listed(list.includes('-') ? [] : list))
        .orderBy('id')
        .limit(list.length > 0 ? MOST_ENTRIES : 1)
        .forUpdate()
        .execute();
      const idle = new Set<Row<'outputs'>>();
      for (const row of rows) if (await this.takeBack(tx, row)) idle.add(row);
      const actor = { name: owner, from: comingBy('lpd', peer) };
      await recordOutputs(tx, actor, { action: 'purge' }, [...idle]);
      await this.transitions.purge(tx, [...idle]);
      return { removed: jobsOf([...idle]), busy: jobsOf(rows.filter((row) => !idle.has(row))) };
    });
    if (removed.length > 0) log.info({ jobs: removed, owner, dest }, 'removed by LPD');
    const lines = [
      ...removed.map((job) => `${job} dequeued\n`),
      ...busy.map((job) => `${job} is being delivered, and stays\n`),
    ];
    return lines.join('') || `${owner} has no such output on ${dest}\n`;
  }

  /** Fails while a writer has the output in hand, or an attempt to deliver it is under way. */
  private async takeBack(tx: Tx, row: Row<'outputs'>): Promise<boolean> {
    if (row.thread_id) return false;
    return row.status === 'queued' || (await this.router.withdraw(tx, row)) !== undefined;
  }
}

const jobsOf = (rows: Row<'outputs'>[]): string[] => [
  ...new Set(rows.map((row) => formatJobId(row.job_type, row.job_number))),
];

/** A list holds user names and job numbers. An empty one takes all. */
function listed(list: string[]): Condition {
  if (list.length === 0) return sql<SqlBool>`true`;
  const numbers = list.filter((item) => /^\d{1,7}$/.test(item)).map(Number);
  const owners = list.filter((item) => !/^\d+$/.test(item)).map((item) => asName(item));
  return sql<SqlBool>`(job_number = any(${numbers}) or owner = any(${owners}))`;
}
