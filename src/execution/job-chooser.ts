import { sql } from 'kysely';
import type { Tx } from '../checkpoint/database.js';
import { mayRunOn } from '../jobs/affinity.js';
import { cohortOf, SELECTABLE } from '../jobs/floor.js';
import {
  CONTENDER,
  type Contender,
  contested,
  type Floor,
  obstacleTo,
  obstacleToAll,
  runsInTurn,
} from '../jobs/selection.js';
import { all, type Condition } from '../output/conditions.js';
import { COUNTED_BY } from '../scheduling/ledger.js';
import { only } from '../system/kinds.js';

const PAGE = 50;
/** Stands for the jobs that $S has started, which every initiator takes before its classes. */
export const STARTED = '(started)';

/** One member's look at the waiting jobs, under the lock of selection. The caller adds what it starts to the floor. */
export class JobChooser {
  private readonly queues = new Map<string, AsyncGenerator<Contender[], undefined>>();
  private readonly passedOver: Contender[] = [];
  private readonly cohortsSeen = new Set<string>();

  constructor(
    private readonly tx: Tx,
    private readonly floor: Floor,
    private readonly member: string,
  ) {}

  /** The next job of a class that can start, with those that are to start together with it. */
  async next(jobClass: string): Promise<Contender[] | undefined> {
    if (!this.queues.has(jobClass)) this.queues.set(jobClass, this.ready(jobClass));
    return (await this.queues.get(jobClass)!.next()).value;
  }

  /**
   * One that waits for a data set keeps later jobs off it, or a stream of jobs that share it would
   * keep that one waiting for ever.
   */
  private async *ready(jobClass: string): AsyncGenerator<Contender[], undefined> {
    const { floor, passedOver } = this;
    const hopeless = new Map<string, Condition>();
    for (let last: Contender | undefined; ;) {
      const page = await this.waiting(jobClass, [...hopeless.values()], last);
      for (const job of page) {
        if (job.cohort) {
          yield* await this.cohortIfReady(job.cohort);
          continue;
        }
        const obstacle = obstacleTo(job, floor, this.member);
        const earlier = passedOver.some(
          (other) =>
            (other.name === job.name && runsInTurn(job.class, floor.settings.jes)) ||
            contested(job, other),
        );
        if (!obstacle && !earlier) yield [job];
        else if (obstacle?.kind === 'dataSet' && passedOver.length < PAGE) passedOver.push(job);
        else if (obstacle?.kind === 'resource' && hopeless.size < PAGE)
          hopeless.set(`${job.workgroup} ${obstacle.text}`, this.unlike(job, obstacle.resource));
      }
      last = page[PAGE - 1];
      if (!last) return;
    }
  }

  private async cohortIfReady(name: string): Promise<Contender[][]> {
    if (this.cohortsSeen.has(name)) return [];
    this.cohortsSeen.add(name);
    const cohort = await cohortOf(this.tx, name, true);
    const ready =
      cohort.every(({ blocked }) => !blocked) && !obstacleToAll(cohort, this.floor, this.member);
    return ready && cohort.length > 0 ? [cohort] : [];
  }

  /** Leaves out later jobs that would be short of the same, so that a long queue behind a limit is not read through. */
  private unlike(job: Contender, resource: string): Condition {
    const { per } = this.floor.stock.get(resource)!;
    const by = per && per !== 'member' ? COUNTED_BY[per] : undefined;
    return sql`(cohort is not null or id = any(${this.floor.line.map(({ id }) => id)}) or not (
      coalesce((needs ->> ${resource})::integer, 0) >= ${job.needs[resource]}
      and workgroup = ${job.workgroup} and ${by ? sql`${sql.ref(by)} = ${job[by]}` : sql`true`}))`;
  }

  /** A page of waiting jobs, without those whose name is executing or whose class is full. */
  private waiting(
    jobClass: string,
    conditions: Condition[],
    after?: Contender,
  ): Promise<Contender[]> {
    const { executing, settings } = this.floor;
    const { jes, jobs } = settings;
    const { classes } = jobs;
    const names = only(jes.JOBDEF).DUPL_JOB === 'DELAY' ? executing.map(({ name }) => name) : [];
    const together = Object.keys(classes).filter((name) => !runsInTurn(name, jes));
    const full = Object.keys(classes).filter(
      (name) =>
        executing.filter((job) => job.class === name).length >=
        (classes[name]!.running ?? Infinity),
    );
    return this.tx
      .selectFrom('jobs')
      .select(CONTENDER)
      .where(all([SELECTABLE, mayRunOn(this.member), ...conditions]))
      .where(sql<boolean>`(name <> all(${names}) or class = any(${together}))`)
      .where(sql<boolean>`class <> all(${full})`)
      .$if(jobClass === STARTED, (query) => query.where(sql<boolean>`goes_next`))
      .$if(jobClass !== '*' && jobClass !== STARTED, (query) => query.where('class', '=', jobClass))
      .$if(after !== undefined, (query) =>
        query.where(sql<boolean>`(-priority, id) > (${-after!.priority}, ${after!.id})`),
      )
      .orderBy('priority', 'desc')
      .orderBy('id')
      .limit(PAGE)
      .execute();
  }
}
