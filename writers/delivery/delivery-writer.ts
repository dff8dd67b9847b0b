import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import {
  type Assignment,
  type DataSet,
  InputError,
  type Output,
  type Progress,
  type Put,
  type Sapi,
  SapiError,
  SapiThread,
  type Work,
} from '../../sapi/index.js';
import { FORMATS, RAW } from '../formats/index.js';
import type { RenderOptions } from '../formats/options.js';
import { documentAmong, isEmpty } from '../rendering/pass-through.js';
import type { Renderer } from '../rendering/renderer.js';
import { masked, secretsOf } from '../targets/secrets.js';
import {
  type Delivery,
  type DeliveryDocument,
  FinalError,
  RetryLater,
  type Site,
  type TargetDefinition,
} from '../targets/target.js';
import { SPLITTER } from '../../sapi/contract.js';
import type { Selection } from '../rendering/sources.js';
import { combines, type Instructions, narrowed, passwordOf } from './instructions.js';
import { linkTo } from './links.js';
import { type Notes, notesOf, progressOf } from './notes.js';
import { OpenTargets } from './open-targets.js';
import { optionsFor } from './protection.js';
import { wavesOf } from './waves.js';
import { type Variables, variablesOf } from '../templates.js';

export interface WriterParts {
  sapi: Sapi;
  renderer: Renderer;
  /** Is read anew for each delivery, because it can be reloaded. */
  config: { readonly targets: ReadonlyMap<string, TargetDefinition>; readonly site: Site };
  log: Logger;
  /** Seconds, where it is not SAPI's default. */
  lease?: number;
  /** Gives a reason to hold a delivery untried. */
  objection?: (assignment: Assignment) => string | undefined;
}

export type Report = NonNullable<Put['further']>[number];
/** What an attempt needs of the thread that owns the output. */
type Hand = Pick<SapiThread, 'read' | 'save'>;
const isKept = ({ action }: Report): boolean => action === 'keep';

/** How long a batch may go on before what it has delivered is recorded. */
const REPORT_AFTER_MS = 1000;
/** How long a stop waits for deliveries in progress. */
const GRACE_MS = 10_000;

/** The built-in external writer. It takes deliveries through SAPI and hands them to their targets. */
export class DeliveryWriter {
  private readonly open: OpenTargets;
  private readonly running = new Map<AbortController, Promise<void>>();
  /** How many deliveries each target's threads ask for. */
  private readonly batches = new Map<string, number>();
  private stopping = false;

  constructor(private readonly parts: WriterParts) {
    this.open = new OpenTargets(parts.config);
  }

  /** Works on a target until nothing more is due. The spool holds it to its concurrency. */
  async drain(target: string): Promise<void> {
    if (this.stopping) return;
    const abandon = new AbortController();
    const run = this.runThread(target, abandon.signal).catch((error: Error) =>
      this.parts.log.warn({ target, reason: error.message }, 'a writer lost touch with the spool'),
    );
    this.running.set(abandon, run);
    await run;
    this.running.delete(abandon);
  }

  async stop(): Promise<void> {
    this.stopping = true;
    const within = (ms: number): Promise<unknown> =>
      Promise.race([Promise.all(this.running.values()), sleep(ms, undefined, { ref: false })]);
    await within(GRACE_MS);
    for (const abandon of this.running.keys()) abandon.abort(new Error('the writer was stopped'));
    this.open.closeAll();
    await within(1000);
  }

  private async runThread(target: string, abandon: AbortSignal): Promise<void> {
    const thread = new SapiThread(this.parts.sapi, { lease: this.parts.lease });
    const signal = AbortSignal.any([thread.signal, abandon]);
    try {
      const { batch: largest = 1, concurrency = 1 } = this.parts.config.targets.get(target) ?? {};
      // A target that takes one delivery at a time gets outputs in their order.
      const mixed = concurrency > 1;
      let batch = Math.min(largest, this.batches.get(target) ?? 1);
      let work = await thread.putGet({ getDelivery: target, batch, mixed, end: true });
      while (work?.delivery) {
        if (work.delivery.more) void this.drain(target);
        const reports = await this.attemptBatch(thread, work, signal);
        const put = { ...reports[0]!, further: reports.slice(1) };
        // A batch grows only while the target keeps up, so that little is taken in vain.
        const grown = Math.min(largest, Math.max(batch, 2 * reports.length));
        const keptUp = reports.length > (work.further?.length ?? 0);
        batch = reports.some(isKept) ? 1 : keptUp ? grown : reports.length;
        this.batches.set(target, batch);
        const getDelivery = this.stopping ? undefined : target;
        work = await report(
          () => thread.putGet({ put, getDelivery, batch, mixed, end: true }),
          signal,
        );
      }
    } finally {
      await thread.end();
    }
  }

  /** Tries the deliveries in hand, short ones side by side, until one has to wait or it is time to report. */
  private async attemptBatch(
    thread: SapiThread,
    { output, delivery, further = [] }: Work,
    signal: AbortSignal,
  ): Promise<Report[]> {
    const deadline = Date.now() + REPORT_AFTER_MS;
    const reports: Report[] = [];
    const batch = [delivery!, ...further].map((one) => ({ output, ...one }));
    for (const wave of wavesOf(batch)) {
      reports.push(
        ...(await Promise.all(wave.map((one) => this.attempt(thread, one.output, one, signal)))),
      );
      if (reports.some(isKept) || this.stopping || Date.now() > deadline) break;
    }
    return reports;
  }

  /** One try at one delivery. A printer or punch sends each of its runs through this. */
  async attempt(
    thread: Hand,
    output: Output,
    assignment: Assignment,
    signal: AbortSignal,
  ): Promise<Report> {
    const { id, target, attempt } = assignment;
    const about = { job: output.jobId, output: output.id, delivery: id, target, attempt };
    const notes = notesOf(assignment);
    const definition = this.parts.config.targets.get(target);
    try {
      if (target === SPLITTER) return await this.split(thread, output, assignment.instructions);
      if (!definition) throw new FinalError(`there is no target "${target}" in the configuration`);
      const objection = this.parts.objection?.(assignment);
      if (objection) throw new FinalError(objection);
      const delivery = this.prepare(thread, output, assignment, definition, notes);
      if (
        isEmpty(delivery.output.dataSets) &&
        (delivery.options as Instructions).empty === 'skip'
      ) {
        return { action: 'processed', reason: 'not sent, because it is empty' };
      }
      const receipt = await this.open.deliver(definition, { ...delivery, signal });
      const reason = [receipt, ...notes.warnings].join('; warning: ');
      this.parts.log.info({ ...about, reason }, 'delivered');
      return { action: 'processed', reason, progress: progressOf(notes) };
    } catch (error) {
      const reason = masked((error as Error).message, definition ? secretsOf(definition) : []);
      const retryAfter =
        error instanceof RetryLater ? Math.min(Math.ceil(error.seconds), 86_400) : undefined;
      const final = error instanceof FinalError || error instanceof InputError;
      this.parts.log.warn({ ...about, reason }, final ? 'delivery failed' : 'attempt failed');
      return {
        action: final ? 'systemHold' : 'keep',
        reason,
        progress: progressOf(notes),
        retryAfter,
        interrupted: signal.aborted,
      };
    }
  }

  private async split(
    thread: Hand,
    { dataSets }: Output,
    { layout, cut }: Instructions,
  ): Promise<Report> {
    const parts = await this.parts.renderer.scan('split', cut!, {
      dataSets,
      layout,
      read: (dataSet, at) => thread.read(at, dataSet),
    });
    return {
      action: 'processed',
      reason: `cut into ${parts.length} parts`,
      progress: { parts } as unknown as Progress,
    };
  }

  private prepare(
    thread: Hand,
    whole: Output,
    assignment: Assignment,
    definition: TargetDefinition,
    notes: Notes,
  ): Omit<Delivery<object>, 'signal'> {
    const { id, attempt, interrupted, pooled, links } = assignment;
    const options = optionsFor(definition, assignment, this.parts.config);
    const { format = 'pdf' } = options;
    const output = narrowed(whole, options);
    const { extension } = format === 'raw' ? RAW : FORMATS[format];
    const variables = (dataSets: DataSet[]): Variables =>
      variablesOf(output, dataSets, id, extension, options);
    const document = (dataSets: DataSet[], choices?: RenderOptions): DeliveryDocument => {
      const read: Selection['read'] = (dataSet, at) => thread.read(at, dataSet);
      const pdfPassword = choices?.pdfPassword ?? passwordOf(options, variables(dataSets));
      const rendition = this.parts.renderer.rendition({
        ...options,
        ...choices,
        pdfPassword,
        output,
        dataSets,
        read,
      });
      async function* bytes(): AsyncGenerator<Uint8Array, string[]> {
        const warnings = yield* rendition.bytes();
        for (const warning of warnings)
          if (!output.warnings.includes(warning)) notes.warnings.add(warning);
        return warnings;
      }
      return {
        ...rendition,
        bytes,
        dataSets,
        variables: variablesOf(output, dataSets, id, rendition.extension, options),
        link() {
          notes.linkedUntil = links.expires;
          return linkTo(links, dataSets);
        },
      };
    };
    return {
      id,
      attempt,
      interrupted,
      pooled,
      output,
      options,
      progress: notes.progress,
      saveProgress: () => thread.save({ progress: progressOf(notes), delivery: id }),
      documents: (dataSets = output.dataSets, choices) =>
        combines(options) && !documentAmong(dataSets)
          ? [document(dataSets, choices)]
          : dataSets.map((dataSet) => document([dataSet], choices)),
      variables,
    };
  }
}

/** An outcome that goes unreported means a duplicate, so the report outlasts a database restart. */
export async function report<T>(call: () => Promise<T>, signal: AbortSignal): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await call();
    } catch (error) {
      const refused = error instanceof SapiError && error.fault !== 'unavailable';
      if (refused || tries === 20) throw error;
      await sleep(1000, undefined, { signal });
    }
  }
}
