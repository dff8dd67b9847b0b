import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { InputError } from '../../sapi/sysout/index.js';
import { recordsIn } from '../catalog/records.js';
import { Database, fromNow, type Tx } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import type { Row } from '../checkpoint/tables.js';
import { Config } from '../config/config.js';
import { clockOf, JobLog } from '../jobs/job-log.js';
import { executionOf, saveRun } from '../jobs/jobs.js';
import { encode } from '../programs/characters.js';
import { unsealed } from '../security/sealed-decks.js';
import { SystemLog } from '../syslog/system-log.js';
import { LinkLost } from './connection.js';
import { jobHeaderOf, marked, trailerOf } from './job-header.js';
import { Refused, type Transfer } from './link.js';
import type { Ways } from './links.js';
import type { Shipment } from './sysout-sender.js';
import { Topology } from './topology.js';
import { REFUSALS } from './wire/buffers.js';
import { RECFM } from './wire/carriage.js';
import { BLANK } from './wire/fields.js';
import { RECORD_CHANGE } from './wire/headers.js';

const CARD = 80;
const RETRY_MS = 30_000;

/** Sends jobs to the nodes that are to run them. As in JES2, a job leaves the spool once the neighbour has it. */
@Injectable()
export class JobSender {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly member: Member,
    private readonly syslog: SystemLog,
  ) {}

  async take(ways: Ways): Promise<Shipment | undefined> {
    const { rows } = await sql<Row<'jobs'>>`
      update jobs set member = ${this.member.id} where id = (
        select id from jobs join network_jobs on job_id = id
        where outbound and not held and ending is null and due_at <= now()
          and (member is null or ${this.member.isDead()})
          and ${ways.fit(sql`node`, sql`came_from`)}
        order by priority desc, id limit 1 for no key update of jobs skip locked)
      returning *`.execute(this.database.db);
    const [job] = rows;
    return (
      job && {
        transfer: (encoder, flush) => this.write(job, encoder, flush),
        settle: (neighbour, error) =>
          this.database.transaction((tx) => this.settle(tx, job, neighbour, error)),
      }
    );
  }

  private async write(job: Row<'jobs'>, ...[encoder, flush]: Parameters<Transfer>): Promise<void> {
    const { db } = this.database;
    const network = Topology.of(this.config);
    const kept = await db
      .selectFrom('network_jobs')
      .selectAll()
      .where('job_id', '=', job.id)
      .executeTakeFirstOrThrow();
    const codePage = network.named(job.node)?.settings.codepage;
    const cards: Buffer[] = [];
    for await (const records of recordsIn([await unsealed(db, kept.deck!)])) {
      for (const record of records) {
        const card = kept.header ? record : codePage && encode(record.toString(), codePage);
        if (!card)
          throw new InputError(
            `card ${cards.length + 1} has a character that code page ${codePage} lacks`,
          );
        cards.push(
          card.length < CARD
            ? Buffer.concat([card, Buffer.alloc(CARD - card.length, BLANK)])
            : card,
        );
      }
    }
    const header =
      kept.header ??
      jobHeaderOf(job, network, (await executionOf(db, job.id))?.conversion.job, cards.length);
    encoder.header('job', marked(header, network.own, kept.transfer));
    const firstLong = cards.findIndex(({ length }) => length > CARD);
    for (const [n, card] of cards.entries()) {
      if (n === firstLong) {
        const lrecl = cards.reduce((most, { length }) => Math.max(most, length), 0);
        encoder.header('dataSet', RECORD_CHANGE.make({ recfm: RECFM.variable, lrecl }));
      }
      encoder.record('none', card);
      if (n % 1000 === 999) await flush();
    }
    encoder.header('trailer', kept.trailer ?? trailerOf(job, 0));
  }

  private async settle(
    tx: Tx,
    { id, member }: Row<'jobs'>,
    neighbour: string,
    error?: Error,
  ): Promise<void> {
    const job = await tx
      .selectFrom('jobs')
      .selectAll()
      .where('id', '=', id)
      .forUpdate()
      .executeTakeFirst();
    const execution = job && (await executionOf(tx, id));
    if (!execution) return;
    const log = new JobLog(job, execution.run);
    const name = job.name.padEnd(8);
    const text = `${clockOf(new Date())} ${log.jobId} $HASP526 ${name} TRANSMITTED TO ${neighbour} FOR EXECUTION${job.outbound ? ` AT ${job.node}` : ', BEFORE IT COULD BE CANCELLED'}`;
    if (!error) log.tell(job.owner, text);
    // It has been cancelled meanwhile, and is no longer ours to change.
    if (!job.outbound) return this.syslog.write(tx, log.take());
    if (!error) {
      await tx.deleteFrom('jobs').where('id', '=', id).execute();
      return this.syslog.write(tx, log.take());
    }
    // Another member has taken this one for dead, and is sending the job.
    if (job.member !== member) return;
    const untried = error instanceof LinkLost || (error instanceof Refused && !error.begun);
    const held =
      error instanceof InputError ||
      (error instanceof Refused && error.begun && error.reason !== REFUSALS.noSpool);
    if (held)
      log.console(`SPG075E ${name} IS HELD, AND NOT SENT TO ${neighbour}: ${error.message}`);
    await tx
      .updateTable('jobs')
      .set({ member: null, held: held || job.held })
      .where('id', '=', id)
      .execute();
    await tx
      .updateTable('network_jobs')
      .set({ due_at: fromNow(held || untried ? 0 : RETRY_MS) })
      .where('job_id', '=', id)
      .execute();
    await saveRun(tx, id, execution.run);
    await this.syslog.write(tx, log.take());
  }
}
