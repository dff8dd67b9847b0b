import { type Expression, type RawBuilder, sql, type SqlBool } from 'kysely';
import type { OutputState } from '../../sapi/output.js';
import {
  type Criteria,
  FLAG_CRITERIA,
  type FlagCriterion,
  NUMBER_CRITERIA,
  type NumberCriterion,
  TEXT_CRITERIA,
  type TextCriterion,
} from '../../sapi/selection.js';

// The selector in SQL, on the table `outputs`. A test holds it to the same answers as `matches`.

export type Condition = Expression<SqlBool>;
type Value = RawBuilder<unknown>;

export const all = (conditions: Condition[]): Condition =>
  sql`(${sql.join([sql`true`, ...conditions], sql` and `)})`;

export const any = (conditions: Condition[]): Condition =>
  sql`(${sql.join([sql`false`, ...conditions], sql` or `)})`;

const isPlain = (pattern: string): boolean => !/[*?]/.test(pattern);
const escaped = (text: string): string => text.replace(/[\\%_]/g, '\\$&');

/** A pattern without wildcards becomes an equality, which an index can serve. */
export function like(value: Value, patterns: string[]): Condition {
  if (patterns.length > 1 && patterns.every(isPlain)) return sql`${value} = any(${patterns})`;
  const tests = patterns.map((pattern) => {
    if (isPlain(pattern)) return sql`${value} = ${pattern}`;
    return sql`${value} like ${escaped(pattern).replace(/\*+/g, '%').replaceAll('?', '_')}`;
  });
  return sql`(${sql.join(tests, sql` or `)})`;
}

const inDataSet = (test: Condition, extra = sql``): Condition => sql`exists (
  select from output_data_sets link join data_sets d on d.id = link.data_set_id ${extra}
  where link.output_id = outputs.id and ${test})`;

export function jobIdIn(typeColumn: string, numberColumn: string): Value {
  const [type, number] = [sql.ref(typeColumn), sql.ref(numberColumn)];
  return sql`(case when ${number} < 100000 then ${type} || lpad(${number}::text, 5, '0')
    else left(${type}, 1) || lpad(${number}::text, 7, '0') end)`;
}

export const JOB_ID = jobIdIn('job_type', 'job_number');

/** Whether one line of text is within the job name, title or job id. It is written as `outputs_by_text` is. */
export const mentions = (text: string): Condition =>
  sql`lower(jobname || chr(10) || title || chr(10) || ${JOB_ID}) like lower(${`%${escaped(text)}%`})`;

/** Criteria that are not simply the column of the same name. */
const TEXTS: Partial<Record<TextCriterion, (patterns: string[]) => Condition>> = {
  jobid(patterns) {
    const numbers = patterns.map((pattern) => Number(/^[A-Z]+(\d{1,7})$/.exec(pattern)?.[1]));
    const indexed = numbers.some(Number.isNaN) ? [] : [sql<SqlBool>`job_number = any(${numbers})`];
    return all([...indexed, like(JOB_ID, patterns)]);
  },
  fcb(patterns) {
    // An FCB that is written out can be too long for an index, which therefore has its start.
    const starts = patterns.map((pattern) => [...pattern].slice(0, 32).join(''));
    const indexed = patterns.every(isPlain) ? [like(sql`left(fcb, 32)`, starts)] : [];
    return all([...indexed, like(sql`fcb`, patterns)]);
  },
  jobtype: (patterns) => like(sql`job_type`, patterns),
  ...Object.fromEntries(
    ['title', 'name', 'dept', 'building', 'room'].map((key) => [
      key,
      (patterns: string[]) => like(sql`upper(${sql.ref(`outputs.${key}`)})`, patterns),
    ]),
  ),
  programmer: (patterns) =>
    like(sql`(select upper(programmer) from jobs where id = job_id)`, patterns),
  account: (patterns) => like(sql`(select upper(account) from jobs where id = job_id)`, patterns),
  stepname: (patterns) => inDataSet(like(sql`d.stepname`, patterns)),
  ddname: (patterns) => inDataSet(like(sql`d.ddname`, patterns)),
  chars: (patterns) => inDataSet(like(sql`coalesce(link.keywords->>'chars', '')`, patterns)),
  mailto: (patterns) =>
    inDataSet(
      like(sql`upper(coalesce(recipient, ''))`, patterns),
      sql`left join jsonb_array_elements_text(link.keywords->'mailto') recipient on true`,
    ),
};

const NUMBERS: Partial<Record<NumberCriterion, Value>> = {
  jobnumber: sql`job_number`,
  age: sql`floor(extract(epoch from clock_timestamp() - outputs.created_at))`,
};

const FLAGS: Record<FlagCriterion, Value> = {
  burst: sql`burst`,
  ip: sql`(dest ~ '^([^.]*[.])?IP:')`,
};

export function meets(criteria: Criteria): Condition {
  const conditions: Condition[] = [];
  for (const key of TEXT_CRITERIA) {
    const patterns = criteria[key];
    if (patterns)
      conditions.push(TEXTS[key]?.(patterns) ?? like(sql.ref(`outputs.${key}`), patterns));
  }
  for (const key of NUMBER_CRITERIA) {
    const value = NUMBERS[key] ?? sql.ref(`outputs.${key}`);
    const { min, max } = criteria[key] ?? {};
    if (min !== undefined) conditions.push(sql`${value} >= ${min}::bigint`);
    if (max !== undefined) conditions.push(sql`${value} <= ${max}::bigint`);
  }
  for (const key of FLAG_CRITERIA) {
    if (criteria[key] !== undefined) conditions.push(sql`${FLAGS[key]} = ${criteria[key]}`);
  }
  return all(conditions);
}

/** On the JES queues, and in nobody's hand. */
export const IDLE: Condition = sql`(status = 'queued' and thread_id is null)`;
const SELECTABLE = sql`(hold_reason is null and outdisp in ('WRITE', 'KEEP'))`;

export const IN_STATE: Record<OutputState, Condition> = {
  waiting: sql`(${IDLE} and ${SELECTABLE})`,
  held: sql`(${IDLE} and not ${SELECTABLE})`,
  busy: sql`thread_id is not null`,
  delivering: sql`status = 'delivering'`,
  processed: sql`status = 'processed'`,
};
