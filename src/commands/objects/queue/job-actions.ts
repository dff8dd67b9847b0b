import { ConflictException } from '@nestjs/common';
import { sql } from 'kysely';
import type { JobType } from '../../../../sapi/output.js';
import { idOf, JobChanges, type JobChange, type Locked } from '../../../jobs/job-changes.js';
import { JobControl } from '../../../jobs/job-control.js';
import { all } from '../../../output/conditions.js';
import type { Action, Call } from '../../object.js';
import { linesFor, listJobs, purgeLines } from './job-display.js';
import {
  HAS_QUEUED_OUTPUT,
  JOB_KEYWORDS,
  type JobSettings,
  type ShownJob,
  UNENDED,
} from './job-keywords.js';
import { steerJobs } from './job-steering.js';
import { type Asked, type Grammar, read } from './keywords.js';
import { Scope } from './scope.js';

type JobsAsked = Asked<ShownJob, JobSettings>;

interface Verb extends Pick<Action, 'help' | 'operands'>, Grammar {
  /** It is refused for the whole queue, unless that is asked for with (*). */
  destructive: boolean;
  change(changes: JobChanges, locked: Locked, asked: JobsAsked): ReturnType<JobChange>;
  /** Whether the command waits for the jobs to end, and whether it then removes them. */
  outcome?(asked: JobsAsked): 'ended' | 'purged';
}

const VERBS: Record<string, Verb> = {
  A: {
    help: 'Releases it from any hold',
    destructive: true,
    change: (changes, locked) => changes.release(locked),
  },
  H: {
    help: 'Holds it: it does not start, and its output goes nowhere. One that is executing runs on',
    destructive: false,
    change: (changes, locked) => changes.hold(locked),
  },
  T: {
    help: 'Changes it',
    sets: true,
    destructive: true,
    change: async (changes, locked, { changes: { class: jobClass, priority, sysaff } }) => ({
      ...changes.set(locked, { class: jobClass, priority: priority?.(locked.job.priority) }),
      ...(sysaff && (await changes.setAffinity(locked, sysaff))),
    }),
  },
  C: {
    help: 'Cancels it. Its output so far is kept, or with P purged',
    operands: '[,P]',
    flags: ['Purge'],
    destructive: true,
    change(changes, locked, { flags }) {
      if (!flags.has('PURGE') && locked.job.phase === 'output')
        throw new ConflictException(`${idOf(locked.job)} has ended; $P purges it`);
      return changes.stop(locked, flags.has('PURGE') ? 'PURGE' : 'CANCELED');
    },
    outcome: ({ flags }) => (flags.has('PURGE') ? 'purged' : 'ended'),
  },
  P: {
    help: 'Purges it with all its output, unless it is executing or its output is being written',
    destructive: true,
    change(changes, locked) {
      if (locked.job.phase === 'executing' && !locked.job.ending)
        throw new ConflictException(`${idOf(locked.job)} is executing; $C with ,P purges it`);
      return changes.stop(locked, 'PURGE');
    },
    outcome: () => 'purged',
  },
  E: {
    help: 'Stops an executing job at once, and queues it to run from its start; with HOLD or CANCEL it is held. The data sets and SYSOUT of steps that have ended stay',
    operands: '[,HOLD]',
    flags: ['Hold|Cancel'],
    destructive: true,
    change: async (changes, locked, { flags }) => ({
      ...(await changes.rerun(locked)),
      ...(flags.has('HOLD') && (await changes.hold(locked))),
    }),
  },
  S: {
    help: "Releases a waiting job and gives it the next free initiator, whatever that one's classes. It still waits for its class's limit or hold, its name and its data sets. It takes job authority",
    destructive: true,
    change: (changes, locked) => changes.start(locked),
  },
};

const askedOf = (verb: Verb, operands: Call['operands']): JobsAsked =>
  read(JOB_KEYWORDS, operands, { ...verb, flags: [...(verb.flags ?? []), 'ALL', 'RETAINED'] });

async function steer(call: Call, type: JobType | undefined, verb: Verb): Promise<string[]> {
  const asked = askedOf(verb, call.operands);
  const scope = new Scope(call, 'jobs', type, asked);
  scope.demandSteering(verb);
  const [changes, control] = [call.get(JobChanges), call.get(JobControl)];
  const outcome = verb.outcome?.(asked);
  const report = await steerJobs(
    call,
    scope.where,
    (locked) => verb.change(changes, locked, asked),
    outcome &&
      ((stopped) =>
        outcome === 'purged' ? control.remove(call.user, stopped) : control.ended(stopped)),
  );
  if (report.empty) throw await scope.nothing();
  return report.lines(await (outcome === 'purged' ? purgeLines : linesFor)(call, report.listed));
}

export async function displayJobs(call: Call, type?: JobType): Promise<string[]> {
  const flags = ['Long', 'ALL', 'RETAINED'];
  const asked = read(JOB_KEYWORDS, call.operands, { flags, displays: true });
  const scope = new Scope(call, 'jobs', type, asked);
  // Asked as one, with an OR, PostgreSQL would read all output before it gave the first job.
  const queued = [[UNENDED], [sql<boolean>`phase = 'output'`, HAS_QUEUED_OUTPUT]];
  const parts = scope.retained ? [scope.where] : queued.map((part) => all([scope.named, ...part]));
  const lines = await listJobs(call, parts, asked.shown);
  if (lines.length === 0) throw await scope.nothing();
  return lines;
}

/** The verbs for jobs of one type, or of any. */
export const jobActions = (type?: JobType): Record<string, Action> => ({
  D: {
    authority: 'display',
    own: true,
    operands: '[,LONG][,RETAINED]',
    help: 'Displays it. With RETAINED, any command reaches the jobs whose output has all been processed, in place of those on the queues',
    run: (call) => displayJobs(call, type),
  },
  ...Object.fromEntries(
    Object.entries(VERBS).map(([letter, verb]): [string, Action] => [
      letter,
      {
        authority: 'job',
        own: true,
        help: verb.help,
        operands: verb.operands,
        vet: (operands) => void askedOf(verb, operands),
        run: (call) => steer(call, type, verb),
      },
    ]),
  ),
});
