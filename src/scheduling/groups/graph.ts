import { sql } from 'kysely';
import type { Queries, Tx } from '../../checkpoint/database.js';
import { later } from '../../checkpoint/pipeline.js';
import type { Condition } from '../../output/conditions.js';
import {
  dueState,
  type Group,
  isNormal,
  isTrueOf,
  type Place,
  type Tally,
  verdictOf,
} from './rules.js';

/** Ends those of these jobs that still wait, and gives their ids. */
export type Flush = (jobs: number[], why: string) => Promise<number[]>;

export const UNDECIDED: Condition = sql`state in ('waiting', 'released')`;

export async function placesIn(
  db: Queries,
  group: number,
  where: Condition = sql`true`,
): Promise<(Place & Tally)[]> {
  const { rows } = await sql<Place & Tally>`
    select * from group_jobs place, lateral (
      select count(*) as parents,
        count(*) filter (where verdict = 'satisfy') as satisfied,
        count(*) filter (where verdict = 'flush') as flushed
      from dependencies where group_id = place.group_id and child = place.name) tally
    where group_id = ${group} and ${where} order by name`.execute(db);
  return rows;
}

/** The moves of one group, whose row the transaction has locked. */
export class Graph {
  constructor(
    private readonly tx: Tx,
    readonly group: Group,
    private readonly flushJobs: Flush,
  ) {}

  /** Looks at these places again, or at all, and follows what that sets off. */
  async advance(names?: string[]): Promise<void> {
    const seen = new Map<string, Place>();
    for (let next = names; next?.length !== 0;) {
      const places = await this.undecided(next);
      const states = places.map((place) => dueState(this.group, place, place));
      places.forEach((place, n) => seen.set(place.name, { ...place, state: states[n]! }));
      for (const state of ['waiting', 'released'] as const) {
        const moved = places.filter((place, n) => states[n] === state && place.state !== state);
        if (moved.length > 0) await this.update(moved, { state });
      }
      next = await this.flush(
        places.filter((_, n) => states[n] === 'flushed'),
        'A JOB BEFORE IT DID NOT END AS IT NEEDS',
      );
    }
    const open = [...seen.values()].filter(({ state }) => state !== 'flushed');
    if (this.group.rules?.concurrent) await this.gateCohorts(names && [...names, ...seen.keys()]);
    else await this.gate(open);
    if (open.length === 0) await this.closeIfDone();
  }

  /** A place's job has ended. */
  async ended(place: Place, retcode: string): Promise<{ inError: boolean }> {
    const { rules } = this.group;
    const inError = rules
      ? await this.isError(place, retcode)
      : place.net!.keep && !isNormal(retcode);
    await this.update([place], { state: 'ended', retcode, in_error: inError });
    // In a job group, a job in error counts as not having run, until it has run again.
    if (!rules || !inError)
      await this.advance([place.name, ...(await this.decide([place], retcode))]);
    else if (rules.onError === 'FLUSH') await this.flushAll(`${place.name} IS IN ERROR`);
    else await this.advance();
    return { inError };
  }

  async flushAll(why: string): Promise<void> {
    await this.flush(await this.undecided(), why);
    await this.closeIfDone();
  }

  update(places: Pick<Place, 'name'>[], values: Partial<Omit<Place, 'net'>>): Promise<void> {
    const named = sql<boolean>`name = any(${places.map(({ name }) => name)})`;
    return later(
      this.tx,
      this.tx
        .updateTable('group_jobs')
        .set(values)
        .where('group_id', '=', this.group.id)
        .where(named),
    );
  }

  private undecided(names?: string[]): Promise<(Place & Tally)[]> {
    return placesIn(
      this.tx,
      this.group.id,
      names ? sql`name = any(${names}) and ${UNDECIDED}` : UNDECIDED,
    );
  }

  private async isError({ name }: Place, retcode: string): Promise<boolean> {
    const { error, rules } = this.group.rules!;
    if (error && isTrueOf(error, retcode)) return true;
    const failing = rules.flatMap((rule, n) => (verdictOf(rule, retcode) === 'fail' ? n : []));
    if (failing.length === 0) return false;
    const { rows } = await sql`select from dependencies
      where group_id = ${this.group.id} and parent = ${name} and rule = any(${failing}) limit 1`.execute(
      this.tx,
    );
    return rows.length > 0;
  }

  /** A job that has started meanwhile runs on. Gives the places that wait for those that were flushed. */
  private async flush(places: Place[], why: string): Promise<string[]> {
    if (places.length === 0) return [];
    const ended = await this.flushJobs(
      places.flatMap(({ job_id }) => job_id ?? []),
      why,
    );
    const flushed = places.filter(({ job_id }) => job_id === null || ended.includes(job_id));
    await this.update(flushed, { state: 'flushed' });
    return this.decide(flushed, null);
  }

  /** Gives the dependencies on these places their verdicts, and gives the places that have them. */
  private async decide(parents: Place[], retcode: string | null): Promise<string[]> {
    // A flushed job is in no error, so what would fail it flushes those behind it.
    const byRule = this.group.rules?.rules.map((rule) =>
      verdictOf(rule, retcode).replace('fail', 'flush'),
    );
    // JES3 flushes the successors that are there, and admits those that come later.
    const verdict = byRule
      ? sql`(${byRule}::text[])[rule + 1]`
      : retcode === null
        ? sql`case when net is null then 'retain' else 'flush' end`
        : sql`net ->> ${isNormal(retcode) ? 'normal' : 'abnormal'}`;
    const { rows } = await sql<{ child: string }>`
      update dependencies d set verdict = ${verdict} from group_jobs place
      where d.group_id = ${this.group.id} and parent = any(${parents.map(({ name }) => name)})
        and place.group_id = d.group_id and place.name = child and verdict is distinct from 'satisfy'
      returning child`.execute(this.tx);
    return [...new Set(rows.map(({ child }) => child))];
  }

  /** Whether no job of the group may start. */
  private isStopped(): Condition {
    const { id, held, rules } = this.group;
    return held || rules?.onError !== 'STOP'
      ? sql.lit(held)
      : sql`exists (select from group_jobs where group_id = ${id} and in_error)`;
  }

  /** Tells the jobs of these places whether they may be selected. */
  private async gate(places: Place[]): Promise<void> {
    const jobsOf = (some: Place[]): number[] => some.flatMap(({ job_id }) => job_id ?? []);
    const all = jobsOf(places);
    if (all.length === 0) return;
    const waiting = jobsOf(places.filter(({ state }) => state === 'waiting'));
    const blocked = sql`(id = any(${waiting}) or ${this.isStopped()})`;
    await later(
      this.tx,
      sql`update jobs set blocked = ${blocked}
        where id = any(${all}) and phase = 'input' and blocked <> ${blocked}`,
    );
  }

  /** The same in a group with CONCURRENT jobs, which wait for each other. It is several times as dear. */
  private gateCohorts(names?: string[]): Promise<void> {
    const { id } = this.group;
    const own = sql`group_jobs where group_id = ${id}`;
    const which = names
      ? sql`select * from ${own} and name = any(${names})
          union select * from ${own} and cohort = any(array(select cohort from ${own} and name = any(${names})))`
      : sql`select * from ${own}`;
    return later(
      this.tx,
      sql`update jobs set blocked = gate.blocked, cohort = gate.cohort from (
        select job_id, ${String(id)}::text || ' ' || cohort as cohort,
          state <> 'released' or ${this.isStopped()}
          or (cohort is not null and exists (select from ${own} and cohort = place.cohort
            and (state = 'waiting' or (state = 'released' and job_number is null)))) as blocked
        from (${which}) place where ${UNDECIDED}) gate
      where jobs.id = job_id and phase = 'input'
        and (jobs.blocked, jobs.cohort) is distinct from (gate.blocked, gate.cohort)`,
    );
  }

  /** It stays open for a job that has not come yet, even one that will only be flushed. */
  private closeIfDone(): Promise<void> {
    const { id, rules } = this.group;
    const own = sql`select from group_jobs where group_id = ${id}`;
    return later(
      this.tx,
      sql`update job_groups set ended_at = now() where id = ${id} and ended_at is null
        and not exists (${own} and (${UNDECIDED} or job_number is null))
        and (${rules?.onError === 'FLUSH'} or not exists (${own} and in_error))`,
    );
  }
}
