import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Catalog } from '../catalog/catalog.js';
import { Database, fromNow, type Tx } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import { Config } from '../config/config.js';
import { mayRunOn } from '../jobs/affinity.js';
import { JobEvents } from '../jobs/job-events.js';
import { JobLog } from '../jobs/job-log.js';
import { executingJobs, executionOf } from '../jobs/jobs.js';
import { CONTENDER, type Contender, contested, obstacleTo, runsInTurn } from '../jobs/selection.js';
import { rewind } from '../jobs/run.js';
import type { Initiator } from '../jobs/settings.js';
import { SystemLog } from '../syslog/system-log.js';
import { only } from '../system/kinds.js';
import type { Active } from './checkpoints.js';

/** "SPGJ": members select jobs one at a time, so that each sees what the others have started. */
const SELECTION_LOCK = 0x5350474a;
const PAGE = 50;
/** Stands for the jobs that $S has started, which every initiator takes before its classes. */
const STARTED = '(started)';
/** A job that is interrupted this often may be the cause. */
const MOST_RESTARTS = 3;

type Waiting = Contender & { priority: number };

/** The moves of jobs between waiting and executing. */
@Injectable()
export class JobQueue {
  constructor(
    private readonly catalog: Catalog,
    private readonly config: Config,
    private readonly database: Database,
    private readonly events: JobEvents,
    private readonly member: Member,
    private readonly syslog: SystemLog,
  ) {}

  /** Gives each of these initiators the job that it would choose, if there is one. */
  select(idle: Initiator[]): Promise<Active[]> {
    return this.database.transaction(async (tx) => {
      await sql`select pg_advisory_xact_lock(${SELECTION_LOCK})`.execute(tx);
      const executing: Contender[] = await executingJobs(tx);
      const passedOver: Contender[] = [];
      const queues = new Map<string, AsyncGenerator<Contender, undefined>>();
      const started: Active[] = [];
      for (const { name, classes } of idle) {
        for (const jobClass of [STARTED, ...classes]) {
          if (!queues.has(jobClass))
            queues.set(jobClass, this.ready(tx, jobClass, executing, passedOver));
          const active = await this.startFirst(tx, queues.get(jobClass)!, name);
          if (!active) continue;
          started.push(active);
          executing.push(active.row);
          await this.events.raise(tx, active.row, 'active');
          break;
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
    const held =
      (!row.rerun && (++run.restarts >= MOST_RESTARTS || !restartable)) || failure !== undefined;
    if (failure && row.initiator) log.everywhere(failure);
    if (row.rerun)
      log.console(`SPG050I ${row.name.padEnd(8)} WAS STOPPED BY $E, AND WILL RUN AGAIN`);
    else if (row.initiator)
      log.console(
        `SPG001I ${row.name.padEnd(8)} WAS INTERRUPTED IN STEP ${run.steps.length + 1}, AND ${held ? 'IS HELD' : 'WILL RESTART THERE'}`,
      );
    await tx
      .updateTable('executions')
      .set({ run: JSON.stringify(run) })
      .where('job_id', '=', row.id)
      .execute();
    await tx
      .updateTable('jobs')
      .set({
        phase: 'input',
        member: null,
        initiator: null,
        held: held || row.held,
        held_with_all: !held && row.held_with_all,
        rerun: false,
      })
      .where('id', '=', row.id)
      .execute();
    await this.syslog.write(tx, log.take());
    await this.member.announce(tx, 'jobs');
  }

  /**
   * The jobs of a class that can start, in their turn. One that waits for a data set keeps later
   * jobs off it, or a stream of jobs that share it would keep that one waiting for ever.
   */
  private async *ready(
    tx: Tx,
    jobClass: string,
    executing: Contender[],
    passedOver: Contender[],
  ): AsyncGenerator<Contender, undefined> {
    for (let last: Waiting | undefined; ;) {
      const page = await this.waiting(tx, jobClass, executing, last);
      for (const job of page) {
        const obstacle = obstacleTo(job, executing, this.config);
        const earlier = passedOver.some(
          (other) =>
            (other.name === job.name && runsInTurn(job.class, this.config.jes)) ||
            contested(job, other),
        );
        if (!obstacle && !earlier) yield job;
        else if (obstacle?.kind === 'dataSet' && passedOver.length < PAGE) passedOver.push(job);
      }
      last = page[PAGE - 1];
      if (!last) return;
    }
  }

  /** A page of waiting jobs, without those whose name is executing or whose class is full. */
  private waiting(
    tx: Tx,
    jobClass: string,
    executing: Contender[],
    after?: Waiting,
  ): Promise<Waiting[]> {
    const { jes, jobs } = this.config;
    const { classes } = jobs;
    const names = only(jes.JOBDEF).DUPL_JOB === 'DELAY' ? executing.map(({ name }) => name) : [];
    const together = Object.keys(classes).filter((name) => !runsInTurn(name, jes));
    const full = Object.keys(classes).filter(
      (name) =>
        executing.filter((job) => job.class === name).length >=
        (classes[name]!.running ?? Infinity),
    );
    return tx
      .selectFrom('jobs')
      .select([...CONTENDER, 'priority'])
      .where(sql<boolean>`phase = 'input' and not held and ending is null and not outbound`)
      .where(sql<boolean>`(name <> all(${names}) or class = any(${together}))`)
      .where(sql<boolean>`class <> all(${full})`)
      .where(mayRunOn(this.member.name))
      .$if(jobClass === STARTED, (query) => query.where(sql<boolean>`goes_next`))
      .$if(jobClass !== '*' && jobClass !== STARTED, (query) => query.where('class', '=', jobClass))
      .$if(after !== undefined, (query) =>
        query.where(sql<boolean>`(-priority, id) > (${-after!.priority}, ${after!.id})`),
      )
      .orderBy('priority', 'desc')
      .orderBy('id')
      .limit(PAGE)
      .execute();
  }

  private async startFirst(
    tx: Tx,
    ready: AsyncGenerator<Contender, undefined>,
    initiator: string,
  ): Promise<Active | undefined> {
    for (let job; (job = (await ready.next()).value);) {
      // A person may have held, cancelled or moved it since it was read.
      const row = await tx
        .updateTable('jobs')
        .set({
          phase: 'executing',
          member: this.member.id,
          ran_on: this.member.name,
          initiator,
          goes_next: false,
          started_at: sql`coalesce(started_at, now())`,
        })
        .where('id', '=', job.id)
        .where(
          sql<boolean>`phase = 'input' and not held and ending is null and class = ${job.class}`,
        )
        .where(mayRunOn(this.member.name))
        .returningAll()
        .executeTakeFirst();
      if (row) return activeOf(tx, row);
    }
    return undefined;
  }
}

async function activeOf(tx: Tx, row: Active['row']): Promise<Active> {
  const { conversion, run } = (await executionOf(tx, row.id))!;
  return { row, conversion, run, log: new JobLog(row, run) };
}
