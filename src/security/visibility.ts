import { sql } from 'kysely';
import { matchesWildcard } from '../../sapi/wildcard.js';
import { all, any, type Condition, like } from '../output/conditions.js';
import { may, type ReadGrant, type User } from './roles.js';

// What a user may read: their own, everything by a role, or what their grants cover.

const fits = (column: string, pattern: string): Condition[] =>
  pattern === '*' ? [] : [like(sql.ref(column), [pattern])];

const COVERED: Record<'outputs' | 'jobs', (grant: ReadGrant) => Condition[]> = {
  outputs: (grant) => [
    ...fits('outputs.owner', grant.owner),
    ...fits('outputs.jobname', grant.jobname),
    ...fits('outputs.class', grant.class),
  ],
  jobs: (grant) => [
    ...fits('jobs.owner', grant.owner),
    ...fits('jobs.name', grant.jobname),
    ...fits('granted.class', grant.class).map(
      (test): Condition =>
        sql`exists (select from outputs granted where granted.job_id = jobs.id and ${test})`,
    ),
  ],
};

/** The rows that a user may see. The patterns are constants in it, so that the planner can use indexes. */
export function visibleTo(user: User, table: keyof typeof COVERED): Condition {
  if (may(user, 'readAll')) return sql`true`;
  const granted = (user.grants ?? []).map((grant) => all(COVERED[table](grant)));
  return any([sql`${sql.ref(`${table}.owner`)} = ${user.name}`, ...granted]);
}

/** Whether a user may read a job's JCL and all its data sets. A grant for a class gives only that output. */
export function seesWholeJob(user: User, job: { owner: string; name: string }): boolean {
  return (
    may(user, 'readAll') ||
    job.owner === user.name ||
    (user.grants ?? []).some(
      (grant) =>
        grant.class === '*' &&
        matchesWildcard(grant.owner, job.owner) &&
        matchesWildcard(grant.jobname, job.name),
    )
  );
}
