import { HttpException, Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { BUNDLER } from '../../sapi/contract.js';
import { PLAIN_LAYOUT } from '../../sapi/sysout/layout.js';
import { InputError, type Page, readPages } from '../../sapi/sysout/index.js';
import { type Instructions, narrowed } from '../../writers/delivery/instructions.js';
import { type OpenableSource, sourcesOf } from '../../writers/rendering/sources.js';
import { recordOutputs } from '../audit/record.js';
import { Database, type Tx } from '../checkpoint/database.js';
import type { Row } from '../checkpoint/tables.js';
import { dataSetParameters, jobParameters } from '../input/parameters.js';
import { type IncomingDataSet, MAX_DATA_SETS, SysoutInput } from '../input/sysout-input.js';
import { describeOutputs } from '../output/describe.js';
import { updateOutput } from '../output/transitions.js';
import { Dispatcher } from '../routing/dispatcher.js';
import { failureLine } from '../routing/failure-lines.js';
import type { BundleOrder } from '../routing/plan.js';
import { canonical } from '../routing/reconcile.js';
import { Router } from '../routing/router.js';
import { nextAt } from '../rules/times.js';
import { HOST_USER } from '../security/roles.js';
import { SpoolDamage } from '../spool/blocks.js';
import { ContentStore } from '../spool/content-store.js';
import { VolumeUnavailable } from '../volumes/store.js';
import { SystemLog } from '../syslog/system-log.js';
import { contentsOf, type Entry } from './contents.js';
import { countCopied, layoutOfCopy, recordsOf } from './copy.js';

type Member = Row<'deliveries'>;

/** A member's pages of one data set. */
interface Section extends Entry {
  forms: string;
  sources: OpenableSource[];
}

/** A person or another host has dealt with a member meanwhile. The next sweep starts afresh. */
class Overtaken extends Error {}

const isFinal = (error: unknown): error is Error =>
  !(error instanceof VolumeUnavailable) &&
  [InputError, SpoolDamage, HttpException].some((kind) => error instanceof kind);

/**
 * Copies the pages that wait for one recipient into a job of their own, behind a contents page.
 * Being a copy, a bundle holds nobody else's pages, and outlasts the reports that it came from.
 */
@Injectable()
export class Bundler {
  constructor(
    private readonly contents: ContentStore,
    private readonly database: Database,
    private readonly dispatcher: Dispatcher,
    private readonly input: SysoutInput,
    private readonly router: Router,
    private readonly syslog: SystemLog,
  ) {}

  async spoolDue(signal: AbortSignal): Promise<void> {
    const order = sql<BundleOrder>`instructions -> 'bundle'`;
    const collecting = await this.database.db
      .selectFrom('deliveries')
      .select([
        order.as('order'),
        sql<string[]>`array_agg(id::text order by output_id, sequence)`.as('ids'),
        sql<Date>`min(due_at)`.as('since'),
      ])
      .where('target', '=', BUNDLER)
      .where('state', '=', sql.lit('waiting'))
      .groupBy(order)
      .execute();
    for (const { order: one, ids, since } of collecting) {
      const times = one.at.map((minute) => nextAt(minute, since).getTime());
      const due = Math.min(...times, since.getTime() + (one.wait ?? Infinity));
      if (signal.aborted || (ids.length < one.count && Date.now() < due)) continue;
      await this.bundle(one, ids.slice(0, one.count)).catch((error: unknown) => {
        if (!(error instanceof Overtaken || error instanceof VolumeUnavailable)) throw error;
      });
    }
  }

  private async bundle(order: BundleOrder, ids: string[]): Promise<void> {
    const members: Member[] = [];
    const sections: Section[] = [];
    const waiting = this.database.db.selectFrom('deliveries').selectAll().where('id', 'in', ids);
    for (const member of await waiting.orderBy('output_id').orderBy('sequence').execute()) {
      await this.failing([member], async () => {
        if (order.recipient === '') throw new InputError('bundle.for gives no recipient');
        const own = await this.sectionsOf(member);
        if (members.length > 0 && sections.length + own.length >= MAX_DATA_SETS) return;
        members.push(member);
        sections.push(...own);
      });
    }
    if (members.length > 0) await this.failing(members, () => this.spool(order, members, sections));
  }

  private async sectionsOf(member: Member): Promise<Section[]> {
    const { db } = this.database;
    const rows = await db
      .selectFrom('outputs')
      .selectAll()
      .where('id', '=', member.output_id)
      .execute();
    const [output] = await describeOutputs(db, rows);
    if (!output) throw new Overtaken();
    const instructions: Instructions = member.instructions;
    const { dataSets } = narrowed(output, instructions);
    const all = sourcesOf({
      ...instructions,
      dataSets,
      read: (dataSet, at) => this.contents.read(dataSet, at),
    });
    const sections: Section[] = [];
    for (const { number, ddname } of dataSets) {
      const sources = all.filter(({ dataSet }) => dataSet === number);
      if (sources.length === 0) continue;
      sections.push({
        output,
        ddname,
        field: instructions.part?.field,
        forms: instructions.form ?? output.forms,
        sources,
        pages: await countCopied(pagesOf(sources)),
      });
    }
    return sections;
  }

  private spool(order: BundleOrder, members: Member[], sections: Section[]): Promise<void> {
    const { recipient, deliver, priority, window } = order;
    const title = `${members.length} ${members.length === 1 ? 'report' : 'reports'}`;
    const parameters = dataSetParameters.parse({ ddname: 'CONTENTS', outdisp: 'WRITE', title });
    const printed = sections.filter(({ pages }) => pages > 0);
    const dataSets: IncomingDataSet[] = [
      { parameters, layout: PLAIN_LAYOUT, bytes: [Buffer.from(contentsOf(recipient, sections))] },
      ...printed.map(({ output, ddname, sources }) => ({
        parameters: { ...parameters, ddname, stepname: output.jobname, procstep: output.jobId },
        layout: layoutOfCopy(sources[0]!.layout.fcb),
        bytes: (async function* () {
          for await (const page of pagesOf(sources)) yield recordsOf(page);
        })(),
      })),
    ];
    const formsOf = Object.fromEntries(printed.map(({ forms }, n) => [n + 2, forms]));
    const deliveries = deliver.map(({ target, ...options }) => ({
      rule: members[0]!.rule,
      target,
      instructions: { ...options, combine: true, recipient: recipient ?? '', formsOf },
      priority,
      window,
    }));
    const job = jobParameters.parse({ jobname: 'BUNDLE' });
    return this.input.spoolUnrouted({ user: HOST_USER, job, dataSets }, async (tx, [bundle]) => {
      const detail = `put in the bundle that is output ${bundle!.id}`;
      await this.end(tx, members, 'delivered', detail);
      // A reading of the bundle is recorded under its own id, and this leads there.
      const reports = members.map(({ output_id }) => ({ id: output_id }));
      await recordOutputs(tx, HOST_USER, { action: 'send', detail }, reports);
      const delivering = await updateOutput(tx, bundle!.id, { status: 'delivering' });
      await this.dispatcher.add(tx, delivering, deliveries, true);
    });
  }

  /** Fails the members if the work meets a fault that trying again cannot mend. */
  private async failing(members: Member[], work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (!isFinal(error)) throw error;
      await this.database.transaction((tx) => this.end(tx, members, 'failed', error.message));
    }
  }

  private async end(
    tx: Tx,
    members: Member[],
    state: 'delivered' | 'failed',
    reason: string,
  ): Promise<void> {
    const outputs = await tx
      .selectFrom('outputs')
      .selectAll()
      .where(
        'id',
        'in',
        members.map(({ output_id }) => output_id),
      )
      .orderBy('id')
      .forNoKeyUpdate()
      .execute();
    const ended = await tx
      .updateTable('deliveries')
      .set({ state, reason })
      .where(
        'id',
        'in',
        members.map(({ id }) => id),
      )
      .where('state', '=', 'waiting')
      .returning(['id', 'instructions'])
      .execute();
    const now = new Map(ended.map(({ id, instructions }) => [id, canonical(instructions)]));
    if (members.some(({ id, instructions }) => now.get(id) !== canonical(instructions)))
      throw new Overtaken();
    for (const output of outputs) await this.router.settle(tx, output);
    if (state === 'failed')
      await this.syslog.write(
        tx,
        outputs.map((output) => failureLine(output, 'A BUNDLE', false, reason)),
      );
  }
}

async function* pagesOf(sources: OpenableSource[]): AsyncGenerator<Page> {
  for (const source of sources) {
    const { from, bytes } = await source.open();
    yield* readPages(bytes, source.layout, { from, range: source.range });
  }
}
