import type { Message } from './job.js';
import { LIMITS } from './limits.js';
import { Excess, Fault, type MessageId } from './messages.js';
import type { Keywords, Operands } from './operands.js';
import { maskPassword } from './password.js';
import { COMMENT, type Statement } from './statements.js';

/** Where a statement came from, as the listing marks it. */
export type Origin = '//' | 'XX' | '++';

/** One use of a statement in the job, with its symbols replaced. */
export interface Entry extends Operands {
  statement: Statement;
  origin: Origin;
  line: number;
  /** Given when it is listed. */
  number: number;
  field: string;
  keywords: Keywords;
  data?: string[];
  /** It could not be read, so it only holds its place. */
  broken?: boolean;
  /** Its values depend on symbols that JCL which is not at hand may set. */
  open?: boolean;
  /** A symbol in it that has no value. */
  unknown?: string;
}

/** What JCL that is not at hand may put right. */
const FOLLOW_ON = new Set<MessageId>(['IEF645I', 'IEFC607I', 'IEFC610I', 'IEFC611I', 'IEFC657I']);
/** What no symbol's value can put right. */
const CERTAIN = new Set<MessageId>(['IEFC621I', 'IEFC605I', 'IEFC662I', 'IEFC630I']);

const BUDGETS = {
  statements: 'STATEMENTS',
  expansions: 'PROCEDURE CALLS AND INCLUDES',
  characters: 'CHARACTERS OF JCL',
  dataCharacters: 'CHARACTERS OF IN-STREAM DATA',
  symbolicData: 'CHARACTERS OF IN-STREAM DATA WITH SYMBOLS',
  references: 'REFERENCES TO STEPS',
  outputSets: 'SETS OF OUTPUT',
  dependencies: 'DEPENDENCIES',
  errors: 'ERRORS',
};
const MARGIN = ' '.repeat(10);
const LINE_WIDTH = 120;

/** The listing and messages of one conversion, and what it has used of its limits. */
export class Report {
  /** Part of the JCL is not at hand. */
  incomplete = false;
  /** The statement being worked on. */
  current?: Entry;
  private count = 0;
  private beforeSteps = true;
  private readonly lines: { text: string; levels: string }[] = [];
  private readonly notes: { entry?: Entry; fault: Fault; severity: Message['severity'] }[] = [];
  private readonly spent: Partial<Record<keyof typeof BUDGETS, number>> = {};

  constructor(private readonly firstLine: number) {}

  spend(what: keyof typeof BUDGETS, amount = 1): void {
    if ((this.spent[what] = (this.spent[what] ?? 0) + amount) > LIMITS[what])
      throw new Excess('SPG103I', LIMITS[what], BUDGETS[what]);
  }

  note(severity: Message['severity'], fault: Fault, entry = this.current): void {
    if (severity === 'error' && !(fault instanceof Excess)) {
      if (this.incomplete && FOLLOW_ON.has(fault.id)) return;
      if (entry?.open && (!CERTAIN.has(fault.id) || fault.message.includes('&'))) return;
      if (entry?.unknown && !CERTAIN.has(fault.id))
        fault.message += ` (&${entry.unknown} has no value)`;
      this.spend('errors');
    }
    this.notes.push({ entry, fault, severity });
  }

  /** Does some work on a statement. If its JCL is wrong, that is noted and nothing is returned. */
  attempt<T>(entry: Entry, work: () => T): T | undefined {
    this.current = entry;
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Fault) || error instanceof Excess) throw error;
      this.note('error', error, entry);
      return undefined;
    }
  }

  /** @param as An overridden statement shares its number, and one in a definition has none. */
  list(entry: Entry, as?: 'overridden' | 'defined'): void {
    const { operation, images, field } = entry.statement;
    const numbered = !as && operation !== COMMENT && !operation.startsWith('/*');
    entry.number = numbered ? ++this.count : this.count;
    if (operation === 'EXEC') this.beforeSteps = false;
    const withJob = operation === 'JOB' || (operation === COMMENT && this.beforeSteps);
    const levels = entry.origin !== '//' ? '1' : withJob ? '012' : '12';
    images.forEach((image, index) => {
      const overridden = as === 'overridden' && !image.startsWith(COMMENT);
      const mark = overridden ? `${entry.origin[0]}/` : entry.origin;
      const margin = numbered && index === 0 ? `${this.count} `.padStart(MARGIN.length) : MARGIN;
      const card = image.startsWith('//') ? mark + image.slice(2, 80) : image.slice(0, 80);
      this.lines.push({ text: (margin + card).trimEnd(), levels });
    });
    if (entry.field === field) return;
    const shown = operation === 'JOB' ? maskPassword(entry.field) : entry.field;
    const text = `IEFC653I SUBSTITUTION JCL - ${shown}`;
    for (let at = 0; at < text.length; at += LINE_WIDTH)
      this.lines.push({ text: MARGIN + text.slice(at, at + LINE_WIDTH), levels });
  }

  listing(msglevel: number): string[] {
    return this.lines
      .filter(({ levels }) => levels.includes(`${msglevel}`))
      .map(({ text }) => text);
  }

  messages(): Message[] {
    return this.notes
      .map(({ entry, fault, severity }) => ({
        severity,
        id: fault.id,
        text: fault.message,
        statement: entry?.number || Math.max(this.count, 1),
        line: entry?.line ?? this.firstLine,
      }))
      .sort((a, b) => a.statement - b.statement);
  }
}
