import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import type { DataSet, Output } from '../../sapi/output.js';
import { InputError } from '../../sapi/sysout/index.js';
import { LONGEST_RECORD } from '../catalog/records.js';
import { Database } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import type { Row } from '../checkpoint/tables.js';
import { Config } from '../config/config.js';
import { log } from '../log.js';
import { describeOutput } from '../output/describe.js';
import type { Forwarding } from '../output/forwarding.js';
import { Deliveries, type Ending } from '../routing/deliveries.js';
import { SpoolDamage } from '../spool/blocks.js';
import { ContentStore } from '../spool/content-store.js';
import { formatJobId } from '../spool/job-id.js';
import { headerOf, parametersIn, type Sent } from './attributes.js';
import { LinkLost } from './connection.js';
import { jobHeaderOf, marked, trailerOf } from './job-header.js';
import { Refused, type Transfer } from './link.js';
import type { Ways } from './links.js';
import { OutgoingRecords } from './outgoing-records.js';
import { nodeOfTarget, targetFor, Topology } from './topology.js';
import { isStructuredField } from './wire/carriage.js';
import { type Header, SECTIONS, without } from './wire/headers.js';

/** Work that this member has taken to send. */
export interface Shipment {
  transfer: Transfer;
  /** Records what came of it. It can be called again if it throws. @param error Missing if the neighbour has stored it. */
  settle(neighbour: string, error?: Error): Promise<void>;
}

/** Sends output groups to other nodes. Each is a delivery, and so has attempts and retries as any other. */
@Injectable()
export class SysoutSender {
  constructor(
    private readonly config: Config,
    private readonly contents: ContentStore,
    private readonly database: Database,
    private readonly deliveries: Deliveries,
    private readonly member: Member,
  ) {}

  async take(ways: Ways): Promise<Shipment | undefined> {
    const node = sql`substring(target from ' (.+)\\)$')`;
    const { rows } = await sql<Row<'deliveries'>>`
      with begun as (
        update deliveries set state = 'active', attempts = attempts + 1, follows = false,
          progress = ${JSON.stringify({ member: this.member.id })}
        where id = (
          select d.id from deliveries d
            join outputs on outputs.id = output_id left join network_jobs n using (job_id)
          where state = 'waiting' and target = any(${ways.nodes.map(targetFor)}) and d.due_at <= now()
            and ${ways.fit(node, sql`(case when heading = ${node} then came_from end)`)}
          order by d.priority desc, sequence limit 1 for update of d skip locked)
        returning *),
      noted as (insert into attempts (delivery_id, number, target) select id, attempts, target from begun)
      select * from begun`.execute(this.database.db);
    const [delivery] = rows;
    if (!delivery) return undefined;
    const notes: string[] = [];
    return {
      transfer: (encoder, flush) => this.write(delivery, notes, encoder, flush),
      settle: (neighbour, error) =>
        this.settle(delivery, error, [`stored by ${neighbour}`, ...notes].join('; '), neighbour),
    };
  }

  /** Takes back what a dead member was sending. */
  async recover(): Promise<void> {
    const sending = sql`select *, (progress ->> 'member')::integer as member from deliveries
      where state = 'active' and target like ${targetFor('%')}`;
    const { rows } = await sql<
      Row<'deliveries'>
    >`select * from (${sending}) sending where ${this.member.isDead()}`.execute(this.database.db);
    for (const delivery of rows)
      await this.settle(delivery, new LinkLost('the host that was sending it stopped'));
  }

  private async write(
    delivery: Row<'deliveries'>,
    notes: string[],
    ...[encoder, flush]: Parameters<Transfer>
  ): Promise<void> {
    const { db } = this.database;
    const network = Topology.of(this.config);
    const row = await db
      .selectFrom('outputs')
      .selectAll()
      .where('id', '=', delivery.output_id)
      .executeTakeFirstOrThrow();
    const output = await describeOutput(db, row);
    const job = await db
      .selectFrom('jobs')
      .selectAll()
      .where('id', '=', row.job_id)
      .executeTakeFirstOrThrow();
    const kept = await db
      .selectFrom('network_jobs')
      .selectAll()
      .where('job_id', '=', job.id)
      .executeTakeFirst();
    const links = await db
      .selectFrom('output_data_sets')
      .leftJoin(
        'network_data_sets',
        'network_data_sets.data_set_id',
        'output_data_sets.data_set_id',
      )
      .select(['keywords', 'headers'])
      .where('output_id', '=', row.id)
      .orderBy('position')
      .execute();
    const { node, rest } = network.resolve(output.dest);
    if (node?.name !== nodeOfTarget(delivery.target))
      throw new InputError(`its destination is no longer ${nodeOfTarget(delivery.target)}`);
    const jobHeader = kept?.header ?? jobHeaderOf(job, network);
    const punched = this.config.jes.OUTCLASS.get(output.class)?.OUTPUT === 'PUNCH';

    encoder.header('job', marked(jobHeader, network.own, delivery.id));
    for (const [n, dataSet] of output.dataSets.entries()) {
      const { keywords, headers } = links[n]!;
      const { outdisp, header: index = 0 }: Forwarding = keywords.forward ?? {};
      // What came by NJE goes on as it came.
      const codePage = headers ? dataSet.layout.codePage : node!.settings.codepage;
      const records = new OutgoingRecords(dataSet, codePage);
      const sent = { node: node!.name, rest, control: records.control, punched, outdisp, codePage };
      encoder.header('dataSet', this.headerFor(output, dataSet, sent, jobHeader, headers?.[index]));
      for await (const batch of records.of((await this.contents.read(dataSet)).bytes)) {
        for (const record of batch) {
          if (record.length > LONGEST_RECORD)
            throw new InputError(
              `${dataSet.ddname} has a record of ${record.length} bytes, which is too long for NJE`,
            );
          encoder.record(
            records.control !== 'none' && isStructuredField(record) ? 'page' : records.control,
            record,
          );
        }
        await flush();
      }
      if (records.marred > 0)
        notes.push(
          `${records.marred} records of ${dataSet.ddname} have ? for characters that code page ${codePage} lacks`,
        );
    }
    encoder.header('trailer', kept?.trailer ?? trailerOf(job, output.lines));
  }

  /** The header that it came with, unless an operator has changed the output. Unknown sections go on in any case. */
  private headerFor(
    output: Output,
    dataSet: DataSet,
    sent: Sent,
    jobHeader: Header,
    kept?: Header,
  ): Header {
    if (!kept) return headerOf(output, dataSet, sent);
    const { parameters } = parametersIn(kept, jobHeader, sent.codePage, Topology.of(this.config));
    if (
      (['dest', 'class', 'forms', 'writer'] as const).every(
        (key) => parameters[key] === output[key],
      )
    )
      return kept;
    const unknown = [SECTIONS.general, SECTIONS.printer, SECTIONS.output].reduce(without, kept);
    return Buffer.concat([headerOf(output, dataSet, sent), unknown]);
  }

  private settle(
    { id, output_id, attempts, target }: Row<'deliveries'>,
    error?: Error,
    success = '',
    neighbour = '',
  ): Promise<void> {
    return this.database.transaction(async (tx) => {
      const [output] = await tx
        .selectFrom('outputs')
        .select(['job_type', 'job_number'])
        .where('id', '=', output_id)
        .forNoKeyUpdate()
        .execute();
      const own = tx
        .selectFrom('deliveries')
        .select('id')
        .where('id', '=', id)
        .where('state', '=', 'active')
        .where('attempts', '=', attempts);
      if (!(await own.executeTakeFirst())) return;
      if (error instanceof Refused && !error.begun)
        return this.deliveries.end(tx, [output_id], [], [id]);
      const final = error instanceof InputError || error instanceof SpoolDamage;
      const ending: Ending = {
        delivery: id,
        outcome: !error
          ? 'delivered'
          : final
            ? 'failed'
            : error instanceof LinkLost
              ? 'interrupted'
              : 'deferred',
        message: !error
          ? success
          : final || !neighbour
            ? error.message
            : `${neighbour}: ${error.message}`,
      };
      await this.deliveries.end(tx, [output_id], [ending]);
      const job = formatJobId(output!.job_type, output!.job_number);
      const about = { job, output: String(output_id), delivery: id, target, attempt: attempts };
      this.database.afterCommit(tx, () => {
        if (!error) log.info({ ...about, reason: success }, 'delivered');
        else
          log.warn(
            { ...about, reason: ending.message },
            final ? 'delivery failed' : 'attempt failed',
          );
      });
    });
  }
}
