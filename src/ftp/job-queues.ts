import { Injectable } from '@nestjs/common';
import { DataSets } from '../catalog/data-sets.js';
import type { Row } from '../checkpoint/tables.js';
import { Config } from '../config/config.js';
import { LIMITS, splitDeck } from '../jcl/index.js';
import { idOf } from '../jobs/job-changes.js';
import { JobControl } from '../jobs/job-control.js';
import { JobInput } from '../jobs/job-input.js';
import { Jobs } from '../jobs/jobs.js';
import { SpoolFiles } from '../jobs/spool-files.js';
import { demand } from '../security/access.js';
import { describeFilters, type FoundJob, JobFinder } from './job-finder.js';
import { detailOf, fileTable, progressOf, summaryOf } from './job-lists.js';
import { dataSetNamed, jobPatternIn, spoolFileNamed } from './names.js';
import { asLines, Rejection, type Reply } from './protocol.js';
import { bytesOf, type Content, contentOf, END_OF_FILE } from './representation.js';
import type { Session } from './session.js';
import { DEFAULT_ENTRY_LIMIT, filtersOf } from './site.js';
import type { Transfer } from './transfer.js';
import { COMPLETED } from './uploads.js';

/** How often a job that a client waits for is looked at. */
const WATCH_MS = 200;

/** LIST, NLST, RETR and DELE under FILETYPE=JES. */
@Injectable()
export class JobQueues {
  constructor(
    private readonly config: Config,
    private readonly control: JobControl,
    private readonly dataSets: DataSets,
    private readonly files: SpoolFiles,
    private readonly finder: JobFinder,
    private readonly input: JobInput,
    private readonly jobs: Jobs,
  ) {}

  async list(session: Session, argument: string, idsOnly: boolean): Promise<Reply> {
    const { site, user, type } = session;
    const { lines, notes } = await this.linesOf(session, argument, idsOnly);
    // A list is text, also for a client that has stayed in binary.
    const bytes =
      type === 'E' ? this.bytesOf(session, [contentOf(lines)]) : [Buffer.from(asLines(lines))];
    return session.transfer(async (transfer) => {
      const filters = describeFilters(filtersOf(site, user.name));
      await transfer.send([125, `List started OK for ${filters}`], bytes);
      return [250, ...notes, 'List completed successfully.'];
    });
  }

  async linesOf(
    session: Session,
    argument: string,
    idsOnly = false,
  ): Promise<{ lines: string[]; notes: string[] }> {
    const pattern = jobPatternIn(argument);
    if (!/[*?]/.test(pattern)) {
      const job = await this.finder.named(session, pattern);
      return {
        lines: idsOnly ? [idOf(job)] : detailOf(job, await this.details(session, job)),
        notes: [],
      };
    }
    const limit = session.site.JESEntrylimit ?? DEFAULT_ENTRY_LIMIT;
    const jobs = await this.finder.matching(session, pattern, limit + 1);
    const cut = jobs.splice(limit).length > 0;
    return {
      lines: idsOnly ? jobs.map(idOf) : summaryOf(jobs),
      notes: cut ? [`JESENTRYLIMIT of ${limit} reached.  Additional entries not displayed`] : [],
    };
  }

  async retrieve(session: Session, name: string): Promise<Reply> {
    const named = spoolFileNamed(name);
    if (!named) return this.runAndRetrieve(session, name);
    const job = await this.finder.named(session, named.jobId);
    if (job.phase === 'input') throw new Rejection(550, `${idOf(job)} has not started yet`);
    const contents = await this.open(session, job, named.file);
    const what = named.file ? `spool file ${named.file}` : 'all spool files';
    return session.transfer(async (transfer) => {
      const opening: Reply = [125, `Sending ${what} for requested Jobid ${idOf(job)}`];
      await transfer.send(opening, this.bytesOf(session, contents));
      return [250, COMPLETED];
    });
  }

  async remove(session: Session, id: string): Promise<Reply> {
    await this.control.purge(session.user, await this.finder.named(session, id));
    return [250, 'Cancel successful'];
  }

  /** RETR of a data set submits it, and gives the job's output once it has ended. */
  private async runAndRetrieve(session: Session, name: string): Promise<Reply> {
    const { user, directory = `${user.name}.` } = session;
    demand(user, 'submit');
    const dataSet = dataSetNamed(name, directory);
    const cards = await this.dataSets.lines(user, dataSet, LIMITS.deckBytes);
    const count = splitDeck(cards).jobs.length;
    if (count !== 1) throw new Rejection(550, `${dataSet} must hold one job, and holds ${count}`);
    return session.transfer(async (transfer) => {
      await transfer.connect();
      const job = (await this.input.submit(user, cards)).jobs[0]!;
      await transfer.send(
        [125, `Submitting job ${dataSet}`, `When ${idOf(job)} is done, will retrieve its output`],
        this.onceEnded(session, job, transfer),
      );
      return [250, COMPLETED];
    });
  }

  private async *onceEnded(
    session: Session,
    submitted: Row<'jobs'>,
    transfer: Transfer,
  ): AsyncGenerator<Buffer> {
    const { jobWait } = session.settings;
    let job = submitted;
    for (const deadline = Date.now() + jobWait; job.phase !== 'output';) {
      if (Date.now() > deadline)
        throw new Rejection(550, `${idOf(job)} has not ended within ${jobWait / 1000} s; it stays`);
      await transfer.pause(WATCH_MS);
      job = await this.finder.again(job);
    }
    yield* this.bytesOf(session, await this.open(session, job));
  }

  /** @param position Counted from 1, as LIST shows it. Without it, all files with their end lines. */
  private async open(
    { type, user }: Session,
    job: Row<'jobs'>,
    position?: number,
  ): Promise<Content[]> {
    const files = await this.files.list(user, job);
    const contents: Content[] = [];
    for (const [n, { id }] of files.entries()) {
      if (position !== undefined && position !== n + 1) continue;
      const content = await this.files.read(user, job, id, true);
      if (content.document && (type !== 'I' || position === undefined))
        throw new Rejection(
          550,
          `${idOf(job)}.${n + 1} is a finished document; retrieve it alone, in binary`,
        );
      contents.push(content, ...(position === undefined ? [END_OF_FILE] : []));
    }
    if (contents.length > 0) return contents;
    throw new Rejection(550, `No such spool file: ${idOf(job)} has ${files.length}`);
  }

  private async *bytesOf({ type, site }: Session, contents: Content[]): AsyncGenerator<Buffer> {
    for (const content of contents)
      yield* bytesOf(content, { type, site, codePage: this.config.jobs.codePage });
  }

  private async details({ user }: Session, job: FoundJob): Promise<string[]> {
    if (job.phase === 'input') return [];
    if (job.phase === 'output') return fileTable(await this.files.list(user, job));
    const step = (await this.jobs.steps(job)).find(({ state }) => state === 'active');
    return progressOf(step, Math.max(0, Date.now() - Number(job.started_at ?? Date.now())) / 1000);
  }
}
