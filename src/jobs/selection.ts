import type { Row } from '../checkpoint/tables.js';
import type { Config } from '../config/config.js';
import { type Shortage, shortageOf } from '../scheduling/ledger.js';
import type { Stock } from '../scheduling/stock.js';
import { formatJobId } from '../spool/job-id.js';
import { type Definitions, only } from '../system/kinds.js';
import { allows } from './affinity.js';
import { dateOf, digits } from './job-log.js';

type Settings = Pick<Config, 'jes' | 'jobs' | 'scheduling'>;

export const CONTENDER = [
  ...[
    'id',
    'type',
    'number',
    'name',
    'owner',
    'class',
    'priority',
    'created_at',
    'reads',
    'writes',
  ],
  ...['sysaff', 'ran_on', 'cohort', 'needs', 'books', 'provides', 'workgroup'],
] as const;
export type Contender = Pick<Row<'jobs'>, (typeof CONTENDER)[number]>;
export type Candidate = Contender & Pick<Row<'jobs'>, 'held' | 'goes_next' | 'not_before'>;

/** All that decides whether a job can start, beside the job itself. */
export interface Floor {
  settings: Settings;
  now: Date;
  executing: Contender[];
  stock: Stock;
  /** The large requests that wait, in their turn. */
  line: Contender[];
  /** The names of those that are active. */
  members: string[];
}

/** A data set that two jobs cannot have at once: one of them needs it for itself. */
export function contested(one: Contender, other: Contender): string | undefined {
  return (
    one.writes.find((name) => other.writes.includes(name) || other.reads.includes(name)) ??
    one.reads.find((name) => other.writes.includes(name))
  );
}

/** Whether a job of this class waits for one of the same name. */
export const runsInTurn = (jobClass: string, jes: Definitions): boolean =>
  only(jes.JOBDEF).DUPL_JOB === 'DELAY' && jes.JOBCLASS.get(jobClass)?.DUPL_JOB !== 'NODELAY';

/** The order in which jobs get resources: by priority, but a large request that has waited long comes first. */
export function inTurn({
  settings,
  now,
}: Pick<Floor, 'settings' | 'now'>): (a: Contender, b: Contender) => number {
  const rank = ({ books, created_at, priority }: Contender): number =>
    books && now.getTime() - created_at.getTime() >= settings.scheduling.patience ? 16 : priority;
  return (a, b) => rank(b) - rank(a) || a.id - b.id;
}

export type Obstacle =
  | { kind: 'class' | 'name' | 'dataSet' | 'concurrent'; text: string }
  | ({ kind: 'resource' } & Shortage);

const idOf = ({ type, number }: Contender): string => formatJobId(type, number);

/** What keeps a job from starting at a member, beside those that are executing. */
export function obstacleTo(job: Contender, floor: Floor, member: string): Obstacle | undefined {
  const { executing, settings } = floor;
  const most = settings.jobs.classes[job.class]?.running ?? Infinity;
  if (executing.filter((other) => other.class === job.class).length >= most)
    return { kind: 'class', text: `class ${job.class} is at its limit of ${most} running` };
  const twin =
    runsInTurn(job.class, settings.jes) && executing.find(({ name }) => name === job.name);
  if (twin) return { kind: 'name', text: `${idOf(twin)} of the same name is executing` };
  // Before data sets, so that a job which cannot have its resources keeps nobody off those.
  const order = inTurn(floor);
  const shortage = shortageOf(job, {
    ...floor,
    member,
    line: floor.line.filter((one) => order(one, job) < 0),
  });
  if (shortage) return { kind: 'resource', ...shortage };
  for (const other of executing) {
    const name = contested(job, other);
    if (name) return { kind: 'dataSet', text: `it needs ${name}, which ${idOf(other)} is using` };
  }
  return undefined;
}

/** Concurrent jobs start at one member, all or none. */
export function obstacleToAll(
  cohort: Candidate[],
  floor: Floor,
  member: string,
): Obstacle | undefined {
  const executing = [...floor.executing];
  const provided = cohort.flatMap(({ provides }) => provides);
  const stock = new Map(
    [...floor.stock].map(([name, one]) => [
      name,
      one.on === 'job' && provided.includes(name) ? { ...one, on: true } : one,
    ]),
  );
  for (const job of cohort) {
    const text =
      holdOn(job, floor, [member]) ?? obstacleTo(job, { ...floor, stock, executing }, member)?.text;
    if (text)
      return {
        kind: 'concurrent',
        text: `of its concurrent jobs, ${job.name} cannot start: ${text}`,
      };
    executing.push({ ...job, ran_on: member });
  }
  return undefined;
}

const momentOf = (at: Date): string =>
  `${[at.getHours(), at.getMinutes(), at.getSeconds()].map((part) => digits(part, 2)).join(':')} on ${dateOf(at)}`;

function holdOn(job: Candidate, { settings, now }: Floor, members: string[]): string | undefined {
  if (job.held) return 'it is held';
  if (job.not_before && job.not_before > now) return `it is held until ${momentOf(job.not_before)}`;
  if (job.sysaff.length > 0 && !members.some((name) => allows(job.sysaff, name)))
    return `no active member fits its SYSAFF of ${job.sysaff.join()}`;
  return settings.jes.JOBCLASS.get(job.class)?.QHELD ? `class ${job.class} is held` : undefined;
}

/** What would keep a job waiting even if nothing else ran. */
export function barTo(job: Candidate, floor: Floor): string | undefined {
  const { jes, jobs } = floor.settings;
  const hold = holdOn(job, floor, floor.members);
  if (hold) return hold;
  const { START, XEQ } = only(jes.MEMBER);
  if (!START || !XEQ) return 'an operator has stopped the selection of jobs';
  if (
    !jobs.initiators.some(
      ({ classes }) => job.goes_next || classes.includes(job.class) || classes.includes('*'),
    )
  )
    return `no initiator takes class ${job.class}`;
  if (jobs.classes[job.class]?.running === 0)
    return `class ${job.class} is at its limit of 0 running`;
  const shortages = placesFor(job, floor).map((member) =>
    shortageOf(job, { ...floor, member, line: [] }),
  );
  return shortages.every((one) => one?.lasting) ? shortages[0]?.text : undefined;
}

const placesFor = (job: Contender, { members }: Floor): string[] =>
  members.filter((name) => allows(job.sysaff, name));

/** For a job that its group, if it has one, lets start. @param cohort Itself and its concurrent jobs. */
export function whyWaiting(job: Row<'jobs'>, floor: Floor, cohort?: Candidate[]): string {
  if (job.outbound && !job.held) return `it waits to be sent to node ${job.node}`;
  const bar = cohort ? holdOn(job, floor, floor.members) : barTo(job, floor);
  if (bar) return bar;
  const obstacles = placesFor(job, floor).map((member) =>
    cohort ? obstacleToAll(cohort, floor, member) : obstacleTo(job, floor, member),
  );
  const passing = obstacles.find((one) => !(one?.kind === 'resource' && one.lasting));
  if (obstacles.every(Boolean) && passing) return passing.text;
  return barTo({ ...job, needs: {} }, floor) ?? 'it waits its turn for an initiator';
}
