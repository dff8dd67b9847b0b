import { Injectable } from '@nestjs/common';
import { InputError, type Layout } from '../../sapi/sysout/index.js';
import { PLAIN_LAYOUT } from '../../sapi/sysout/layout.js';
import { recordsIn } from '../catalog/records.js';
import { Database, type Tx } from '../checkpoint/database.js';
import { Config } from '../config/config.js';
import { layoutFor } from '../input/layouts.js';
import { MAX_DATA_SETS } from '../input/sysout-input.js';
import { createGroups, type Instance, instanceOf } from '../output/grouping.js';
import { Transitions } from '../output/transitions.js';
import { Router } from '../routing/router.js';
import { type Content, ContentStore } from '../spool/content-store.js';
import { formatJobId } from '../spool/job-id.js';
import { addDataSets, createJob, purgeUnused } from '../spool/jobs.js';
import { SystemLog } from '../syslog/system-log.js';
import type { Arrival } from './arrival.js';
import { type Described, parametersIn } from './attributes.js';
import type { Header } from './wire/headers.js';
import type { StreamPart } from './wire/stream-decoder.js';

interface Received {
  headers: Header[];
  /** One for each header. */
  destinations: Described[];
  content: Content;
}

/** The parts of a transfer, of which the next can be looked at before it is taken. */
export interface Parts {
  next: StreamPart;
  take(): Promise<StreamPart>;
}

/** Spools the output that another node sends, for this one or to be passed on. */
@Injectable()
export class SysoutReceiver {
  constructor(
    private readonly config: Config,
    private readonly contents: ContentStore,
    private readonly database: Database,
    private readonly router: Router,
    private readonly syslog: SystemLog,
    private readonly transitions: Transitions,
  ) {}

  async receive(arrival: Arrival, parts: Parts): Promise<void> {
    const received: Received[] = [];
    try {
      for (;;) {
        const part = await parts.take();
        if (part.kind === 'trailer') {
          if (received.length > 0)
            await this.database.transaction((tx) =>
              this.commit(tx, arrival, received, part.header),
            );
          return;
        }
        if (received.length === MAX_DATA_SETS)
          throw new InputError(`a job can have at most ${MAX_DATA_SETS} data sets`);
        if (part.kind === 'dataSet') received.push(await this.dataSet(arrival, part, parts));
      }
    } finally {
      for (const { content } of received) await this.contents.discard(content);
    }
  }

  private async dataSet(
    arrival: Arrival,
    { headers, control }: StreamPart & { kind: 'dataSet' },
    parts: Parts,
  ): Promise<Received> {
    const codePage = arrival.codePageOf(arrival.fields.executionNode);
    const destinations = headers.map((header) =>
      parametersIn(header, arrival.header, codePage, arrival.network),
    );
    const base: Layout = {
      ...PLAIN_LAYOUT,
      framing: { kind: 'prefixed' },
      codePage,
      ...(control === 'page' ? { control: 'none', document: 'afp' } : { control }),
    };
    // Its pages are counted once, for the first destination that is here.
    const own = destinations.find(
      ({ parameters }) => !arrival.network.resolve(parameters.dest).node,
    );
    const { layout, doubts } = await layoutFor(
      base,
      (own ?? destinations[0]!).parameters,
      this.config,
    );
    const bytes = this.recordsOf(parts);
    const content = await this.contents.receive(
      {
        layout,
        doubts: own ? [...own.doubts, ...doubts] : [],
        bytes: layout.document ? joined(bytes) : bytes,
      },
      { refusable: true },
    );
    return { headers, destinations, content };
  }

  private async *recordsOf(parts: Parts): AsyncGenerator<Buffer> {
    const limit = this.config.limits.dataSet;
    for (let size = 0; parts.next.kind === 'records'; await parts.take()) {
      if ((size += parts.next.bytes.length) > limit)
        throw new InputError(`a data set is larger than limits.dataSet, ${limit} bytes`);
      yield parts.next.bytes;
    }
  }

  private async commit(
    tx: Tx,
    arrival: Arrival,
    received: Received[],
    trailer: Header,
  ): Promise<void> {
    if (await arrival.isRepeat(tx)) return;
    const { network, neighbour, number, header } = arrival;
    const all = received.flatMap(({ destinations }) => destinations);
    const onward = all.flatMap(
      ({ parameters, unknownNode }) =>
        unknownNode ?? network.resolve(parameters.dest).node?.name ?? [],
    );
    const job = await createJob(
      tx,
      { ...arrival.job(onward.length === all.length), phase: 'output' },
      number,
    );
    const passing = onward.length > 0 && { came_from: neighbour, heading: onward[0] };
    await tx
      .insertInto('network_jobs')
      .values({ job_id: job.id, number, header, trailer, ...passing })
      .execute();
    const named = received.map(({ destinations, content }, n) => ({
      ...destinations[0]!.parameters,
      number: n + 1,
      content,
    }));
    const ids = await addDataSets(
      tx,
      this.contents,
      named.map((one) => ({ ...one, job: job.id })),
    );
    await tx
      .insertInto('network_data_sets')
      .values(received.map(({ headers }, n) => ({ data_set_id: ids[n]!, headers })))
      .execute();

    const instances = received.flatMap(({ destinations, content }, n) =>
      destinations.map(({ parameters, unknownNode }, index): Instance => {
        const instance = instanceOf({ ...content, id: ids[n]! }, parameters, this.config);
        if (!unknownNode && !network.resolve(parameters.dest).node) return instance;
        // What this node does with a class is nothing to output that only passes through.
        const forward = { outdisp: parameters.outdisp?.normal, header: index };
        return { ...instance, outdisp: 'WRITE', keywords: { ...instance.keywords, forward } };
      }),
    );
    const outputs = await createGroups(tx, [{ job, instances }]);
    for (const output of outputs) {
      const unknown = all.find(({ parameters }) => parameters.dest === output.dest)?.unknownNode;
      if (unknown)
        await this.transitions.failed(
          tx,
          output,
          `it is for the node ${unknown}, which is not defined`,
        );
      else if (arrival.spent && network.resolve(output.dest).node)
        await this.transitions.failed(tx, output, 'it has crossed as many links as MAXHOP allows');
      else await this.router.route(tx, output);
    }
    if (instances.some(({ outdisp }) => outdisp === 'PURGE')) await purgeUnused(tx, [job.id]);
    const records = received.reduce((sum, { content }) => sum + content.records, 0);
    const text = `$HASP540 ${job.name.padEnd(8)} SYSOUT FROM ${arrival.stranger} VIA ${neighbour}, ${records} RECORDS`;
    await this.syslog.write(tx, [
      { job: formatJobId(job.type, job.number), user_name: job.owner, kind: 'message', text },
    ]);
  }
}

/** Structured fields one after another are an AFP file. */
async function* joined(prefixed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const records of recordsIn(prefixed)) yield Buffer.concat(records);
}
