// What the ends of jobs mean for those that wait for them, in both dialects.
import type { Row } from '../../checkpoint/tables.js';
import { holds, type StepResult } from '../../jcl/conditions.js';
import type { DependencyRule, Expression, Verdict } from '../../jcl/job.js';

export type Group = Row<'job_groups'>;
export type Place = Row<'group_jobs'>;

/** A place's dependencies on others, counted by their verdicts. */
export interface Tally {
  parents: number;
  satisfied: number;
  flushed: number;
}

/** The return code is the job's, as z/OSMF spells it. A flushed job has none. */
export const isNormal = (retcode: string | null): boolean => retcode?.startsWith('CC ') ?? false;

export function isTrueOf(condition: Expression, retcode: string | null): boolean {
  const [kind, code] = retcode?.split(' ') ?? [];
  const job: StepResult =
    kind === 'CC' ? { rc: Number(code) } : kind === 'ABEND' ? { abend: code } : {};
  return holds(condition, [job, retcode === null || isNormal(retcode) ? {} : { rc: 0 }]);
}

export const verdictOf = (
  { when, action, otherwise }: DependencyRule,
  retcode: string | null,
): Verdict => (isTrueOf(when, retcode) ? action : otherwise);

/** How many more ends a place waits for. */
export const holdCount = (
  { net, adjustment }: Place,
  { parents, satisfied, flushed }: Tally,
): number => Math.max(0, (net ? net.count : parents) + adjustment - satisfied - flushed);

/** The state that a place which has not ended should now have. */
export function dueState(
  group: Group,
  place: Place,
  tally: Tally,
): Exclude<Place['state'], 'ended'> {
  // A net learns what a job waits for from the job, and a job group from its definition.
  if (group.kind === 'NET' ? !place.net : !group.rules) return 'waiting';
  if (tally.flushed > 0 && (place.flushed_by_any || tally.flushed === tally.parents))
    return 'flushed';
  return holdCount(place, tally) === 0 ? 'released' : 'waiting';
}
