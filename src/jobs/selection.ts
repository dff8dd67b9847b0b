import type { Row } from '../checkpoint/tables.js';
import type { Config } from '../config/config.js';
import { formatJobId } from '../spool/job-id.js';
import { type Definitions, only } from '../system/kinds.js';
import { allows } from './affinity.js';

type Settings = Pick<Config, 'jes' | 'jobs'>;

export const CONTENDER = ['id', 'type', 'number', 'name', 'class', 'reads', 'writes'] as const;
export type Contender = Pick<Row<'jobs'>, (typeof CONTENDER)[number]>;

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

export interface Obstacle {
  kind: 'class' | 'name' | 'dataSet';
  text: string;
}

/** What keeps a job from starting beside those that are executing. */
export function obstacleTo(
  job: Contender,
  executing: Contender[],
  { jes, jobs: { classes } }: Settings,
): Obstacle | undefined {
  const idOf = ({ type, number }: Contender): string => formatJobId(type, number);
  const most = classes[job.class]?.running ?? Infinity;
  if (executing.filter((other) => other.class === job.class).length >= most)
    return { kind: 'class', text: `class ${job.class} is at its limit of ${most} running` };
  const twin = runsInTurn(job.class, jes) && executing.find(({ name }) => name === job.name);
  if (twin) return { kind: 'name', text: `${idOf(twin)} of the same name is executing` };
  for (const other of executing) {
    const name = contested(job, other);
    if (name) return { kind: 'dataSet', text: `it needs ${name}, which ${idOf(other)} is using` };
  }
  return undefined;
}

/** @param members The names of those that are active. */
export function whyWaiting(
  job: Row<'jobs'>,
  executing: Contender[],
  members: string[],
  settings: Settings,
): string {
  if (job.held) return 'it is held';
  if (job.outbound) return `it waits to be sent to node ${job.node}`;
  const { START, XEQ } = only(settings.jes.MEMBER);
  if (!START || !XEQ) return 'an operator has stopped the selection of jobs';
  if (job.sysaff.length > 0 && !members.some((name) => allows(job.sysaff, name)))
    return `no active member fits its SYSAFF of ${job.sysaff.join()}`;
  if (settings.jes.JOBCLASS.get(job.class)?.QHELD) return `class ${job.class} is held`;
  if (
    !settings.jobs.initiators.some(
      ({ classes }) => job.goes_next || classes.includes(job.class) || classes.includes('*'),
    )
  )
    return `no initiator takes class ${job.class}`;
  return obstacleTo(job, executing, settings)?.text ?? 'it waits its turn for an initiator';
}
