import type { Outdisp } from '../../sapi/attributes.js';
import type { DataSet, Output } from '../../sapi/output.js';
import { type DataSetParameters, dataSetParameters } from '../input/parameters.js';
import type { OutputParameters } from '../jcl/job.js';
import type { Topology } from './topology.js';
import { RECFM, type RecordKind } from './wire/carriage.js';
import {
  DATA_SET,
  FLAGS,
  FLAGS2,
  type Header,
  JOB,
  PRINTER,
  PRINTER_FLAGS,
  RSCS,
} from './wire/headers.js';
import { outputParametersIn, outputSection } from './wire/output-section.js';

// Between a data set header and the spool's attributes.

const NAME_LENGTH = 8;
/** In a header's line count. */
const NO_EJECTS = 255;

export interface Described {
  /** Their `dest` begins with the node, unless that is this one. */
  parameters: DataSetParameters;
  /** A node that is not defined here. */
  unknownNode?: string;
  /** What was wrong, and was left out. */
  doubts: string[];
}

/** A wrong value is dropped with a warning, since refusing it would strand the whole report. */
export function parametersIn(
  header: Header,
  jobHeader: Header,
  codePage: string,
  network: Topology,
): Described {
  const [own, job, printer, rscs] = [
    DATA_SET.read(header),
    JOB.read(jobHeader),
    PRINTER.read(header),
    RSCS.read(header),
  ];
  const { dest: longDest, ...statement } = outputParametersIn(header, codePage);
  const punched = Boolean(own.flags2 & FLAGS2.punch);
  const [nodeName, remote] = own.node
    ? [own.node, own.remote]
    : punched
      ? [job.punchNode, job.punchRemote]
      : [job.printNode, job.printRemote];
  const node = network.named(nodeName);
  // Only the text unit has room for the like of IP:host.
  const long = String(longDest ?? '').replace(`${nodeName}.`, '');
  const rest = long.length > NAME_LENGTH ? long : remote;
  const before = own.flags2 & FLAGS2.holdBefore;
  const outdisp =
    own.flags2 & FLAGS2.holdAfter
      ? before
        ? 'LEAVE'
        : 'KEEP'
      : before || own.flags & FLAGS.hold
        ? 'HOLD'
        : '';
  const given: Record<string, unknown> = {
    ...{
      forms: own.forms || job.forms,
      room: job.room,
      dept: job.department,
      building: job.building,
    },
    title: `${rscs.fileName} ${rscs.fileType}`.trim(),
    ...{
      ddname: own.ddname,
      stepname: own.stepname,
      procstep: own.procstep,
      class: own.class,
      copies: own.copies,
    },
    ...{
      fcb: own.fcb,
      ucs: own.ucs,
      writer: own.writer,
      prmode: own.prmode,
      outdisp,
      flash: printer.flash,
    },
    dest: [node === null ? '' : (node?.name ?? nodeName), rest].filter(Boolean).join('.'),
    linect: own.flags & FLAGS.linectValid && own.linect < NO_EJECTS ? own.linect : 0,
    trc: Boolean(printer.flags & PRINTER_FLAGS.trc),
    burst: Boolean(printer.flags & PRINTER_FLAGS.burst),
    chars: [printer.chars1, printer.chars2, printer.chars3, printer.chars4].filter(Boolean).join(),
    ...statement,
  };
  // JES2 fills a name that is not set with stars.
  const stated = Object.entries(given).filter(
    ([, value]) => value && !(typeof value === 'string' && /^\*+$/.test(value)),
  );
  const issues = dataSetParameters.safeParse(Object.fromEntries(stated)).error?.issues ?? [];
  const sound = stated.filter(([key]) => !issues.some(({ path }) => path[0] === key));
  return {
    parameters: dataSetParameters.parse(Object.fromEntries(sound)),
    unknownNode: node === undefined ? nodeName : undefined,
    doubts: issues.map(
      ({ path, message }) => `the header's ${String(path[0])} was ignored: ${message}`,
    ),
  };
}

export interface Sent {
  node: string;
  /** The destination at that node. */
  rest: string;
  control: RecordKind;
  punched: boolean;
  outdisp?: Outdisp;
  codePage: string;
}

/** As JCL writes it. */
const timeText = (seconds?: number | 'FOREVER'): string | undefined =>
  typeof seconds === 'number'
    ? [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60]
        .map((part) => String(part).padStart(2, '0'))
        .join(':')
    : seconds;

const fieldsOf = <From, Key extends keyof From>(
  from: From,
  keys: Key[],
  write: (value: From[Key]) => unknown = (value) => value,
): object => Object.fromEntries(keys.map((key) => [key, write(from[key])]));

export function headerOf(
  output: Output,
  dataSet: DataSet,
  { node, rest, control, punched, outdisp, codePage }: Sent,
): Header {
  const { layout, stepname, procstep, ddname, number, records, copies } = dataSet;
  const [before, after] = [
    outdisp === 'HOLD' || outdisp === 'LEAVE',
    outdisp === 'KEEP' || outdisp === 'LEAVE',
  ];
  const general = DATA_SET.make({
    ...{
      node,
      remote: rest.length > NAME_LENGTH ? '' : rest,
      stepname,
      procstep,
      ddname,
      number,
      records,
      copies,
    },
    ...{ class: output.class, ucs: output.ucs, writer: output.writer, prmode: output.prmode },
    forms: output.forms === 'STD' ? '' : output.forms,
    // An FCB that is written out has no name to send.
    fcb: /[=:,]/.test(output.fcb) ? '' : output.fcb,
    flags: (before || after ? FLAGS.hold : 0) | (layout.linect ? FLAGS.linectValid : 0),
    flags2:
      (punched ? FLAGS2.punch : FLAGS2.print) |
      (before ? FLAGS2.holdBefore : 0) |
      (after ? FLAGS2.holdAfter : 0),
    recfm: (layout.framing.kind === 'fixed' ? RECFM.fixed : RECFM.variable) | RECFM[control],
    lrecl: Math.max(
      dataSet.longestRecord + (layout.control === 'stream' ? 1 : 0),
      punched ? 80 : 133,
    ),
    linect: layout.linect,
  });
  const [chars1, chars2, chars3, chars4] = dataSet.chars?.split(',') ?? [];
  const flags =
    (layout.trc && layout.control !== 'stream' ? PRINTER_FLAGS.trc : 0) |
    (output.burst ? PRINTER_FLAGS.burst : 0);
  const printer =
    flags || chars1 || output.flash
      ? PRINTER.make({ flags, chars1, chars2, chars3, chars4, flash: output.flash })
      : undefined;
  const statement = Object.entries({
    ...fieldsOf(output, [
      'title',
      'name',
      'address',
      'building',
      'dept',
      'room',
      'notify',
      'groupid',
    ]),
    ...fieldsOf(dataSet, [
      'mailto',
      'mailcc',
      'mailbcc',
      'replyto',
      'mailfrom',
      'mailfile',
      'prtqueue',
    ]),
    ...fieldsOf(dataSet, ['portno', 'retryl'], (count) => count?.toString()),
    ...fieldsOf(dataSet, ['retryt', 'retains', 'retainf'], timeText),
    dest: rest.length > NAME_LENGTH ? `${node}.${rest}` : undefined,
  }).filter(([, value]) => value);
  const sections = [
    general,
    printer,
    outputSection(Object.fromEntries(statement) as OutputParameters, codePage),
  ];
  return Buffer.concat(sections.filter((one) => one !== undefined));
}
