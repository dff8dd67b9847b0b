import { z } from 'zod';
import { jesName, outputClass } from './attributes.js';
import type { DataSet, Output } from './output.js';
import { criteria, patterns } from './selection.js';
import type { Mark } from './sysout/index.js';
import { oneOf, wholeNumber } from './values.js';

// The SYSOUT application program interface, after JES2's (subsystem function 79).

export const spoolId = z.string().regex(/^[1-9]\d{0,14}$/, 'is no id of this spool');
const thread = z.uuid();
const position = wholeNumber(1, Number.MAX_SAFE_INTEGER).optional();

/** A destination may have many other names. */
const wanted = criteria.extend({ dest: patterns(jesName(255), 10_000) });

export const selection = wanted.extend({
  queue: oneOf(['ready', 'held', 'all'])
    .optional()
    .describe(
      'ready: WRITE and KEEP. held: HOLD and LEAVE. Default: all with a token, held for BULK MODIFY, else ready',
    ),
  token: spoolId.optional().describe('The id of one output group'),
  order: oneOf(['arrival', 'priority']).optional().describe('Within a class. Default: arrival'),
  prefer: z
    .array(z.union([z.array(wanted).max(64), z.literal('priority')]))
    .max(20)
    .optional()
    .describe(
      'The weightiest first. Each lists alternatives, the best first. A list of classes then ranks nothing',
    ),
});

export const change = z.strictObject({
  class: outputClass.optional(),
  forms: jesName().min(1).optional(),
  writer: jesName().optional(),
  dest: jesName(255).min(1).optional(),
});

export const checkpoint = z
  .strictObject({
    page: position,
    record: position,
    copy: position,
    repeats: position.describe('How often an operator has asked for the whole group again'),
  })
  .describe('The next page or record to be processed, counted from 1');

// Values come as JSON or are about to become it, and looking through 5,000 parts would take long.
const progress = z
  .record(z.string(), z.unknown() as z.ZodType<z.core.util.JSONType, z.core.util.JSONType>)
  .describe('What a retry of a delivery must know');

/** How an attempt at a delivery went. */
const report = {
  reason: z
    .string()
    .overwrite((text) => text.slice(0, 4000).toWellFormed().replaceAll('\0', ' '))
    .optional(),
  progress: progress.optional(),
  retryAfter: wholeNumber(0, 86_400).optional().describe('Seconds before a kept delivery is due'),
  interrupted: z
    .boolean()
    .optional()
    .describe('With keep: the writer broke off, so it may have got through, and is due at once'),
};

/** The most deliveries that a thread can have in hand. */
export const LARGEST_BATCH = 200;

export const disposition = z.strictObject({
  dataSet: spoolId.describe('The data set in hand. Naming it makes a repeated call harmless'),
  delivery: z
    .strictObject({ id: z.uuid(), attempt: wholeNumber(1, 2 ** 31) })
    .optional()
    .describe('Likewise, the delivery in hand'),
  action: oneOf(['processed', 'keep', 'hold', 'release', 'systemHold', 'checkpoint']),
  rest: z.boolean().optional().describe('Also applies to the rest of the group'),
  change: change.optional(),
  skip: oneOf(['thread', 'application']).optional().describe('Not to be offered to it again'),
  checkpoint: checkpoint.optional(),
  ...report,
  further: z
    .array(z.strictObject({ action: oneOf(['processed', 'keep', 'systemHold']), ...report }))
    .optional()
    .describe('For the further deliveries in hand, in order. Those left out return untried'),
});

export const threadOptions = z.strictObject({
  application: jesName(128).default('').describe('Names this run of the writer'),
  lease: wholeNumber(1, 3600)
    .default(30)
    .describe('Seconds of silence after which the thread ends'),
  readOnly: z.boolean().default(false),
});

export const putGetRequest = z.strictObject({
  thread: thread.optional().describe('Left out to start a thread'),
  start: threadOptions.prefault({}),
  put: disposition.optional(),
  get: selection.optional(),
  getDelivery: z
    .string()
    .regex(/^\P{Cc}*$/u)
    .optional()
    .describe("Takes this target's next delivery that is due"),
  batch: wholeNumber(1, LARGEST_BATCH)
    .default(1)
    .describe('How many deliveries of one output `getDelivery` may take at once'),
  mixed: z.boolean().default(false).describe('Lets a batch also be of several short outputs'),
  wait: wholeNumber(0, 60).default(0).describe('Seconds to wait for work that matches `get`'),
  end: z.boolean().default(false).describe('Ends the thread, unless this call hands out work'),
});

export const renewRequest = z.strictObject({
  thread,
  checkpoint: checkpoint.optional(),
  dataSet: spoolId
    .optional()
    .describe(
      'With a checkpoint: moves to this data set of the group. Those passed over count as processed',
    ),
  progress: progress.optional(),
  delivery: z.uuid().optional().describe('Whose progress it is. Default: the first in hand'),
});

export const readRequest = z.strictObject({
  thread,
  dataSet: spoolId,
  page: position,
  record: position,
  offset: wholeNumber(0, Number.MAX_SAFE_INTEGER).optional().describe('Exactly this byte'),
});

export const bulkModifyRequest = z.strictObject({
  select: selection,
  action: oneOf(['change', 'hold', 'release', 'delete']),
  change: change.optional(),
});

export type Selection = z.input<typeof selection>;
export type Checkpoint = z.input<typeof checkpoint>;
export type Disposition = z.input<typeof disposition>;
export type Progress = z.output<typeof progress>;
export type ThreadOptions = z.input<typeof threadOptions>;
export type PutGetRequest = z.input<typeof putGetRequest>;
export type RenewRequest = z.input<typeof renewRequest>;
export type ReadRequest = z.input<typeof readRequest>;
export type BulkModifyRequest = z.input<typeof bulkModifyRequest>;

/** The target of the delivery that cuts an output into parts. It reports them as `progress.parts`. */
export const SPLITTER = '(split)';

/** The target of a delivery that waits to be put in a bundle. No writer is given one. */
export const BUNDLER = '(bundle)';

/** A rule's order to take one output to one target. */
export interface Assignment {
  /** The same on every attempt. */
  id: string;
  target: string;
  /** Where it was going before a fallback or a reroute. */
  formerTargets: string[];
  /** Whether another member of a pool takes over if this attempt fails. */
  pooled: boolean;
  /** From 1. */
  attempt: number;
  /** Whether an earlier attempt ended without a report, and so may have got through. */
  interrupted: boolean;
  /** What the rule says beside the target's name. */
  instructions: Record<string, unknown>;
  progress: Progress;
  /** For links that need no user: `prefix.N-N.S`, where S is the HMAC-SHA-256 of the data sets' numbers. */
  links: {
    prefix: string;
    key: string;
    /** In seconds since 1970. A writer that reports it as `progress.linkedUntil` has the output retained until then. */
    expires: number;
  };
  /** Whether another thread could start on this target at once. */
  more: boolean;
}

/** A data set in a thread's hand. The thread owns the whole group meanwhile. */
export interface Work {
  output: Output;
  dataSet: DataSet;
  first: boolean;
  last: boolean;
  /** Where an earlier thread left off. */
  resume?: Checkpoint;
  delivery?: Assignment;
  /** The other deliveries of a batch. */
  further?: (Assignment & {
    /** In a mixed batch, where it is not the first one's. */
    output?: Output;
  })[];
}

export interface PutGetResponse {
  /** Missing once the thread has ended. */
  thread?: string;
  /** Missing when there is nothing to select. */
  work?: Work;
}

export interface Counts {
  groups: number;
  lines: number;
  pages: number;
  bytes: number;
}

export interface DataSetBytes {
  /** Where `bytes` begin: at or before the page or record asked for. Missing at the start. */
  from?: Mark;
  bytes: AsyncIterable<Uint8Array>;
}

/** The host implements this in process, and `SapiClient` over HTTP. Calls fail with a `SapiError`. */
export interface Sapi {
  /** Disposes of the data set in hand, and selects the next. */
  putGet(request: PutGetRequest, signal?: AbortSignal): Promise<PutGetResponse>;
  /** Reads any data set of the group that a thread owns. */
  read(request: ReadRequest): Promise<DataSetBytes>;
  /** Extends a thread's lease, and saves how far it has come. */
  renew(request: RenewRequest): Promise<void>;
  count(select: Selection): Promise<Counts>;
  /** Acts on every match that is not busy. */
  bulkModify(request: BulkModifyRequest): Promise<{ groups: number }>;
}
