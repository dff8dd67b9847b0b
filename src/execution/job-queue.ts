import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Catalog } from '../catalog/catalog.js';
import { Database, fromNow, type Tx } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import { later } from '../checkpoint/pipeline.js';
import { Config } from '../config/config.js';
import { mayRunOn } from '../jobs/affinity.js';
import { JobEvents } from '../jobs/job-events.js';
import { JobLog } from '../jobs/job-log.js';
import { floorOf, SELECTABLE } from '../jobs/floor.js';
import { among } from '../jobs/job-control.js';
import { executionOf, saveRun } from '../jobs/jobs.js';
import { all } from '../output/conditions.js';
import { needsFrom } from '../scheduling/demands.js';
import { JobGroups } from '../scheduling/groups/job-groups.js';
import { rewind } from '../jobs/run.js';
import type { Initiator } from '../jobs/settings.js';
import { SystemLog } from '../syslog/system-log.js';
import type { Active } from './checkpoints.js';
import { JobChooser, STARTED } from './job-chooser.js';

/** "SPGJ": members select jobs one at a time, so that each sees what the others have started. */
const SELECTION_LOCK = 0x5350474a;
/** A job that is interrupted this often may be the cause. */
const MOST_RESTARTS = 3;

/** The moves of jobs between waiting and executing. */
@Injectable()
export class JobQueue {
  constructor(
    private readonly catalog: Catalog,
    private readonly config: Config,
    private readonly database: Database,
    private readonly events: JobEvents,
    private readonly groups: JobGroups,
    private readonly member: Member,
    private readonly syslog: SystemLog,
  ) {}

  /** Gives each of these initiators the job that it would choose, if there is one. */
  async select(idle: Initiator[]): Promise<Active[]> {
    // Most looks find nothing, and need no lock for that. What comes later is announced.
    const next = sql`order by priority desc, id limit 1`;
    const { rows } = await sql<{ ready: number | null; urgent: number | null }>`select
      (select id from jobs where ${SELECTABLE} ${next}) as ready,
      (select id from jobs where ${SELECTABLE} and goes_next ${next}) as urgent`.execute(
      this.database.db,
    );
    if (!rows[0]!.ready) return [];
    const first = rows[0]!.urgent ? [STARTED] : [];
    return this.database.transaction(async (tx) => {
      await later(tx, sql`select pg_advisory_xact_lock(${SELECTION_LOCK})`);
      const floor = await floorOf(tx, this.config);
      const chooser = new JobChooser(tx, floor, this.member.name);
      const started: Active[] = [];
      for (const { name, classes } of idle) {
        for (const row of await this.startNext(tx, chooser, name, [...first, ...classes])) {
          started.push(await activeOf(tx, row));
          floor.executing.push(row);
          await this.events.raise(tx, row, 'active');
        }
      }
      return started;
    });
  }

  /** Takes the jobs that are to end without running. */
  selectEnding(most: number): Promise<Active[]> {
    return this.database.transaction(async (tx) => {
      const due = tx
        .selectFrom('jobs')
        .select('id')
        .where('phase', '=', sql.lit('input'))
        .where('ending', 'is not', null);
      const rows = await tx
        .updateTable('jobs')
        .set({
          phase: 'executing',
          member: this.member.id,
          reads: [],
          writes: [],
          needs: '{}',
          provides: [],
          outbound: false,
          node: sql`case when outbound then '' else node end`,
        })
        .where('id', 'in', due.orderBy('id').limit(most).forNoKeyUpdate().skipLocked())
        .returningAll()
        .execute();
      const taken: Active[] = [];
      for (const row of rows) taken.push(await activeOf(tx, row));
      return taken;
    });
  }

  /**
   * Puts back the jobs whose host has died, or that this one no longer has in hand.
   *
   * @param failures Messages by job. Such a job is held, since its step would run again only to fail again.
   */
  async recover(inHand: number[], failures: Map<number, string>): Promise<void> {
    const orphans = sql<boolean>`phase = 'executing'
      and (${this.member.isDead()} or (member = ${this.member.id} and id <> all(${inHand})))`;
    for (const { id } of await this.database.db
      .selectFrom('jobs')
      .select('id')
      .where(orphans)
      .execute()) {
      await this.database.transaction(async (tx) => {
        const row = await tx
          .selectFrom('jobs')
          .selectAll()
          .where('id', '=', id)
          .where(orphans)
          .forNoKeyUpdate()
          .executeTakeFirst();
        if (row) await this.requeue(tx, await activeOf(tx, row), failures.get(id));
      });
      failures.delete(id);
    }
  }

  /** Forgets the messages from $D M that a job's log now has. */
  async dropMessages(job: number, count: number): Promise<void> {
    await this.database.db
      .updateTable('jobs')
      .set({ messages: sql`messages[${count + 1}:]` })
      .where('id', '=', job)
      .execute();
  }

  /** Raises the priority of jobs that have waited. */
  async age(): Promise<void> {
    const { every, low, high } = this.config.jobs.ageing;
    if (!every) return;
    await this.database.db
      .updateTable('jobs')
      .set({ priority: sql`priority + 1`, aged_at: fromNow(0) })
      .where('phase', '=', sql.lit('input'))
      .where('held', '=', false)
      .where((eb) => eb.between('priority', low, high - 1))
      .where('aged_at', '<=', fromNow(-every))
      .execute();
  }

  private async requeue(
    tx: Tx,
    { row, conversion, run, log }: Active,
    failure?: string,
  ): Promise<void> {
    if (row.rerun) rewind(run);
    const made = await this.catalog.madeBy(tx, row.id);
    await this.catalog.remove(
      tx,
      made.filter(({ step }) => step! >= run.steps.length).map(({ name }) => name),
    );
    const restartable =
      conversion.job.restartable ?? this.config.jes.JOBCLASS.get(row.class)?.RESTART ?? true;
    const cancelled = !row.rerun && conversion.job.cancelOnFailure;
    const held =
      (!row.rerun && (++run.restarts >= MOST_RESTARTS || !restartable)) || failure !== undefined;
    if (failure && row.initiator) log.everywhere(failure);
    if (row.rerun)
      log.console(`SPG050I ${row.name.padEnd(8)} WAS STOPPED BY $E, AND WILL RUN AGAIN`);
    else if (row.initiator)
      log.console(
        `SPG001I ${row.name.padEnd(8)} WAS INTERRUPTED IN STEP ${run.steps.length + 1}, AND ${cancelled ? 'IS CANCELLED' : held ? 'IS HELD' : 'WILL RESTART THERE'}`,
      );
    await saveRun(tx, row.id, run);
    await tx
      .updateTable('jobs')
      .set({
        phase: 'input',
        member: null,
        initiator: null,
        held: !cancelled && (held || row.held),
        ending: row.ending ?? (cancelled ? 'CANCELED' : null),
        needs: JSON.stringify(needsFrom(run.demands, run.steps.length)),
        held_with_all: !held && row.held_with_all,
        rerun: false,
      })
      .where('id', '=', row.id)
      .execute();
    await this.groups.requeued(tx, row);
    await this.syslog.write(tx, log.take());
    await this.member.announce(tx, 'jobs');
  }

  private async startNext(
    tx: Tx,
    chooser: JobChooser,
    initiator: string,
    classes: string[],
  ): Promise<Active['row'][]> {
    for (const jobClass of classes) {
      for (let jobs; (jobs = await chooser.next(jobClass));) {
        // A person may have held, cancelled or moved a job since it was read, unless it is concurrent and so locked.
        const rows = await tx
          .updateTable('jobs')
          .set({
            phase: 'executing',
            member: this.member.id,
            ran_on: this.member.name,
            initiator,
            goes_next: false,
            started_at: sql`coalesce(started_at, now())`,
          })
          .where(among(jobs))
          .where(
            'class',
            'in',
            jobs.map((job) => job.class),
          )
          .where(all([SELECTABLE, mayRunOn(this.member.name)]))
          .returningAll()
          .execute();
        if (rows.length > 0) return rows;
      }
    }
    return [];
  }
}

async function activeOf(tx: Tx, row: Active['row']): Promise<Active> {
  const { conversion, run } = (await executionOf(tx, row.id))!;
  return { row, conversion, run, log: new JobLog(row, run) };
}
