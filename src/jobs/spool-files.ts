import { Injectable, NotFoundException } from '@nestjs/common';
import { sql } from 'kysely';
import { createFramer } from '../../sapi/sysout/framing/index.js';
import { type Bytes, codePageNamed, InputError, type Layout } from '../../sapi/sysout/index.js';
import { recordJobs } from '../audit/record.js';
import type { Records } from '../catalog/catalog.js';
import { inLengthsOf, LONGEST_RECORD } from '../catalog/records.js';
import { Database } from '../checkpoint/database.js';
import type { Row } from '../checkpoint/tables.js';
import { JES_FILES } from '../jcl/job.js';
import { ContentStore } from '../spool/content-store.js';
import type { Condition } from '../output/conditions.js';
import type { User } from '../security/roles.js';
import { seesWholeJob, visibleTo } from '../security/visibility.js';
import { JES_FILE_NUMBERS, jesFiles } from './jes-files.js';
import { executionOf } from './jobs.js';

/** One of a job's data sets, whether or not it is in an output group yet. */
export interface SpoolFile {
  id: number;
  ddname: string;
  stepname: string;
  procstep: string;
  class: string;
  recfm: string;
  lrecl: number;
  records: number;
  bytes: number;
}

type FileRecords = Records & { control: Layout['control']; document?: true };

const noSuchFile = ({ name }: Row<'jobs'>, id: number | 'JCL'): Error =>
  new NotFoundException(`job ${name} has no spool file ${id}`);

/** The data sets of a job that a user may read. */
function readable(user: User, job: Row<'jobs'>): Condition {
  if (seesWholeJob(user, job)) return sql`job_id = ${job.id}`;
  return sql`id in (select data_set_id from output_data_sets join outputs on outputs.id = output_id
    where outputs.job_id = ${job.id} and ${visibleTo(user, 'outputs')})`;
}

const CONTROL_LETTERS: Partial<Record<Layout['control'], string>> = { asa: 'A', machine: 'M' };

/** A job's data sets as records, as far as a user may read them. Until the job has ended, its own three files are made on demand. */
@Injectable()
export class SpoolFiles {
  constructor(
    private readonly contents: ContentStore,
    private readonly database: Database,
  ) {}

  async list(user: User, job: Row<'jobs'>): Promise<SpoolFile[]> {
    const { db } = this.database;
    const growing = job.phase !== 'output' && seesWholeJob(user, job);
    const execution = growing ? await executionOf(db, job.id) : undefined;
    const rows = await db
      .selectFrom('data_sets')
      .selectAll()
      .select(
        sql<
          string | null
        >`(select min(class) from outputs o join output_data_sets on output_id = o.id
          where data_set_id = data_sets.id)`.as('class'),
      )
      .where(readable(user, job))
      .orderBy('number')
      .execute();
    const spooled = rows.map(
      ({ id, number, ddname, stepname, procstep, layout, records, bytes, ...row }) => {
        const { framing, control } = layout;
        const ungrouped = execution?.run.ungrouped.find(({ dataSet }) => dataSet.id === id);
        return {
          ...{ id: number, ddname, stepname, procstep, records, bytes },
          class: row.class ?? String(ungrouped?.outputs[0]?.class ?? ''),
          recfm: `${framing.kind === 'fixed' ? 'FB' : 'VB'}${CONTROL_LETTERS[control] ?? ''}`,
          lrecl: framing.kind === 'fixed' ? framing.lrecl : row.longest_record + 4,
        };
      },
    );
    if (!execution) return spooled;

    const texts = jesFiles(job, execution.conversion, execution.run);
    const own = JES_FILES.map((ddname) => ({
      ...{ id: JES_FILE_NUMBERS[ddname], ddname, stepname: 'JES2', procstep: '', recfm: 'VBA' },
      class: String(
        execution.conversion.job.jesOutputs[ddname][0]?.class ?? execution.conversion.job.msgclass,
      ),
      lrecl: texts[ddname].reduce((most, { length }) => Math.max(most, length + 4), 4),
      records: texts[ddname].length,
      bytes: Buffer.byteLength(texts[ddname].join('\n')),
    }));
    // The job may have ended since its row was read.
    return [...own.filter(({ id }) => !spooled.some((file) => file.id === id)), ...spooled];
  }

  /**
   * With their carriage control. `JCL` gives the job's cards as they came.
   *
   * @param documents Whether a finished document may be given, in pieces that are no records.
   */
  async read(
    user: User,
    job: Row<'jobs'>,
    id: number | 'JCL',
    documents = false,
  ): Promise<FileRecords> {
    const { db } = this.database;
    const number = id === 'JCL' ? null : id;
    const query = db.selectFrom('data_sets').select('id').where('number', '=', number);
    const refused =
      !seesWholeJob(user, job) && !(await query.where(readable(user, job)).executeTakeFirst());
    const records = refused ? undefined : await this.open(job, id, documents);
    const holding = sql<boolean>`outputs.id in (select output_id from output_data_sets
      where data_set_id = (${query.where('job_id', '=', job.id)}))`;
    const deed = { action: 'read', refused, detail: `file=${id}` } as const;
    await recordJobs(db, user, deed, sql`id = ${job.id}`, holding);
    if (records) return records;
    throw noSuchFile(job, id);
  }

  private async open(
    job: Row<'jobs'>,
    id: number | 'JCL',
    documents: boolean,
  ): Promise<FileRecords> {
    const { db } = this.database;
    const own = db.selectFrom('data_sets').selectAll().where('job_id', '=', job.id);
    const row = id === 'JCL' ? undefined : await own.where('number', '=', id).executeTakeFirst();
    if (row) {
      const { layout } = row;
      if (layout.document && !documents)
        throw new InputError(`file ${id} is a finished document, and can be read only in binary`);
      const bytes = this.contents.bytesOf({ id: String(row.id), bytes: row.bytes });
      if (layout.document) {
        const batches = inLengthsOf(LONGEST_RECORD, bytes);
        return { codePage: 'latin1', control: 'none', document: true, batches };
      }
      return {
        codePage: layout.codePage,
        control: layout.control,
        batches: recordsOf(bytes, layout),
      };
    }
    const ddname =
      job.phase === 'output' ? undefined : JES_FILES.find((name) => JES_FILE_NUMBERS[name] === id);
    const execution = ddname || id === 'JCL' ? await executionOf(db, job.id) : undefined;
    if (!execution) throw noSuchFile(job, id);
    const { conversion, run } = execution;
    const lines = ddname ? jesFiles(job, conversion, run)[ddname] : conversion.cards;
    return {
      codePage: 'utf-8',
      control: ddname ? 'asa' : 'none',
      batches: [lines.map((line) => Buffer.from(line))],
    };
  }
}

export async function* recordsOf(
  chunks: Bytes,
  { framing, codePage }: Pick<Layout, 'framing' | 'codePage'>,
): AsyncGenerator<Buffer[]> {
  const records: Buffer[] = [];
  const framer = createFramer(framing, codePageNamed(codePage), (bytes, start, end) =>
    records.push(Buffer.from(bytes.subarray(start, end))),
  );
  for await (const chunk of chunks) {
    framer.push(chunk);
    yield records.splice(0);
  }
  framer.end();
  yield records;
}
