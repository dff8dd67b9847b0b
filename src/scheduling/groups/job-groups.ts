import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Database, fromNow, type Tx } from '../../checkpoint/database.js';
import { Member } from '../../checkpoint/member.js';
import type { Row } from '../../checkpoint/tables.js';
import { Config } from '../../config/config.js';
import { JobEvents } from '../../jobs/job-events.js';
import { JobLog } from '../../jobs/job-log.js';
import { executionOf, saveRun } from '../../jobs/jobs.js';
import { formatJobId } from '../../spool/job-id.js';
import { SystemLog } from '../../syslog/system-log.js';
import { Graph } from './graph.js';
import type { Group, Place } from './rules.js';

/** Moves job groups and nets on, in the transaction in which each of their jobs ends. */
@Injectable()
export class JobGroups {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    events: JobEvents,
    private readonly member: Member,
    private readonly syslog: SystemLog,
  ) {
    events.listen(async (tx, job, event) => {
      if (event === 'complete') await this.ended(tx, job);
    });
  }

  /** @param group Its row must be locked. */
  graphOf(tx: Tx, group: Group): Graph {
    return new Graph(tx, group, (jobs, why) =>
      this.endJobs(tx, jobs, 'CANCELED', `IS FLUSHED FROM ${group.name}: ${why}`),
    );
  }

  /** Has those of these jobs that still wait end without running. Gives their ids. */
  async endJobs(
    tx: Tx,
    ids: number[],
    ending: 'CANCELED' | 'JCL ERROR',
    text: string,
  ): Promise<number[]> {
    const jobs = await tx
      .updateTable('jobs')
      .set({ ending, held: false, held_with_all: false })
      .where(sql<boolean>`id = any(${ids}) and phase = 'input' and ending is null`)
      .returningAll()
      .execute();
    for (const job of jobs) {
      const { run } = (await executionOf(tx, job.id))!;
      const log = new JobLog(job, run);
      log.console(`SPG098I ${job.name.padEnd(8)} ${text}`);
      await saveRun(tx, job.id, run);
      await this.syslog.write(tx, log.take());
    }
    if (jobs.length > 0) await this.member.announce(tx, 'stops');
    return jobs.map(({ id }) => id);
  }

  async forgetOld(): Promise<void> {
    await this.database.db
      .deleteFrom('job_groups')
      .where('ended_at', '<', fromNow(-this.config.retention))
      .execute();
  }

  /** A job is back on the queue, and its group may have been held or stopped while it ran. */
  async requeued(tx: Tx, job: Row<'jobs'>): Promise<void> {
    const [group, place] = await this.lockGroupOf(tx, job);
    if (group && place) await this.graphOf(tx, group).advance([place.name]);
  }

  private async lockGroupOf(tx: Tx, job: Row<'jobs'>): Promise<[Group?, Place?]> {
    const own = tx.selectFrom('group_jobs').where('job_id', '=', job.id);
    const group = await tx
      .selectFrom('job_groups')
      .selectAll()
      .where('id', '=', own.select('group_id'))
      .forNoKeyUpdate()
      .executeTakeFirst();
    return [group, group && (await own.selectAll().executeTakeFirst())];
  }

  private async ended(tx: Tx, job: Row<'jobs'>): Promise<void> {
    const [group, place] = await this.lockGroupOf(tx, job);
    if (!group || !place || place.state === 'flushed') return;
    const graph = this.graphOf(tx, group);
    if (group.kind === 'JOBGROUP' && !group.rules && !group.cancelled) {
      // It was cancelled before the definition came, and may be submitted again.
      await tx.deleteFrom('group_jobs').where('job_id', '=', job.id).execute();
      return graph.advance([]);
    }
    if (group.cancelled) return graph.update([place], { state: 'ended', retcode: job.retcode });
    const { inError } = await graph.ended(place, job.retcode!);
    if (!inError) return;
    const text = `SPG099W ${job.name.padEnd(8)} IS IN ERROR IN ${group.name}: ${job.retcode}`;
    await this.syslog.write(tx, [
      { job: formatJobId(job.type, job.number), user_name: job.owner, kind: 'message', text },
    ]);
  }
}
