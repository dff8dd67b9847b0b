import { ConflictException, Injectable } from '@nestjs/common';
import type { Updateable } from 'kysely';
import type { Tx } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import type { Row, Tables } from '../checkpoint/tables.js';
import { stateOf } from '../output/describe.js';
import { Transitions, updateOutput } from '../output/transitions.js';
import { Router } from '../routing/router.js';
import { groupsOf } from '../scheduling/groups/reasons.js';
import { demand } from '../security/access.js';
import type { User } from '../security/roles.js';
import { formatJobId } from '../spool/job-id.js';
import { SystemLog } from '../syslog/system-log.js';
import { membersOn } from '../system/members.js';
import { affinityOf, changedAffinity } from './affinity.js';
import { JobLog } from './job-log.js';
import { executionOf, saveRun } from './jobs.js';

type Job = Row<'jobs'>;
type Values = Updateable<Tables['jobs']>;

/** The reason on output that waits for nothing but the release of its job. */
export const JOB_IS_HELD = 'its job is held';
const MOST_MESSAGES = 100;

/** A job and its output, both locked. */
export interface Locked {
  tx: Tx;
  user: User;
  job: Job;
  outputs: Row<'outputs'>[];
  /** Takes the output that a change could not reach, because it is being written. */
  busy: Row<'outputs'>[];
}

/** Gives the job's new values. It throws an HttpException before it has changed anything, or not at all. */
export type JobChange = (locked: Locked) => Promise<Values> | Values;

export const idOf = ({ type, number }: Job): string => formatJobId(type, number);

/** Every change that a person makes to a job. `JobControl` applies them. */
@Injectable()
export class JobChanges {
  constructor(
    private readonly member: Member,
    private readonly router: Router,
    private readonly syslog: SystemLog,
    private readonly transitions: Transitions,
  ) {}

  /** A held job does not start, and its output goes nowhere. One that is executing runs on. */
  async hold({ tx, outputs, busy }: Locked): Promise<Values> {
    for (const output of outputs) {
      const idle = output.status === 'delivering' ? await this.router.withdraw(tx, output) : output;
      if (!idle || idle.thread_id) busy.push(output);
      else if (stateOf(idle) === 'waiting')
        await this.transitions.systemHold(tx, idle, JOB_IS_HELD);
    }
    return { held: true, held_with_all: false };
  }

  /** Output that is held for a reason of its own stays held. A job that has no other hold is freed of HOLDUNTL. */
  async release({ tx, job, outputs }: Locked): Promise<Values> {
    for (const { id } of outputs.filter(({ hold_reason }) => hold_reason === JOB_IS_HELD))
      await this.router.route(tx, await updateOutput(tx, id, { hold_reason: null }));
    return { held: false, held_with_all: false, ...(!job.held && { not_before: null }) };
  }

  /** Only an operator may raise a priority. */
  set({ user, job }: Locked, values: { class?: string; priority?: number }): Values {
    if ((values.priority ?? 0) > job.priority) demand(user, 'control');
    if (job.phase === 'executing' && values.class)
      throw new ConflictException(`${idOf(job)} is executing`);
    return { class: values.class ?? job.class, priority: values.priority };
  }

  /** It holds from the job's next start on. */
  async setAffinity({ tx, job }: Locked, items: string[]): Promise<Values> {
    const members = (await membersOn(tx)).map(({ name }) => name);
    const { sysaff: named, unknown } = affinityOf(items, this.member.name, members);
    if (unknown.length > 0) throw new ConflictException(`there is no member ${unknown[0]}`);
    const sysaff = changedAffinity(job.sysaff, /^[-+]?/.exec(items[0]!)![0], named, members);
    if (!sysaff) throw new ConflictException(`no member would be left to run ${idOf(job)}`);
    return { sysaff };
  }

  async stop({ tx, job }: Locked, how: 'CANCELED' | 'PURGE'): Promise<Values> {
    const { phase, ending } = job;
    if (phase === 'output') return {};
    await this.member.announce(tx, 'stops');
    return {
      ...(phase === 'input' && { held: false, held_with_all: false }),
      ending: ending && how === 'CANCELED' ? ending : how,
    };
  }

  /** Only an operator may put a job ahead of the others. */
  async start(locked: Locked): Promise<Values> {
    const { user, job } = locked;
    demand(user, 'control');
    if (job.phase !== 'input' || job.ending)
      throw new ConflictException(`${idOf(job)} is not awaiting execution`);
    // Its place in a group is for $T G to change, unless the job has been reloaded without that group.
    const inGroup = job.blocked && (await groupsOf(locked.tx, [job])).size > 0;
    return { ...(await this.release(locked)), goes_next: true, not_before: null, blocked: inGroup };
  }

  /** The host that has the job lets go of it, and puts it back at its first step. */
  async rerun({ tx, job }: Locked): Promise<Values> {
    if (job.phase !== 'executing' || job.ending)
      throw new ConflictException(`${idOf(job)} is not executing`);
    await this.member.announce(tx, 'stops');
    return { rerun: true };
  }

  /** Writes a line to the job's log and to the system log. */
  async tell({ tx, job }: Locked, text: string): Promise<Values> {
    const execution = job.phase !== 'output' && !job.ending && (await executionOf(tx, job.id));
    if (!execution) throw new ConflictException(`${idOf(job)} has ended, and its log is closed`);
    if (job.messages.length >= MOST_MESSAGES)
      throw new ConflictException(`${idOf(job)} has too many messages waiting`);
    const log = new JobLog(job, execution.run);
    log.console(text);
    await this.syslog.write(tx, log.take());
    // The log of an executing job is in its host's memory, and would overwrite ours.
    if (job.phase === 'executing') {
      await this.member.announce(tx, 'stops');
      return { messages: [...job.messages, text] };
    }
    await saveRun(tx, job.id, execution.run);
    return {};
  }

  /** Makes sure that all of a job's output can be purged in this transaction. */
  async free({ tx, job, outputs }: Locked): Promise<Values> {
    const withdrawn: Row<'outputs'>[] = [];
    for (const output of outputs) {
      if (!output.thread_id && output.status !== 'delivering') continue;
      const idle = !output.thread_id && (await this.router.withdraw(tx, output));
      if (!idle) {
        for (const other of withdrawn) await this.router.route(tx, other);
        throw new ConflictException(
          `output ${output.id} of ${idOf(job)} is being written just now; try again`,
        );
      }
      withdrawn.push(idle);
    }
    return {};
  }
}
