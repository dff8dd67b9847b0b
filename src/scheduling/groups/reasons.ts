import { sql } from 'kysely';
import type { Queries } from '../../checkpoint/database.js';
import type { Row } from '../../checkpoint/tables.js';
import { placesIn } from './graph.js';
import { type Group, holdCount, type Place, type Tally } from './rules.js';

const MOST_NAMED = 4;

const listed = (names: string[]): string =>
  names.length > MOST_NAMED
    ? `${names.slice(0, MOST_NAMED).join(', ')} and ${names.length - MOST_NAMED} more`
    : names.join(', ');

export const titleOf = ({ kind, name }: Group): string =>
  `${kind === 'NET' ? 'net' : 'job group'} ${name}`;

/** The group of each of these jobs that has one. */
export async function groupsOf(
  db: Queries,
  jobs: { id: number }[],
): Promise<Map<number, { id: string; name: string }>> {
  const rows = await db
    .selectFrom('group_jobs')
    .innerJoin('job_groups', 'job_groups.id', 'group_id')
    .select(['job_id', 'group_id', 'job_groups.name'])
    .where(sql<boolean>`job_id = any(${jobs.map(({ id }) => id)})`)
    .execute();
  return new Map(
    rows.map(({ job_id, group_id, name }) => [job_id!, { id: String(group_id), name }]),
  );
}

/** Why their groups do not let these jobs start. */
export async function whyBlocked(db: Queries, jobs: Row<'jobs'>[]): Promise<Map<number, string>> {
  const reasons = new Map(
    jobs.map(({ id }) => [id, 'its job group is not on this spool; $S J starts it']),
  );
  if (jobs.length === 0) return reasons;
  const ofJobs = sql<boolean>`job_id = any(${[...reasons.keys()]})`;
  const groups = await db
    .selectFrom('job_groups')
    .selectAll()
    .where('id', 'in', db.selectFrom('group_jobs').select('group_id').where(ofJobs))
    .execute();
  for (const group of groups) {
    const places = await placesIn(db, group.id, ofJobs);
    const all = await db
      .selectFrom('group_jobs')
      .selectAll()
      .where('group_id', '=', group.id)
      .execute();
    const open = await db
      .selectFrom('dependencies')
      .select(['child', sql<string[]>`array_agg(parent order by parent)`.as('parents')])
      .where('group_id', '=', group.id)
      .where(
        sql<boolean>`child = any(${places.map(({ name }) => name)}) and coalesce(verdict, 'retain') = 'retain'`,
      )
      .groupBy('child')
      .execute();
    const byName = new Map(all.map((place) => [place.name, place]));
    const parentsOf = new Map(
      open.map(({ child, parents }) => [child, parents.map((name) => byName.get(name)!)]),
    );
    for (const place of places)
      reasons.set(place.job_id!, reasonOf(group, place, parentsOf.get(place.name) ?? [], all));
  }
  return reasons;
}

function described({ name, job_number, state, retcode }: Place): string {
  if (state === 'ended') return `${name} (${retcode})`;
  return state === 'flushed'
    ? `${name} (flushed)`
    : job_number === null
      ? `${name} (not submitted)`
      : name;
}

/** @param parents Those that have not yet ended as it needs. */
function reasonOf(group: Group, place: Place & Tally, parents: Place[], all: Place[]): string {
  const title = titleOf(group);
  if (group.held) return `its ${title} is held`;
  if (group.kind === 'JOBGROUP' && !group.rules) return `its ${title} has not been defined yet`;
  const failed = all.filter(({ in_error }) => in_error);
  if (group.rules?.onError === 'STOP' && failed.length > 0)
    return `its ${title} is stopped until ${listed(failed.map(described))} has run again`;
  if (place.state === 'released') {
    const late = all.filter(
      ({ cohort, state, job_number }) =>
        cohort === place.cohort &&
        (state === 'waiting' || (state === 'released' && job_number === null)),
    );
    return `it is concurrent with ${listed(late.map(described))} of its ${title}`;
  }
  const unnamed = holdCount(place, place) - parents.length;
  const more =
    unnamed > 0
      ? [
          `${unnamed} ${parents.length > 0 ? 'more ' : ''}${unnamed === 1 ? 'job that releases' : 'jobs that release'} it`,
        ]
      : [];
  const names =
    parents.length > 0
      ? [(unnamed < 0 ? `${holdCount(place, place)} of ` : '') + listed(parents.map(described))]
      : [];
  return `in its ${title} it waits for ${[...names, ...more].join(' and ')}`;
}
