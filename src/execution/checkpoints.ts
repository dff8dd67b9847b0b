import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { recordJob } from '../accounting/recording.js';
import { Catalog } from '../catalog/catalog.js';
import { Database, type Tx } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import { later } from '../checkpoint/pipeline.js';
import type { Row } from '../checkpoint/tables.js';
import { JobEvents } from '../jobs/job-events.js';
import type { JobLog } from '../jobs/job-log.js';
import { saveRun } from '../jobs/jobs.js';
import type { Run, StoredConversion } from '../jobs/run.js';
import { log } from '../log.js';
import { needsFrom } from '../scheduling/demands.js';
import { purgeUnused } from '../spool/jobs.js';
import { SystemLog } from '../syslog/system-log.js';
import { nodeOf } from '../spool/job-id.js';
import { jobEnded, noticeOf, retcodeOf } from './messages.js';
import { printoutsOf } from './printouts.js';
import { type Spooled, Spooler } from './spooler.js';

/** A job in this host's hands. */
export interface Active {
  row: Row<'jobs'>;
  conversion: StoredConversion;
  run: Run;
  log: JobLog;
}

/** What a step has done, which takes effect all together or not at all. */
export interface Effects {
  spooled: Spooled[];
  commit?: (tx: Tx) => Promise<void>;
}

/** Another host has taken this one for dead, and has the job now, or $E has taken it back. */
export class JobLost extends Error {}

/** Commits how far a job has come, and ends it. */
@Injectable()
export class Checkpoints {
  constructor(
    private readonly catalog: Catalog,
    private readonly database: Database,
    private readonly events: JobEvents,
    private readonly member: Member,
    private readonly spooler: Spooler,
    private readonly syslog: SystemLog,
  ) {}

  save(active: Active, effects?: Effects): Promise<void> {
    return this.commit(active, effects, async (tx, { id, needs }, run) => {
      const left = needsFrom(run.demands, run.steps.length);
      if (Object.keys(needs).every((name) => needs[name] === left[name])) return;
      await later(
        tx,
        tx
          .updateTable('jobs')
          .set({ needs: JSON.stringify(left) })
          .where('id', '=', id),
      );
      await this.member.announce(tx, 'jobs');
    });
  }

  /** The job's own files join the rest, and all go into output groups. */
  async end(active: Active, effects?: Effects): Promise<void> {
    const { conversion, log: jobLog } = active;
    const { job } = conversion;
    const ended = { ...active.row, ended_at: new Date() };
    const retcode = retcodeOf(ended, job, active.run);
    const abnormal = !retcode.startsWith('CC') || active.run.cutShort !== undefined;
    jobEnded(jobLog, ended, active.run, job, retcode);

    const own: Spooled[] = [];
    try {
      for (const printout of printoutsOf(ended, conversion, active.run, jobLog, retcode))
        await this.spooler.receive(active.run, printout, own);
      const all = { ...effects, spooled: [...(effects?.spooled ?? []), ...own] };
      await this.commit(active, all, async (tx, locked, run) => {
        // The job's own files come first in their group.
        const ungrouped = [
          ...run.ungrouped.splice(run.ungrouped.length - own.length),
          ...run.ungrouped.splice(0),
        ];
        const unused = await this.spooler.group(tx, locked, run, ungrouped, abnormal);
        if (
          job.steps.some(({ dds }) =>
            dds.some(({ parts }) => parts.some(({ kind }) => kind === 'dataSet')),
          )
        )
          await this.dropPassed(tx, locked, run);
        const row = await tx
          .updateTable('jobs')
          .set({
            phase: 'output',
            retcode,
            ended_at: ended.ended_at,
            member: null,
            initiator: null,
            reads: [],
            writes: [],
          })
          .where('id', '=', locked.id)
          .returningAll()
          .executeTakeFirstOrThrow();
        await recordJob(tx, row, run);
        await this.events.raise(tx, row, 'complete');
        await this.member.announce(tx, 'jobs');
        if (unused) await purgeUnused(tx, [row.id]);
        // Of a job that leaves no output, nothing else would say how it ended.
        if (run.counts.groups === 0 && row.ending !== 'PURGE' && !job.notify.includes(row.owner)) {
          jobLog.tell(row.owner, noticeOf(jobLog, nodeOf(row), retcode));
          await this.syslog.write(tx, jobLog.take());
        }
      });
    } finally {
      await this.spooler.discard(own);
    }
    log.info({ job: jobLog.jobId, jobname: job.name, retcode }, 'ended');
  }

  private async dropPassed(tx: Tx, job: Row<'jobs'>, { steps, keptOnAbend }: Run): Promise<void> {
    const passed = (await this.catalog.madeBy(tx, job.id)).map(({ name }) => name);
    const kept = steps.some(({ abend }) => abend)
      ? passed.filter((name) => keptOnAbend.includes(name))
      : [];
    for (const name of kept) await this.catalog.keep(tx, name);
    await this.catalog.remove(
      tx,
      passed.filter((name) => !kept.includes(name)),
    );
  }

  private async commit(
    active: Active,
    effects: Effects | undefined,
    finish: (tx: Tx, locked: Row<'jobs'>, run: Run) => Promise<void>,
  ): Promise<void> {
    const lines = active.log.take();
    const before = JSON.stringify(active.run);
    const { ungrouped, counts } = await this.database.routine(async (tx) => {
      // The transaction may be run twice, and so changes a copy.
      const run = JSON.parse(before) as Run;
      const locked = await tx
        .selectFrom('jobs')
        .selectAll()
        .where('id', '=', active.row.id)
        .where('member', '=', active.row.member)
        .where('phase', '=', sql.lit('executing'))
        .where('rerun', '=', false)
        .forNoKeyUpdate()
        .executeTakeFirstOrThrow(() => new JobLost());
      await effects?.commit?.(tx);
      await this.spooler.commit(tx, locked, run, effects?.spooled ?? []);
      await finish(tx, locked, run);
      await saveRun(tx, locked.id, run);
      await this.syslog.write(tx, lines);
      active.row = locked;
      return run;
    });
    Object.assign(active.run, { ungrouped, counts });
  }
}
