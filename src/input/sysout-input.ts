import { Injectable, PayloadTooLargeException } from '@nestjs/common';
import { sql } from 'kysely';
import type { Output } from '../../sapi/output.js';
import {
  type Bytes,
  type DataSetNames,
  InputError,
  listingOf,
  openSysout,
} from '../../sapi/sysout/index.js';
import { findFcb } from '../../writers/forms/fcb-library.js';
import { Database, type Tx } from '../checkpoint/database.js';
import type { Row } from '../checkpoint/tables.js';
import { Config } from '../config/config.js';
import { describeOutputs } from '../output/describe.js';
import { demand } from '../security/access.js';
import { HOST_USER } from '../security/roles.js';
import { ContentStore } from '../spool/content-store.js';
import { SpoolSpace } from '../spool/spool-space.js';
import type { Arrival, IncomingDataSet, Receipt, Received, Submission } from './submission.js';
import { SysoutStore } from './sysout-store.js';

export type { IncomingDataSet, Receipt, Submission };

/** No real job has it. */
const REHEARSAL_NUMBER = 0;
export const MAX_DATA_SETS = 1000;

/** Spools finished SYSOUT. Every way in is an adapter on `spool`. */
@Injectable()
export class SysoutInput {
  constructor(
    private readonly config: Config,
    private readonly contents: ContentStore,
    private readonly database: Database,
    private readonly space: SpoolSpace,
    private readonly store: SysoutStore,
  ) {}

  /** When this returns, the job, its output and its deliveries are on disk. If it throws, none is. */
  spool(submission: Submission): Promise<Receipt> {
    return this.receive(submission, (arrival) => this.store.commit(arrival));
  }

  /** Spools a job whose output the rules do not see. `dispatch` deals with it, in the same transaction. */
  spoolUnrouted(
    submission: Submission,
    dispatch: (tx: Tx, outputs: Row<'outputs'>[]) => Promise<void>,
  ): Promise<void> {
    return this.receive(submission, (arrival) =>
      this.database.transaction(async (tx) =>
        dispatch(tx, (await this.store.add(tx, [arrival]))[0]!.outputs),
      ),
    );
  }

  /** Lets `inspect` see each output as it would be spooled. Nothing is kept, and no job number is used. */
  async rehearse<T>(
    submission: Submission,
    inspect: (output: Output, tx: Tx) => Promise<T>,
  ): Promise<T[]> {
    return this.receive({ ...submission, jobNumber: REHEARSAL_NUMBER }, (arrival) =>
      this.database.transaction(async (tx) => {
        await sql`savepoint rehearsal`.execute(tx);
        const { outputs } = (await this.store.add(tx, [arrival]))[0]!;
        const results: T[] = [];
        for (const output of await describeOutputs(tx, outputs))
          results.push(await inspect(output, tx));
        await sql`rollback to rehearsal`.execute(tx);
        return results;
      }),
    );
  }

  private async receive<T>(
    submission: Submission,
    commit: (arrival: Arrival) => Promise<T>,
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
      return await commit({ submission, received });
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

  private async *limited(bytes: Bytes): AsyncGenerator<Uint8Array> {
    let size = 0;
    for await (const chunk of bytes) {
      this.checkSize((size += chunk.length));
      yield chunk;
    }
  }
}
