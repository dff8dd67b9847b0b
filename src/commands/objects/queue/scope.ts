import { sql } from 'kysely';
import type { JobType } from '../../../../sapi/output.js';
import { record } from '../../../audit/record.js';
import { Database } from '../../../checkpoint/database.js';
import { demandSteering } from '../../../jobs/job-control.js';
import { all, type Condition, like } from '../../../output/conditions.js';
import { visibleTo } from '../../../security/visibility.js';
import { Mistake } from '../../../system/syntax.js';
import { type Call, nothingFound } from '../../object.js';
import { RETAINED_JOB } from './job-keywords.js';
import { HELD_OUTPUT, ON_QUEUES } from './output-keywords.js';

const TABLES = {
  jobs: { type: sql`type`, number: sql`number`, name: sql`name`, retained: RETAINED_JOB },
  outputs: {
    type: sql`job_type`,
    number: sql`job_number`,
    name: sql`jobname`,
    retained: sql<boolean>`status = 'processed'`,
  },
};
const QUEUED = { jobs: sql<boolean>`not ${RETAINED_JOB}`, outputs: ON_QUEUES };

/** Operands without a value that are filters. */
const FLAGS: Record<string, Condition> = { READY: sql`not ${HELD_OUTPUT}`, HELD: HELD_OUTPUT };

/** The jobs or the output groups that a command is about, as far as its user may see them. */
export class Scope {
  /** What the subscripts and filters select, on the queues or off them. */
  readonly named: Condition;
  readonly where: Condition;
  readonly retained: boolean;
  private readonly narrowed: boolean;
  /** What they would select if the user might see it. */
  private readonly hidden: Condition;
  private steering = false;

  /** @param implied What the command itself asks of them. */
  constructor(
    private readonly call: Call,
    private readonly table: keyof typeof TABLES,
    type: JobType | undefined,
    { filters, flags }: { filters: Condition[]; flags: Set<string> },
    implied: Condition[] = [],
  ) {
    const columns = TABLES[table];
    const subscripts = call.subscripts.map((one) =>
      'name' in one
        ? like(columns.name, [one.name])
        : sql`${columns.number} between ${one.first} and ${one.last}`,
    );
    const narrowing = [...filters, ...[...flags].flatMap((flag) => FLAGS[flag] ?? [])];
    if (subscripts.length > 0) narrowing.push(sql`(${sql.join(subscripts, sql` or `)})`);
    this.retained = flags.has('RETAINED');
    this.narrowed = narrowing.length > 0 || this.retained;
    const ofType = type ? [sql<boolean>`${columns.type} = ${type}`] : [];
    this.named = all([visibleTo(call.user, table), ...ofType, ...narrowing, ...implied]);
    this.hidden = all([sql`not ${visibleTo(call.user, table)}`, ...ofType, ...narrowing]);
    this.where = all([this.named, this.retained ? columns.retained : QUEUED[table]]);
  }

  /** Throws unless the user may steer some jobs and, for what cannot be undone, has said which. */
  demandSteering({ destructive }: { destructive: boolean }): void {
    demandSteering(this.call.user, this.call.user.name);
    this.steering = true;
    if (destructive && !this.narrowed)
      throw new Mistake(
        'refused',
        'THE WHOLE QUEUE IS MEANT ONLY WITH (*); GIVE A SUBSCRIPT OR A FILTER',
      );
  }

  /** The answer when nothing was found. It points to what is only retained. */
  async nothing(): Promise<Mistake> {
    const { db } = this.call.get(Database);
    const hidden = db.selectFrom(this.table).select('id').where(this.hidden).limit(1);
    if (this.steering && (await hidden.executeTakeFirst())) {
      const detail = "it names only others' work";
      await record(db, this.call.user, { action: 'command', refused: true, detail });
    }
    const retained = await db
      .selectFrom(this.table)
      .select('id')
      .where(all([this.named, TABLES[this.table].retained]))
      .limit(1)
      .executeTakeFirst();
    const { message } = nothingFound();
    const hint = '; ADD ,RETAINED FOR WHAT HAS BEEN PROCESSED';
    return new Mistake('nothing', retained && !this.retained ? message + hint : message);
  }
}
