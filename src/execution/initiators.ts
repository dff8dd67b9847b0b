import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Database, isOutage } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import { Config } from '../config/config.js';
import { executingJobs } from '../jobs/jobs.js';
import { log } from '../log.js';
import { Abend } from '../programs/program.js';
import { SystemState } from '../system/system-state.js';
import { type Active, JobLost } from './checkpoints.js';
import { JobQueue } from './job-queue.js';
import { JobRunner } from './job-runner.js';
import { hostFailure } from './messages.js';
import { endPrograms } from './site/process.js';
import { removeFolder, WorkArea } from './work-folder.js';

/** Members tell each other of work. This is for what that misses, and for hosts that have died. */
const SWEEP_MS = 1000;
/** How long a stop waits for jobs in progress. */
const GRACE_MS = 10_000;
/** Jobs that only have to be ended take no initiator. */
const ENDING_AT_ONCE = 4;

interface Running {
  initiator: string | null;
  jobLog: Active['log'];
  stop: AbortController;
  done: Promise<void>;
}

/** This host's initiators. They choose jobs whenever something has changed, in one round at a time. */
@Injectable()
export class Initiators {
  private readonly running = new Map<number, Running>();
  /** Why jobs that are no longer in hand have failed, until they are put back. */
  private readonly failures = new Map<number, string>();
  private readonly due = { jobs: false, stops: false, sweep: false };
  private rounds?: Promise<void>;
  private stopping = false;
  private sweeper?: NodeJS.Timeout;

  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly member: Member,
    private readonly queue: JobQueue,
    private readonly runner: JobRunner,
    private readonly state: SystemState,
    private readonly workArea: WorkArea,
  ) {}

  async start(): Promise<void> {
    await this.clearUpAfterTheDead();
    for (const topic of ['jobs', 'stops'] as const) this.member.on(topic, () => this.wake(topic));
    this.member.on('members', () => this.wake('sweep'));
    this.state.onChange(() => this.wake('jobs'));
    this.sweeper = setInterval(() => this.wake('sweep'), SWEEP_MS);
    this.wake('sweep');
  }

  /** A job that does not end in time is interrupted, and restarts with the next host. */
  async stop(): Promise<void> {
    this.stopping = true;
    clearInterval(this.sweeper);
    await this.rounds;
    const all = (): Promise<unknown> =>
      Promise.all([...this.running.values()].map(({ done }) => done));
    await Promise.race([all(), sleep(GRACE_MS, undefined, { ref: false })]);
    for (const { stop } of this.running.values()) stop.abort(new JobLost());
    await all();
  }

  private async clearUpAfterTheDead(): Promise<void> {
    const { path } = this.workArea;
    const members = existsSync(path)
      ? readdirSync(path).filter((name) => /^\d{1,10}$/.test(name))
      : [];
    const { rows } = await sql<{ member: number }>`
      select member from unnest(${members}::bigint[]) as member where ${this.member.isDead()}`.execute(
      this.database.db,
    );
    for (const { member } of rows) {
      endPrograms(join(path, String(member)));
      await removeFolder(join(path, String(member)));
    }
  }

  private wake(reason: keyof typeof this.due): void {
    this.due[reason] = true;
    if (!this.stopping) this.rounds ??= this.work();
  }

  private async work(): Promise<void> {
    do {
      await this.round().catch((error: unknown) => {
        if (!isOutage(error)) log.error({ err: error }, 'selecting jobs failed');
      });
    } while (Object.values(this.due).includes(true) && !this.stopping);
    this.rounds = undefined;
  }

  private async round(): Promise<void> {
    const { sweep, stops } = this.due;
    Object.assign(this.due, { jobs: false, stops: false, sweep: false });
    if (sweep) {
      await this.queue.recover([...this.running.keys()], this.failures);
      await this.queue.age();
    }
    if (sweep || stops) {
      await this.stopCancelled();
      const room =
        ENDING_AT_ONCE - [...this.running.values()].filter(({ initiator }) => !initiator).length;
      if (room > 0) for (const active of await this.queue.selectEnding(room)) this.launch(active);
    }
    const busy = new Set([...this.running.values()].map(({ initiator }) => initiator));
    const idle = this.config.jobs.initiators.filter(({ name }) => !busy.has(name));
    if (idle.length > 0) for (const active of await this.queue.select(idle)) this.launch(active);
  }

  private async stopCancelled(): Promise<void> {
    if (this.running.size === 0) return;
    const executing = new Map((await executingJobs(this.database.db)).map((job) => [job.id, job]));
    for (const [id, { jobLog, stop }] of this.running) {
      const job = executing.get(id);
      if (job?.member !== this.member.id || job.rerun) stop.abort(new JobLost());
      else if (job.ending)
        stop.abort(new Abend('S222', `IEE301I ${job.name} CANCEL COMMAND ACCEPTED`));
      if (stop.signal.reason instanceof JobLost || !job?.messages.length) continue;
      for (const text of job.messages) jobLog.note(text);
      await this.queue.dropMessages(id, job.messages.length);
    }
  }

  private launch(active: Active): void {
    const { id, initiator } = active.row;
    // This host may still be running what it lost when it was taken for dead.
    this.running.get(id)?.stop.abort(new JobLost());
    const stop = new AbortController();
    const done = this.runner
      .run(active, stop.signal)
      .catch((error: unknown) => {
        if (error instanceof JobLost) return;
        log.error({ job: active.log.jobId, err: error }, 'a job was interrupted');
        if (!isOutage(error)) this.failures.set(id, hostFailure(error));
      })
      .then(() => {
        if (this.running.get(id)?.stop === stop) this.running.delete(id);
        this.wake(initiator ? 'jobs' : 'stops');
      });
    this.running.set(id, { initiator, jobLog: active.log, stop, done });
  }
}
