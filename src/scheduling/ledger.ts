// Whether a job can have the resources that it needs. Nothing is kept between calls: what is in
// use follows from the jobs that are executing, so no crash can leak a unit.
import type { Row } from '../checkpoint/tables.js';
import { formatJobId } from '../spool/job-id.js';
import type { Resource } from './settings.js';
import type { Stock } from './stock.js';

export type Claimant = Pick<
  Row<'jobs'>,
  | 'id'
  | 'type'
  | 'number'
  | 'name'
  | 'owner'
  | 'class'
  | 'needs'
  | 'provides'
  | 'workgroup'
  | 'ran_on'
>;

export interface Books {
  stock: Stock;
  executing: Claimant[];
  /** The waiting jobs ahead of this one for which what comes free is kept, the first first. */
  line: Claimant[];
  /** Where the job would run. */
  member: string;
}

export interface Shortage {
  resource: string;
  /** Waiting for other jobs to end will not mend it. */
  lasting: boolean;
  text: string;
}

/** The column of a job by which a resource is counted apart. */
export const COUNTED_BY = {
  user: 'owner',
  class: 'class',
  jobname: 'name',
  member: 'ran_on',
} as const;

/** The most that a job of this work group can have beside those that hold some. */
function roomFor(
  workgroup: string,
  name: string,
  { limit = Infinity, groups = {} }: Resource,
  holders: Claimant[],
): number {
  const usedBy = (group?: string): number =>
    holders.reduce(
      (sum, one) => sum + (one.workgroup === (group ?? one.workgroup) ? one.needs[name]! : 0),
      0,
    );
  const keptForOthers = Object.entries(groups).reduce(
    (sum, [group, { dedicated }]) =>
      sum + (group === workgroup ? 0 : Math.max(0, dedicated - usedBy(group))),
    0,
  );
  const cap = groups[workgroup]?.cap ?? Infinity;
  return Math.max(0, Math.min(limit - usedBy() - keptForOthers, cap - usedBy(workgroup)));
}

function barOf(
  job: Claimant,
  name: string,
  resource: Resource,
  { executing, member }: Books,
): string | undefined {
  const { on = true, members = [member] } = resource;
  if (!on) return `${name} is off`;
  if (!members.includes(member))
    return `${name} is on only at ${members.join(' and ') || 'no member'}`;
  if (on === 'job' && !executing.some(({ provides }) => provides.includes(name)))
    return `${name} is on only while a job that activates it runs`;
  const most = roomFor(job.workgroup, name, resource, []);
  return job.needs[name]! > most
    ? `it needs ${job.needs[name]} of ${name}, and the policy allows it ${most}`
    : undefined;
}

function scarcityOf(
  job: Claimant,
  name: string,
  resource: Resource,
  books: Books,
): string | undefined {
  const { executing, line, member } = books;
  const by = resource.per && COUNTED_BY[resource.per];
  const here = (one: Claimant): Claimant => ({ ...one, ran_on: member });
  const shares = (one: Claimant): boolean =>
    one.needs[name]! > 0 && (!by || one[by] === here(job)[by]);
  const holders = executing.filter(shares);
  const [wanted, free] = [job.needs[name]!, roomFor(job.workgroup, name, resource, holders)];
  const what = `it needs ${wanted} of ${name}${by ? ` for ${resource.per} ${here(job)[by]}` : ''}`;
  if (wanted > free) return `${what}, and ${free} ${free === 1 ? 'is' : 'are'} free`;

  // One that its own group's cap holds back keeps back only that group.
  const heldByCap = (one: Claimant): boolean =>
    one.workgroup !== job.workgroup &&
    one.needs[name]! > roomFor(one.workgroup, name, { ...resource, limit: Infinity }, holders);
  const first = line
    .map(here)
    .find((one) => shares(one) && !executing.some(({ id }) => id === one.id) && !heldByCap(one));
  if (!first) return undefined;
  const dedicated = resource.groups?.[job.workgroup]?.dedicated ?? 0;
  const ownShare = holders.reduce(
    (sum, one) => sum + (one.workgroup === job.workgroup ? one.needs[name]! : 0),
    wanted,
  );
  if (first.workgroup !== job.workgroup && ownShare <= dedicated) return undefined;
  if (wanted <= roomFor(job.workgroup, name, resource, [...holders, first])) return undefined;
  return `${what}, and what is free is kept for ${formatJobId(first.type, first.number)}`;
}

/** A resource that the site no longer defines keeps no job waiting. */
export function shortageOf(job: Claimant, books: Books): Shortage | undefined {
  const names = Object.keys(job.needs).filter((name) => books.stock.has(name));
  for (const [lasting, reasonOf] of [
    [true, barOf],
    [false, scarcityOf],
  ] as const) {
    for (const resource of names) {
      const text = reasonOf(job, resource, books.stock.get(resource)!, books);
      if (text) return { resource, lasting, text };
    }
  }
  return undefined;
}

/** Whether smaller jobs could keep one with these needs waiting for ever, by taking each unit as it comes free. */
export const isLarge = (needs: Claimant['needs']): boolean =>
  Object.values(needs).reduce((sum, amount) => sum + amount, 0) > 1;
