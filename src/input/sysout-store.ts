import { createHash } from 'node:crypto';
import { Injectable, UnprocessableEntityException } from '@nestjs/common';
import { describeLayout } from '../../sapi/sysout/index.js';
import { Gatherer } from '../../writers/gatherer.js';
import { Database, fromNow, isOutage, type Tx } from '../checkpoint/database.js';
import { later } from '../checkpoint/pipeline.js';
import type { Row } from '../checkpoint/tables.js';
import { Config } from '../config/config.js';
import { log } from '../log.js';
import { createGroups, instanceOf } from '../output/grouping.js';
import { Router } from '../routing/router.js';
import { ContentStore } from '../spool/content-store.js';
import { formatJobId } from '../spool/job-id.js';
import { addDataSets, createJob, createJobs, type NewJob, purgeUnused } from '../spool/jobs.js';
import { SystemLog } from '../syslog/system-log.js';
import type { Arrival, Receipt } from './submission.js';

const KEY_LIFETIME = 7 * 24 * 3600 * 1000;
/** A job with more is committed alone. */
const FEW_DATA_SETS = 4;

type Added = Arrival & { job: Row<'jobs'>; outputs: Row<'outputs'>[] };

/** Commits arrivals as jobs with output. Small ones that come at the same time share a transaction. */
@Injectable()
export class SysoutStore {
  private readonly small = new Gatherer((arrivals: Arrival[]) => this.commitTogether(arrivals), {
    items: 8,
    calls: 2,
  });

  constructor(
    private readonly config: Config,
    private readonly contents: ContentStore,
    private readonly database: Database,
    private readonly router: Router,
    private readonly syslog: SystemLog,
  ) {}

  async commit(arrival: Arrival): Promise<Receipt> {
    const { submission, received } = arrival;
    const shares = received.length <= FEW_DATA_SETS && !submission.committing;
    return (shares && (await this.small.add(arrival))) || (await this.commitAll([arrival]))[0]!;
  }

  /** Makes the jobs and their output, which no rule has seen yet. */
  async add(tx: Tx, arrivals: Arrival[]): Promise<Added[]> {
    const jobs = await this.jobsFor(tx, arrivals);
    const dataSets = arrivals.flatMap(({ received }, at) =>
      received.map(({ parameters, content }, n) => ({
        ...parameters,
        job: jobs[at]!.id,
        number: n + 1,
        content,
      })),
    );
    const ids = await addDataSets(tx, this.contents, dataSets);
    const groupings = arrivals.map(({ received }, at) => ({
      job: jobs[at]!,
      instances: received.map(({ parameters, content }) =>
        instanceOf({ ...content, id: ids.shift()! }, parameters, this.config),
      ),
    }));
    const outputs = await createGroups(tx, groupings);
    const purging = groupings.filter(({ instances }) =>
      instances.some(({ outdisp }) => outdisp === 'PURGE'),
    );
    if (purging.length > 0)
      await purgeUnused(
        tx,
        purging.map(({ job }) => job.id),
      );
    return jobs.map((job, at) => ({
      ...arrivals[at]!,
      job,
      outputs: outputs.filter(({ job_id }) => job_id === job.id),
    }));
  }

  async forgetOldKeys(): Promise<void> {
    await this.database.db
      .deleteFrom('submissions')
      .where('created_at', '<', fromNow(-KEY_LIFETIME))
      .execute();
  }

  /** Gives no receipts if they are to be tried one by one, so that a refusal reaches only the one that caused it. */
  private async commitTogether(arrivals: Arrival[]): Promise<(Receipt | undefined)[]> {
    const keys = arrivals.flatMap(({ submission }) => submission.idempotencyKey ?? []);
    if (new Set(keys).size < keys.length) return [];
    return this.commitAll(arrivals).catch((error: unknown) => {
      // A commit whose answer was lost may have held.
      if (arrivals.length === 1 || isOutage(error)) throw error;
      return [];
    });
  }

  private commitAll(arrivals: Arrival[]): Promise<Receipt[]> {
    return this.database.routine(async (tx) => {
      const earlier: (Receipt | undefined)[] = [];
      for (const arrival of arrivals) earlier.push(await claimKey(tx, arrival));
      const fresh = arrivals.filter((_, n) => !earlier[n]);
      const receipts = fresh.length > 0 ? [...(await this.spool(tx, fresh))] : [];
      return earlier.map((receipt) => receipt ?? receipts.shift()!);
    });
  }

  private async spool(tx: Tx, arrivals: Arrival[]): Promise<Receipt[]> {
    const added = await this.add(tx, arrivals);
    for (const { submission, job } of added) await submission.committing?.(tx, job);
    await this.router.routeNew(
      tx,
      added.flatMap(({ outputs }) => outputs),
    );
    const receipts = added.map(receiptOf);
    const lines = added.map(({ submission, received, job }, n) => {
      const records = received.reduce((sum, { content }) => sum + content.records, 0);
      const text = `$HASP540 ${job.name.padEnd(8)} SYSOUT FROM ${submission.user.name}, ${records} RECORDS`;
      return { job: receipts[n]!.jobId, user_name: job.owner, kind: 'message' as const, text };
    });
    await this.syslog.write(tx, lines);
    for (const [n, { submission, job }] of added.entries()) {
      const { user, idempotencyKey: key } = submission;
      const noted = tx.updateTable('submissions').set({ receipt: JSON.stringify(receipts[n]) });
      if (key !== undefined)
        await later(tx, noted.where('user_name', '=', user.name).where('key', '=', key));
      this.database.afterCommit(tx, () =>
        log.info({ job: receipts[n]!.jobId, jobname: job.name, owner: job.owner }, 'spooled'),
      );
    }
    return receipts;
  }

  private async jobsFor(tx: Tx, arrivals: Arrival[]): Promise<Row<'jobs'>[]> {
    const fields = arrivals.map(({ submission: { user, job } }): NewJob => ({
      name: job.jobname,
      type: job.jobtype,
      owner: job.owner ?? user.name,
      origin: this.config.node,
      programmer: job.programmer,
      account: job.account,
      phase: 'output',
    }));
    if (arrivals.every(({ submission }) => submission.jobNumber === undefined))
      return createJobs(tx, fields);
    const jobs: Row<'jobs'>[] = [];
    for (const [n, job] of fields.entries())
      jobs.push(await createJob(tx, job, arrivals[n]!.submission.jobNumber));
    return jobs;
  }
}

/** Gives the receipt of the same submission, if that has been spooled under its key before. */
async function claimKey(tx: Tx, { submission, received }: Arrival): Promise<Receipt | undefined> {
  const { user, job, idempotencyKey: key } = submission;
  if (key === undefined) return undefined;
  const sent = [job, received.map(({ parameters, content }) => [parameters, content.sha256])];
  const fingerprint = createHash('sha256').update(JSON.stringify(sent)).digest('hex');
  // This waits for a twin request that is still committing, and then gives that one's row.
  const first = await tx
    .insertInto('submissions')
    .values({ user_name: user.name, key, fingerprint })
    .onConflict((conflict) => conflict.columns(['user_name', 'key']).doUpdateSet({ key }))
    .returningAll()
    .executeTakeFirstOrThrow();
  if (first.fingerprint !== fingerprint)
    throw new UnprocessableEntityException(
      'this Idempotency-Key was already used for other data or other attributes',
    );
  return (first.receipt as Receipt | null) ?? undefined;
}

function receiptOf({ job, outputs, received }: Added): Receipt {
  return {
    jobId: formatJobId(job.type, job.number),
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
