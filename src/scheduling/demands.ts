import type { Job } from '../jcl/job.js';
import type { SchedulingSettings } from './settings.js';

export type Needs = Record<string, number>;

/** What a job needs from start to end, and what each step needs on top. */
export interface Demands {
  job: Needs;
  steps: Needs[];
}

export const countedUnits = ({ resources }: SchedulingSettings): string[] =>
  Object.values(resources).flatMap(({ units }) => units);

/** `unknown` are the names that the site has not defined, which are left out. */
export function demandsOf(
  job: Job,
  { resources }: SchedulingSettings,
): { demands?: Demands; unknown: string[] } {
  const defined = Object.entries(resources);
  const each = (amountOf: (name: string, resource: (typeof resources)[string]) => number): Needs =>
    Object.fromEntries(
      defined
        .map(([name, one]) => [name, amountOf(name, one)] as const)
        .filter(([, amount]) => amount > 0),
    );
  const demands = {
    job: each((name, { all }) => job.needs?.[name] ?? Number(all)),
    steps: job.steps.map(({ units = {}, reserves = {} }) =>
      each((name, one) =>
        one.units.reduce((sum, unit) => sum + (units[unit] ?? 0), reserves[name] ?? 0),
      ),
    ),
  };
  const named = [job.needs, ...job.steps.map(({ reserves }) => reserves)].flatMap((one) =>
    Object.keys(one ?? {}),
  );
  return {
    demands: Object.keys(needsFrom(demands, 0)).length > 0 ? demands : undefined,
    unknown: [...new Set([...named, ...(job.provides ?? [])])].filter(
      (name) => !Object.hasOwn(resources, name),
    ),
  };
}

/** The peak of the steps from this index on, which falls as they end. */
export function needsFrom(demands: Demands | undefined, step: number): Needs {
  const needs = { ...demands?.job };
  for (const [name, amount] of demands?.steps.slice(step).flatMap((one) => Object.entries(one)) ??
    [])
    needs[name] = Math.max(needs[name] ?? 0, (demands!.job[name] ?? 0) + amount);
  return needs;
}
