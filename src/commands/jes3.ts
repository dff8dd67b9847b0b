// JES3's everyday commands, each turned into the JES2 command that does the same.
import { itemsOf, Mistake, normalised, operandOf, splitAt } from '../system/syntax.js';

/** The operands of a JES3 command. Whatever is not taken out is refused, so that no filter is lost. */
class Operands {
  private readonly left: string[];

  constructor(pieces: string[]) {
    this.left = pieces.filter(Boolean);
  }

  /** Takes the first operand, whatever it is. */
  first(): string | undefined {
    return this.left.shift();
  }

  value(keyword: string): string | undefined {
    const at = this.left.findIndex((text) => text.startsWith(`${keyword}=`));
    return at < 0 ? undefined : operandOf(this.left.splice(at, 1)[0]!).value;
  }

  /** Takes one of these words, and gives what the table has for it. */
  choice<T>(table: Record<string, T>): T | undefined {
    const at = this.left.findIndex((text) => Object.hasOwn(table, text));
    return at < 0 ? undefined : table[this.left.splice(at, 1)[0]!];
  }

  /** Takes these keywords, and gives them under their JES2 names. */
  renamed(names: Record<string, string>): string {
    return Object.entries(names)
      .map(([own, name]) => {
        const value = this.value(own);
        return value === undefined ? '' : `,${name}=${value}`;
      })
      .join('');
  }

  end(): void {
    if (this.left[0])
      throw new Mistake('unsupported', `${this.left[0]} IS NOT SUPPORTED ON THIS JES3 COMMAND`);
  }
}

function needs(what: string): never {
  throw new Mistake('syntax', `THIS JES3 COMMAND NEEDS ${what}`);
}

/** J=5, J=JOB00005, J=PAY* and lists of those. */
const jobsIn = (value: string): string =>
  `(${itemsOf(value)
    .map((one) => one.replace(/^JOB(?=\d{5}$)/, ''))
    .join()})`;

/** The output that *I,U and *F,U select: by default that for writers, not that which is held. */
function outputIn(operands: Operands, filter: string): string {
  const queue = operands.value('Q') ?? 'WTR';
  const state = { WTR: 'READY', HOLD: 'HELD' }[queue] ?? needs('Q=WTR OR Q=HOLD');
  const names = { CL: 'Q', D: 'R', F: 'F', W: 'W', P: 'P', ID: 'USER' };
  const filters = operands.renamed(
    Object.fromEntries(Object.entries(names).map(([own, name]) => [own, filter + name])),
  );
  return `OJQ${jobsIn(operands.value('J') ?? '*')},${state}${filters}`;
}

function inquire(operands: Operands): string {
  const kinds = {
    A: () => `DA${operands.renamed({ C: 'CLASS' })}`,
    B: () => 'DQ',
    Q: () =>
      `DJQ*,Q=XEQ${operands.renamed({ C: 'CLASS' })}${operands.choice({ H: ',HOLD=YES' }) ?? ''}`,
    U: () => `D${outputIn(operands, '')}`,
    D: () => `DU${operands.renamed({ D: '' }).replace('=', '')}`,
    N() {
      const [net, jobs] = [operands.value('ID'), operands.choice({ LIST: true })];
      return net ? `DG(${itemsOf(net).join()})${jobs ? ',JOBS' : ''}` : 'DG';
    },
  };
  const kind = operands.choice(kinds);
  if (kind) return kind();
  return `DJQ${jobsIn(operands.value('J') ?? needs('J=, A, B, D, N, Q OR U'))}${operands.choice({ E: ',LONG', X: ',LONG' }) ?? ''}`;
}

function modifyJobs(operands: Operands, jobs: string, filter = ''): string {
  const changes = operands.renamed({ P: 'P', C: 'C' });
  if (changes) return `TJQ${jobs}${changes}${filter}`;
  const verbs = { H: 'H', R: 'A', C: 'C', CO: 'C', CP: 'C', RUN: 'S' };
  return `${operands.choice(verbs) ?? needs('H, R, C, CO, CP, RUN, P= OR C=')}JQ${jobs}${filter}`;
}

function modifyNet(operands: Operands): string {
  const net = operands.value('ID') ?? needs('ID=');
  const jobs = operands.value('J');
  if (!jobs) {
    const [verb, flush = ''] =
      operands.choice({ H: ['H'], R: ['A'], C: ['C'], CO: ['C'], F: ['C', ',FLUSH'] }) ??
      needs('H, R, C, CO OR F');
    return `${verb}G(${net})${flush}`;
  }
  const count = operands.choice({ D: '-1', I: '+1' });
  return count
    ? `TG(${net}),JOB=${jobs},NHOLD=${count}`
    : modifyJobs(operands, jobsIn(jobs), `,JOBGROUP=${net}`);
}

function modifyOutput(operands: Operands): string {
  if (operands.choice({ CANCEL: true, C: true })) return `P${outputIn(operands, '')}`;
  const [queue, hold] = [operands.value('NQ'), operands.value('NH')];
  const dispositions = { WTR: 'WRITE', HOLD: 'HOLD', N: 'WRITE', Y: 'HOLD' } as Record<
    string,
    string
  >;
  const moved = queue ?? hold;
  const changes =
    operands.renamed({ NCL: 'Q', ND: 'R', NDEST: 'R', NF: 'F', NW: 'W', NP: 'P', NPRTY: 'P' }) +
    (moved ? `,OUTDISP=${dispositions[moved] ?? needs('NQ=WTR, NQ=HOLD, NH=Y OR NH=N')}` : '');
  return `T${outputIn(operands, '/')}${changes || needs('A CHANGE, SUCH AS NCL= OR ND=, OR CANCEL')}`;
}

function modify(operands: Operands): string {
  const kind = operands.choice({ N: modifyNet, U: modifyOutput });
  return kind
    ? kind(operands)
    : modifyJobs(operands, jobsIn(operands.value('J') ?? needs('J=, N OR U')));
}

const deviceIn = (operands: Operands): string =>
  operands.first() ?? needs('A DEVICE, SUCH AS PRT1');

/** Without an operand a writer goes back to its last checkpoint, which here is where it stands. */
function restart(operands: Operands): string {
  const device = deviceIn(operands);
  const move = operands.value('R');
  if (move === undefined)
    return operands.choice({ J: `E${device}`, G: `B${device},D` }) ?? `I${device}`;
  const [, sign, pages] = /^([+-]?)(\d+)P$/.exec(move) ?? needs('R= IN PAGES, SUCH AS R=-5P');
  return `${sign === '-' ? 'B' : 'F'}${device},${pages}`;
}

const VERBS: [spelling: RegExp, (operands: Operands) => string][] = [
  [/^I(?:NQUIRY)?$/, inquire],
  [/^(?:F|MODIFY)$/, modify],
  [/^S(?:TART)?$/, (operands) => `S${deviceIn(operands)}`],
  [/^R(?:ESTART)?$/, restart],
  // *C alone ends the writer, and with J or G only what it is printing.
  [
    /^C(?:ANCEL)?$/,
    (operands) =>
      [deviceIn(operands), operands.choice({ J: 'C', G: 'C' }) ?? 'P'].reverse().join(''),
  ],
  [
    /^(?:X|CALL)$/,
    (operands) =>
      `S${(operands.choice({ WTR: true }) && operands.value('OUT')) ?? needs('WTR AND OUT=')}`,
  ],
  [
    /^V(?:ARY)?$/,
    (operands) =>
      [
        deviceIn(operands),
        operands.choice({ ON: 'S', ONLINE: 'S', OFF: 'P', OFFLINE: 'P' }) ?? needs('ON OR OFF'),
      ]
        .reverse()
        .join(''),
  ],
];

/** Gives the JES2 command, normalised and without its $. A comma or blanks follow the verb. */
export function fromJes3(line: string): string {
  const [, verb = '', rest = ''] = /^\s*\*([a-z]*)[ ,]*(.*)$/is.exec(line)!;
  const [, translate] = VERBS.find(([spelling]) => spelling.test(verb.toUpperCase())) ?? [];
  if (!translate)
    throw new Mistake(
      'unsupported',
      `*${verb.toUpperCase()} IS NOT SUPPORTED; *I, *F, *S, *R, *C, *X AND *V ARE`,
    );
  const operands = new Operands(splitAt(',', normalised(rest)));
  const command = translate(operands);
  operands.end();
  return command;
}
