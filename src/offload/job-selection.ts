import { type RawBuilder, sql } from 'kysely';
import { like } from '../output/conditions.js';

/** Jobs that meet all of this. Names may have wildcards. */
export interface JobSelection {
  /** Ranges of job numbers. */
  numbers?: [number, number][];
  jobname?: string;
  owner?: string;
  /** It has output in one of these classes. */
  classes?: string[];
}

export const selectsAll = (selection: JobSelection): boolean =>
  Object.values(selection).every((value?: string | unknown[]) => !value?.length);

/** A job between its first step and its last has work in the catalogue, so only the whole spool can carry it. */
export const UNDER_WAY = sql<boolean>`(phase = 'executing' or phase = 'input' and (
  exists (select from data_sets where job_id = jobs.id) or exists (select from catalog where job_id = jobs.id)))`;

export function selected({ numbers, jobname, owner, classes }: JobSelection): RawBuilder<boolean> {
  const ranges = (numbers ?? []).map(([first, last]) => sql`number between ${first} and ${last}`);
  const conditions = [
    sql`true`,
    ranges.length > 0 && sql`(${sql.join(ranges, sql` or `)})`,
    jobname && like(sql`name`, [jobname]),
    owner && like(sql`owner`, [owner]),
    classes?.length &&
      !classes.includes('*') &&
      sql`exists (select from outputs where job_id = jobs.id and class = any(${classes}))`,
  ];
  return sql`(${sql.join(conditions.filter(Boolean), sql` and `)})`;
}
