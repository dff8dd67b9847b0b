import { Injectable, NotFoundException } from '@nestjs/common';
import type { Response } from 'express';
import type { Row } from '../checkpoint/tables.js';
import { Config } from '../config/config.js';
import { invalidInput } from '../http/problems.js';
import { JobControl } from '../jobs/job-control.js';
import { Jobs, type JobSummary } from '../jobs/jobs.js';
import { jobClass } from '../jobs/settings.js';
import { SpoolFiles } from '../jobs/spool-files.js';
import type { User } from '../security/roles.js';
import { ServiceError } from './errors.js';
import {
  correlatorOf,
  feedbackDocument,
  fileDocument,
  jobDocument,
  stepDocument,
} from './job-documents.js';
import { type JobPath, jobUpdate, type ListQuery, type StatusQuery } from './job-requests.js';
import { asEbcdic, type RecordsQuery, sendRecords } from './records.js';

const PHASE_OF = { INPUT: 'input', ACTIVE: 'executing', OUTPUT: 'output', '*': undefined } as const;

/** The jobs service, but for submitting. */
@Injectable()
export class JobService {
  constructor(
    private readonly config: Config,
    private readonly control: JobControl,
    private readonly jobs: Jobs,
    private readonly spoolFiles: SpoolFiles,
  ) {}

  async list(user: User, query: ListQuery, jobsUrl: string): Promise<object[]> {
    const { items } = await this.jobs.list(user, {
      owner: [query.owner || user.name],
      jobname: [query.prefix || '*'],
      jobid: query.jobid === '*' ? undefined : query.jobid,
      correlator: query['user-correlator'],
      phase: PHASE_OF[query.status ?? '*'],
      limit: query['max-jobs'],
    });
    return items.map((job) => jobDocument(job, jobsUrl, query['exec-data']));
  }

  async status(user: User, path: JobPath, query: StatusQuery, jobsUrl: string): Promise<object> {
    const { row, job } = await this.find(user, path);
    const steps = query['step-data'] ? await this.jobs.steps(row) : undefined;
    return {
      ...jobDocument(job, jobsUrl, query['exec-data']),
      'step-data': steps
        ?.filter(({ state }) => state !== 'waiting')
        .map((step) => stepDocument(step, job)),
    };
  }

  async files(user: User, path: JobPath, jobsUrl: string): Promise<object[]> {
    const { row, job } = await this.find(user, path);
    return (await this.spoolFiles.list(user, row)).map((file) => fileDocument(file, job, jobsUrl));
  }

  async records(
    user: User,
    path: JobPath,
    file: string,
    query: RecordsQuery,
    response: Response,
  ): Promise<void> {
    const { row, job } = await this.find(user, path);
    const absent = new ServiceError(
      'noSuchFile',
      `Job '${job.jobname}(${job.jobId})' does not contain spool file id ${file}`,
    );
    if (!/^(?:JCL|[1-9]\d{0,8})$/i.test(file)) throw absent;
    const records = await orElse(
      this.spoolFiles.read(user, row, Number(file) || 'JCL', query.mode === 'binary'),
      absent,
    );
    const { codePage } = this.config.jobs;
    await sendRecords(
      response,
      query.mode === 'text' || records.document ? records : asEbcdic(records, codePage),
      query,
    );
  }

  async update(user: User, path: JobPath, body: unknown, response: Response): Promise<object> {
    const parsed = jobUpdate.safeParse(body);
    if (!parsed.success)
      throw new ServiceError('badUpdate', invalidInput(parsed.error.issues).message);
    const { request, class: newClass, version } = parsed.data;
    if ((request === undefined) === (newClass === undefined))
      throw new ServiceError('badUpdate', 'give either "request" or "class"');
    const checked = jobClass.optional().safeParse(newClass);
    if (!checked.success)
      throw new ServiceError('badUpdate', `Job class invalid: ${checked.error.issues[0]!.message}`);
    const { row, job } = await this.find(user, path);
    const change = request
      ? this.control[request](user, row)
      : this.control.set(user, row, { class: checked.data });
    await orElse(change, noSuchJob(path));
    return feedback(job, version, response);
  }

  async purge(user: User, path: JobPath, response: Response): Promise<object> {
    const { row, job } = await this.find(user, path);
    await orElse(this.control.purge(user, row), noSuchJob(path));
    return feedback(job, response.req.get('x-ibm-job-modify-version'), response);
  }

  private async find(user: User, path: JobPath): Promise<{ row: Row<'jobs'>; job: JobSummary }> {
    const { jobname, jobid, correlator = '' } = path;
    const row = await orElse(
      this.jobs.find(user, jobid ?? correlator.slice(0, 8)),
      noSuchJob(path),
    );
    const job = (await this.jobs.describe([row]))[0]!;
    if (jobid ? job.jobname !== jobname : correlatorOf(job) !== correlator) throw noSuchJob(path);
    return { row, job };
  }
}

/** Clients compare this text. */
const noSuchJob = ({ jobname, jobid, correlator }: JobPath): Error =>
  new ServiceError(
    'noSuchJob',
    `No job found for reference: '${correlator ?? `${jobname}(${jobid})`}'`,
  );

function orElse<T>(finding: Promise<T>, absent: Error): Promise<T> {
  return finding.catch((error: unknown) => {
    throw error instanceof NotFoundException ? absent : error;
  });
}

/** Version 1.0 promises no more than to have started. The work is done either way. */
function feedback(job: JobSummary, version: string | undefined, response: Response): object {
  response.status(version === '1.0' ? 202 : 200);
  return feedbackDocument(job);
}
