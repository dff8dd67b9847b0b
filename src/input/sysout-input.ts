import { createHash } from 'node:crypto';
import { Injectable, PayloadTooLargeException, UnprocessableEntityException } from '@nestjs/common';
import { sql } from 'kysely';
import type { Output } from '../../sapi/output.js';
import {
  type Bytes,
  type DataSetNames,
  describeLayout,
  InputError,
  type Layout,
  listingOf,
  openSysout,
} from '../../sapi/sysout/index.js';
import { findFcb } from '../../writers/forms/fcb-library.js';
import { Database, fromNow, type Tx } from '../checkpoint/database.js';
import type { Row } from '../checkpoint/tables.js';
import { Config } from '../config/config.js';
import { log } from '../log.js';
import { describeOutputs } from '../output/describe.js';
import { createGroups, instanceOf } from '../output/grouping.js';
import { Router } from '../routing/router.js';
import { demand } from '../security/access.js';
import { HOST_USER, type User } from '../security/roles.js';
import { type Content, ContentStore } from '../spool/content-store.js';
import { formatJobId } from '../spool/job-id.js';
import { addDataSets, createJob, type NewJob, purgeUnused } from '../spool/jobs.js';
import { SpoolSpace } from '../spool/spool-space.js';
import { SystemLog } from '../syslog/system-log.js';
import type { DataSetParameters, JobParameters } from './parameters.js';

export interface IncomingDataSet {
  parameters: DataSetParameters;
  bytes: Bytes;
  /** Given where the host has made the bytes itself, so that nothing is detected. */
  layout?: Layout;
}

export interface Submission {
  user: User;
  job: JobParameters;
  /** The job's number on the system it comes from. It keeps that number if it is free. */
  jobNumber?: number;
  /** Each is read to its end before the next is taken. */
  dataSets: AsyncIterable<IncomingDataSet> | Iterable<IncomingDataSet>;
  /** Sending the same again under the same key spools nothing, and gives the first receipt. */
  idempotencyKey?: string;
  /** Runs in the transaction of `spool`. If it throws, nothing is spooled. */
  committing?: (tx: Tx, job: Row<'jobs'>) => Promise<void>;
}

export interface Receipt {
  jobId: string;
  outputs: { id: string; class: string; pages: number }[];
  /** How each data set was read. */
  dataSets: { ddname: string; layout: string }[];
  warnings: string[];
}

interface Received {
  parameters: DataSetParameters;
  content: Content;
}

/** No real job has it. */
const REHEARSAL_NUMBER = 0;
export const MAX_DATA_SETS = 1000;
const KEY_LIFETIME = 7 * 24 * 3600 * 1000;

/** Spools finished SYSOUT. Every way in is an adapter on `spool`. */
@Injectable()
export class SysoutInput {
  constructor(
    private readonly config: Config,
    private readonly contents: ContentStore,
    private readonly database: Database,
    private readonly router: Router,
    private readonly space: SpoolSpace,
    private readonly syslog: SystemLog,
  ) {}

  /** When this returns, the job, its output and its deliveries are on disk. If it throws, none is. */
  spool(submission: Submission): Promise<Receipt> {
    return this.receive(submission, (tx, received) => this.commitOnce(tx, submission, received));
  }

  /** Spools a job whose output the rules do not see. `dispatch` deals with it, in the same transaction. */
  spoolUnrouted(
    submission: Submission,
    dispatch: (tx: Tx, outputs: Row<'outputs'>[]) => Promise<void>,
  ): Promise<void> {
    return this.receive(submission, async (tx, received) =>
      dispatch(tx, (await this.store(tx, submission, received)).outputs),
    );
  }

  /** Lets `inspect` see each output as it would be spooled. Nothing is kept, and no job number is used. */
  async rehearse<T>(
    submission: Submission,
    inspect: (output: Output, tx: Tx) => Promise<T>,
  ): Promise<T[]> {
    return this.receive(submission, async (tx, received) => {
      await sql`savepoint rehearsal`.execute(tx);
      const { outputs } = await this.store(
        tx,
        { ...submission, jobNumber: REHEARSAL_NUMBER },
        received,
      );
      const results: T[] = [];
      for (const output of await describeOutputs(tx, outputs))
        results.push(await inspect(output, tx));
      await sql`rollback to rehearsal`.execute(tx);
      return results;
    });
  }

  private async receive<T>(
    submission: Submission,
    commit: (tx: Tx, received: Received[]) => Promise<T>,
  ): Promise<T> {
    const { user, job, dataSets } = submission;
    if (job.owner && job.owner !== user.name) demand(user, 'submitForOthers');
    if (user !== HOST_USER) this.space.demandRoom();
    const received: Received[] = [];
    try {
      for await (const { parameters, bytes, layout } of dataSets) {
        const fcb = parameters.fcb
          ? await findFcb(parameters.fcb, this.config.site.templates)
          : undefined;
        const listings = layout
          ? [{ ...listingOf(this.limited(bytes), layout), names: {} as DataSetNames }]
          : openSysout(this.limited(bytes), { ...parameters, fcb });
        for await (const listing of listings) {
          if (received.length === MAX_DATA_SETS)
            throw new InputError(`a job can have at most ${MAX_DATA_SETS} data sets`);
          const {
            ddname = parameters.ddname,
            stepname = parameters.stepname,
            procstep = parameters.procstep,
          } = listing.names;
          const names = { ddname: ddname.toUpperCase(), stepname, procstep };
          received.push({
            parameters: { ...parameters, ...names },
            content: await this.contents.receive(listing, { refusable: user !== HOST_USER }),
          });
        }
      }
      if (received.length === 0) throw new InputError('the job has no data set');
      return await this.database.routine((tx) => commit(tx, received));
    } finally {
      for (const { content } of received) await this.contents.discard(content);
    }
  }

  checkSize(bytes: number): void {
    const limit = this.config.limits.dataSet;
    if (bytes > limit)
      throw new PayloadTooLargeException(
        `the data set is larger than limits.dataSet, ${limit} bytes`,
      );
  }

  async forgetOldKeys(): Promise<void> {
    await this.database.db
      .deleteFrom('submissions')
      .where('created_at', '<', fromNow(-KEY_LIFETIME))
      .execute();
  }

  private async *limited(bytes: Bytes): AsyncGenerator<Uint8Array> {
    let size = 0;
    for await (const chunk of bytes) {
      this.checkSize((size += chunk.length));
      yield chunk;
    }
  }

  private async commitOnce(tx: Tx, submission: Submission, received: Received[]): Promise<Receipt> {
    const { user, job, idempotencyKey: key } = submission;
    if (key === undefined) return this.commit(tx, submission, received);
    const sent = [job, received.map(({ parameters, content }) => [parameters, content.sha256])];
    const fingerprint = createHash('sha256').update(JSON.stringify(sent)).digest('hex');
    // This waits for a twin request that is still committing, and then gives that one's row.
    const first = await tx
      .insertInto('submissions')
      .values({ user_name: user.name, key, fingerprint })
      .onConflict((conflict) => conflict.columns(['user_name', 'key']).doUpdateSet({ key }))
      .returningAll()
      .executeTakeFirstOrThrow();
    if (first.fingerprint !== fingerprint) {
      throw new UnprocessableEntityException(
        'this Idempotency-Key was already used for other data or other attributes',
      );
    }
    if (first.receipt) return first.receipt as Receipt;
    const receipt = await this.commit(tx, submission, received);
    await tx
      .updateTable('submissions')
      .set({ receipt: JSON.stringify(receipt) })
      .where('user_name', '=', user.name)
      .where('key', '=', key)
      .execute();
    return receipt;
  }

  private async store(
    tx: Tx,
    { user, job: named, jobNumber }: Submission,
    received: Received[],
  ): Promise<{ job: Row<'jobs'>; outputs: Row<'outputs'>[] }> {
    const fields: NewJob = {
      name: named.jobname,
      type: named.jobtype,
      owner: named.owner ?? user.name,
      origin: this.config.node,
      programmer: named.programmer,
      account: named.account,
      phase: 'output',
    };
    const job = await createJob(tx, fields, jobNumber);
    const dataSets = received.map(({ parameters, content }, n) => ({
      ...parameters,
      number: n + 1,
      content,
    }));
    const ids = await addDataSets(tx, this.contents, job.id, dataSets);
    const instances = received.map(({ parameters, content }, n) =>
      instanceOf({ ...content, id: ids[n]! }, parameters, this.config),
    );
    const outputs = await createGroups(tx, job, instances);
    if (instances.some(({ outdisp }) => outdisp === 'PURGE')) await purgeUnused(tx, [job.id]);
    return { job, outputs };
  }

  private async commit(tx: Tx, submission: Submission, received: Received[]): Promise<Receipt> {
    const { job, outputs } = await this.store(tx, submission, received);
    await submission.committing?.(tx, job);
    for (const output of outputs) await this.router.route(tx, output, { isNew: true });

    const jobId = formatJobId(job.type, job.number);
    const records = received.reduce((sum, { content }) => sum + content.records, 0);
    const text = `$HASP540 ${job.name.padEnd(8)} SYSOUT FROM ${submission.user.name}, ${records} RECORDS`;
    await this.syslog.write(tx, [{ job: jobId, user_name: job.owner, kind: 'message', text }]);
    this.database.afterCommit(tx, () =>
      log.info({ job: jobId, jobname: job.name, owner: job.owner }, 'spooled'),
    );
    return {
      jobId,
      outputs: outputs.map((output) => ({
        id: String(output.id),
        class: output.class,
        pages: output.pages,
      })),
      dataSets: received.map(({ parameters, content }) => ({
        ddname: parameters.ddname,
        layout: describeLayout(content.layout),
      })),
      warnings: received.flatMap(({ content }) => content.warnings),
    };
  }
}
