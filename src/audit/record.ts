import { sql } from 'kysely';
import type { Queries } from '../checkpoint/database.js';
import { type Condition, JOB_ID, jobIdIn } from '../output/conditions.js';
import type { User } from '../security/roles.js';

// Writes the audit trail. A change passes its own transaction; a read is recorded before it is answered.

export const AUDIT_ACTIONS = [
  'read',
  'change',
  'purge',
  'send',
  'login',
  'user',
  'grant',
  'request',
  'command',
] as const;
export type AuditAction = (typeof AUDIT_ACTIONS)[number];

export type Actor = Pick<User, 'name' | 'from'>;

export interface Deed {
  action: AuditAction;
  detail?: string;
  refused?: boolean;
}

const LONGEST_DETAIL = 1000;
const DEED = sql`user_name, via, address, action, refused, detail`;

const printable = (text: string): string =>
  text
    .slice(0, LONGEST_DETAIL)
    .toWellFormed()
    .replace(/\p{Cc}/gu, ' ');

function valuesOf({ name, from }: Actor, { action, detail, refused = false }: Deed) {
  const text = [from?.command, detail].filter(Boolean).join(': ');
  const { via = 'host', address = '' } = from ?? {};
  return sql.join([printable(name), via, address, action, refused, printable(text)]);
}

/** `key=value` for each value that is given. */
export const pairs = (values: object = {}): string =>
  Object.entries(values)
    .flatMap(([key, value]: [string, unknown]) =>
      value === undefined
        ? []
        : `${key}=${typeof value === 'string' ? value : JSON.stringify(value)}`,
    )
    .join(' ');

/** For what is done to no output. */
export async function record(db: Queries, actor: Actor, deed: Deed): Promise<void> {
  await sql`insert into audit (${DEED}) values (${valuesOf(actor, deed)})`.execute(db);
}

/** An entry for each of these outputs that is on the spool, so a purge is recorded before it is made. */
export async function recordOutputs(
  db: Queries,
  actor: Actor,
  deed: Deed,
  outputs: { id: number | string }[],
): Promise<void> {
  if (outputs.length === 0) return;
  await sql`
    insert into audit (${DEED}, output_id, job, jobname, owner)
    select ${valuesOf(actor, deed)}, id, ${JOB_ID}, jobname, owner
    from outputs where id = any(${outputs.map(({ id }) => id)}) order by id`.execute(db);
}

/**
 * An entry for each output of these jobs, or one for a job that has none.
 *
 * @param outputs Which of their outputs are meant.
 */
export async function recordJobs(
  db: Queries,
  actor: Actor,
  deed: Deed,
  jobs: Condition,
  outputs: Condition = sql`true`,
): Promise<void> {
  await sql`
    insert into audit (${DEED}, output_id, job, jobname, owner)
    select ${valuesOf(actor, deed)}, outputs.id, ${jobIdIn('j.type', 'j.number')}, j.name, j.owner
    from (select * from jobs where ${jobs}) j
      left join outputs on outputs.job_id = j.id and ${outputs}
    order by j.id, outputs.id`.execute(db);
}
