// The statements on `spool_members`. They run on a member's own connection, so that a busy pool
// cannot make it seem dead.
import type pg from 'pg';
import { SESSION_NAME } from './held-connection.js';

/** The first half of a run's advisory lock: "SPGM". PostgreSQL frees it when the process dies. */
const RUN_LOCKS = 0x5350474d;

export const BEAT_MS = 1000;
/** A member that has missed this much is shown as silent, and no longer judges others. */
export const LATE_MS = 3000;
/** A member that has been silent for this long loses its work. */
export const SILENCE_MS = 8000;
/** After a restart of the database, members have this long to take their locks again. */
const RETURN_MS = 2000;

const ago = (milliseconds: number): string => `clock_timestamp() - interval '${milliseconds} ms'`;

/** What one member asks of another. */
export type MemberOrder = 'reload' | 'stop';

export interface Identity {
  /** Without one, the member is called SYS1, SYS2 and so on. */
  name?: string;
  host: string;
  /** Lets a member without a name of its own get the same one after a restart. */
  place: string;
}

export class NameInUse extends Error {}

interface Listed {
  name: string;
  number: number;
  run: number | null;
  host: string;
  pid: number;
  place: string | null;
}

/** Enters a run under a name that no living member has, and gives the name. */
export async function enrol(client: pg.Client, run: number, who: Identity): Promise<string> {
  await holdLock(client, run);
  await client.query('begin; lock table spool_members in exclusive mode');
  try {
    const { rows } = await client.query<Listed>('select * from spool_members order by number');
    const name = who.name ?? freeName(rows, who.place);
    const former = rows.find((row) => row.name === name);
    if (former?.run)
      throw new NameInUse(
        `the member ${name} is active already, as process ${former.pid} on ${former.host}`,
      );
    const number = former?.number ?? (rows.at(-1)?.number ?? 0) + 1;
    await client.query('delete from spool_members where name = $1', [name]);
    await client.query(
      `insert into spool_members (name, number, run, session, host, pid, place)
       values ($1, $2, $3, $4, $5, $6, $7)`,
      [name, number, run, SESSION_NAME, who.host, process.pid, who.name ? null : who.place],
    );
    await client.query('commit');
    return name;
  } catch (error) {
    await client.query('rollback');
    throw error;
  }
}

/** A name that somebody chose is never given to another, which would then run its jobs. */
function freeName(rows: Listed[], place: string): string {
  const free = rows.filter((row) => row.run === null && row.place !== null);
  const former = free.find((row) => row.place === place) ?? free[0];
  for (let n = 1; !former; n++) if (!rows.some(({ name }) => name === `SYS${n}`)) return `SYS${n}`;
  return former.name;
}

export async function holdLock(client: pg.Client, run: number): Promise<void> {
  await client.query('select pg_advisory_lock_shared($1, $2)', [RUN_LOCKS, run]);
}

/**
 * Shows that a run is alive, and gives its orders. Gives nothing if it has been taken for dead.
 *
 * @param returned Whether it has only just reached the database again.
 */
export async function beat(
  client: pg.Client,
  run: number,
  returned: boolean,
): Promise<MemberOrder[] | undefined> {
  const { rows } = await client.query<{ orders: MemberOrder[] }>(
    `update spool_members set orders = '{}', seen_at = clock_timestamp(),
       steady_at = case when $2 or seen_at < ${ago(LATE_MS)} then clock_timestamp() else steady_at end
     from (select orders as given from spool_members where run = $1 for update) before
     where run = $1 returning given as orders`,
    [run, returned],
  );
  return rows[0]?.orders;
}

/**
 * The runs that have died or fallen silent. Only time in which the judge itself could reach the
 * database counts against them.
 *
 * @param judge Missing for a host that is about to join, which goes by silence only for the name that it wants.
 */
export async function findFailed(
  client: pg.Client,
  judge: number | undefined,
  { name, place }: Partial<Identity> = {},
): Promise<number[]> {
  const steadyFor = (milliseconds: number): string =>
    `exists (select from spool_members where run = $1 and steady_at < ${ago(milliseconds)})`;
  const { rows } = await client.query<{ run: number }>(
    `select run from spool_members where run is not null and run is distinct from $1 and (
       (seen_at < ${ago(SILENCE_MS)} and (name = $2 or ${steadyFor(SILENCE_MS)}))
       or ((${steadyFor(RETURN_MS)} or ($1 is null
           and (name = $2 or place = $3 or pg_postmaster_start_time() < ${ago(RETURN_MS)}))) and run not in (
         select objid::bigint from pg_locks
         where locktype = 'advisory' and classid = ${RUN_LOCKS} and objsubid = 2
           and database = (select oid from pg_database where datname = current_database()))))`,
    [judge ?? null, name ?? null, place ?? null],
  );
  return rows.map(({ run }) => run);
}

/**
 * Ends a run for good, which makes its work free. Its connections are cut first, because a process
 * that is only paused keeps its transactions open, with their locks. Gives the member's name.
 */
export async function fence(client: pg.Client, run: number): Promise<string | undefined> {
  await client.query(
    `select pg_terminate_backend(a.pid) from pg_stat_activity a
     join spool_members on session = application_name
     where run = $1 and usename = session_user and session <> $2`,
    [run, SESSION_NAME],
  );
  const { rows } = await client.query<{ name: string }>(
    'update spool_members set run = null, failed = true where run = $1 returning name',
    [run],
  );
  return rows[0]?.name;
}

export async function signOff(client: pg.Client, run: number): Promise<void> {
  await client.query('update spool_members set run = null where run = $1', [run]);
}
