// What scheduling makes of a job as it is read in.
import type { Config } from '../config/config.js';
import type { Conversion, Message } from '../jcl/job.js';
import { Fault } from '../jcl/messages.js';
import { explained } from '../rules/matching.js';
import type { NewJob } from '../spool/jobs.js';
import { type Deadline, firstRaise } from './deadlines.js';
import { type Demands, demandsOf, needsFrom } from './demands.js';
import { isLarge } from './ledger.js';
import {
  type Entrant,
  impose,
  judgeEntrant,
  pairsOf,
  type Settings,
  settingsOf,
} from './standards.js';
import { inventoryOf, isCounted } from './stock.js';

export interface Ruling {
  verdicts: ReturnType<typeof explained>;
  set: Settings;
  demands?: Demands;
  deadline?: Deadline;
  large: boolean;
}

/** A JCL error that is about the job as a whole. */
export const errorOf = ({ id, message }: Fault): Message => ({
  severity: 'error',
  id,
  text: message,
  statement: 1,
  line: 1,
});

/** Holds a job to the site's standards, and finds what it needs. The conversion gets the changes, the notes and any refusal. */
export async function ruleOn(
  { job, messages }: Conversion,
  about: Omit<Entrant, 'job'>,
  config: Config,
): Promise<Ruling> {
  const { standards, deadlines } = config.scheduling;
  const note = (text: string): unknown => (job.notes ??= []).push(text);
  const verdicts = await judgeEntrant(standards, {
    ...about,
    job: { ...job, class: job.class ?? config.jobs.class },
  });
  const matched = verdicts.flatMap(({ rule, reason }) => (reason ? [] : rule));
  for (const { name, refuse, set } of matched) {
    if (refuse) messages.push(errorOf(new Fault('SPG108I', name, refuse)));
    if (set) note(`SPG089I THE SITE STANDARD ${name} SETS ${pairsOf(set).join()}`);
  }
  const set = settingsOf(matched);
  impose(set, job);

  const { demands, unknown } = demandsOf(job, config.scheduling);
  if (unknown.length > 0)
    note(`SPG088W ${unknown.join()} IS IGNORED: THIS SITE HAS NO SUCH RESOURCE`);
  for (const [name, amount] of Object.entries(needsFrom(demands, 0))) {
    const most = inventoryOf(config, name);
    if (amount > most && most > 0)
      messages.push(
        errorOf(new Fault('SPG109I', `it needs ${amount} of ${name}, and the site has ${most}`)),
      );
  }
  const counted = Object.entries(needsFrom(demands, 0)).filter(([name]) =>
    isCounted(config.scheduling, name),
  );
  const type = job.deadline && deadlines[job.deadline.type];
  if (job.deadline && !type)
    note(`SPG088W ITS PRIORITY WILL NOT RISE: THIS SITE HAS NO DEADLINE TYPE ${job.deadline.type}`);
  const deadline = job.deadline && {
    ...(type ?? { first: { add: 0 }, lead: 0 }),
    at: Date.parse(job.deadline.at),
    highest: set.priority,
  };
  return {
    verdicts: explained(standards, verdicts),
    set,
    demands,
    deadline,
    large: isLarge(Object.fromEntries(counted)),
  };
}

/** The columns of a job that is to run here. */
export function scheduleOf(
  { job }: Pick<Conversion, 'job'>,
  { set, demands, deadline, large }: Ruling,
): Partial<NewJob> {
  const needs = needsFrom(demands, 0);
  return {
    ...(set.priority !== undefined && { priority: set.priority }),
    blocked: job.group !== undefined,
    not_before: job.holdUntil ? new Date(job.holdUntil) : null,
    deadline: deadline && JSON.stringify(deadline),
    raise_at: deadline && firstRaise(deadline),
    needs: JSON.stringify(needs),
    books: large,
    provides: job.provides,
    workgroup: job.workgroup,
  };
}
