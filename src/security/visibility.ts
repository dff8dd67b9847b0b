import { type RawBuilder, sql } from 'kysely';
import { matchesWildcard } from '../../sapi/wildcard.js';
import { all, any, type Condition, like } from '../output/conditions.js';
import { HOST_USER, may, type ReadGrant, type User } from './roles.js';

// What a user may read: their own, everything by a role, or what their grants cover.

const fits = (column: string, pattern: string): Condition[] =>
  pattern === '*' ? [] : [like(sql.ref(column), [pattern])];

/** The host's own output, such as a bundle, holds pages of any owner and class. No pattern covers it. */
const ownedBy = (column: string, pattern: string): Condition[] => [
  ...fits(column, pattern),
  ...(pattern === HOST_USER.name ? [] : [sql<boolean>`${sql.ref(column)} <> ${HOST_USER.name}`]),
];

const COVERED: Record<'outputs' | 'jobs', (grant: ReadGrant) => Condition[]> = {
  outputs: (grant) => [
    ...ownedBy('outputs.owner', grant.owner),
    ...fits('outputs.jobname', grant.jobname),
    ...fits('outputs.class', grant.class),
  ],
  jobs: (grant) => [
    ...ownedBy('jobs.owner', grant.owner),
    ...fits('jobs.name', grant.jobname),
    ...fits('granted.class', grant.class).map(
      (test): Condition =>
        sql`exists (select from outputs granted where granted.job_id = jobs.id and ${test})`,
    ),
  ],
};

type Table = keyof typeof COVERED;

function waysOf(user: User, table: Table): Condition[] {
  if (may(user, 'readAll')) return [sql`true`];
  const granted = (user.grants ?? []).map((grant) => all(COVERED[table](grant)));
  return [sql`${sql.ref(`${table}.owner`)} = ${user.name}`, ...granted];
}

/** The rows that a user may see. */
export const visibleTo = (user: User, table: Table): Condition => any(waysOf(user, table));

/**
 * The rows of a page that a user may see. Each grant finds its first rows by its own index: given
 * them all in one OR, PostgreSQL would read the whole table in the page's order.
 */
export function visiblePage(
  user: User,
  table: Table,
  page: { where: Condition; order: RawBuilder<unknown>; limit: number },
): Condition {
  const ways = waysOf(user, table).map((way) => all([way, page.where]));
  if (ways.length === 1) return ways[0]!;
  const firsts = ways.map(
    (way) =>
      sql`(select id from ${sql.table(table)} where ${way} order by ${page.order} limit ${page.limit})`,
  );
  return sql`id = any(array(${sql.join(firsts, sql` union all `)}))`;
}

/** Whether a user may read a job's JCL and all its data sets. A grant for a class gives only that output. */
export function seesWholeJob(user: User, job: { owner: string; name: string }): boolean {
  return (
    may(user, 'readAll') ||
    job.owner === user.name ||
    (user.grants ?? []).some(
      (grant) =>
        grant.class === '*' &&
        (job.owner === HOST_USER.name
          ? grant.owner === job.owner
          : matchesWildcard(grant.owner, job.owner)) &&
        matchesWildcard(grant.jobname, job.name),
    )
  );
}
