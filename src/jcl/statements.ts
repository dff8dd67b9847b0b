import { LIMITS } from './limits.js';
import { Fault } from './messages.js';
import { unquote } from './operands.js';

/** A statement as it was coded, with its continuations joined. */
export interface Statement {
  name: string;
  /** The verb. That of a JES2 statement begins with its slash and asterisk. */
  operation: string;
  /** The parameter field, without comments. */
  field: string;
  /** The cards that the listing shows. */
  images: string[];
  /** Its cards, with its data, as indexes. */
  start: number;
  end: number;
  data?: string[];
  /** A SYSIN DD that stands for data which had none. */
  generated?: boolean;
  fault?: Fault;
  /** The verb of what JES2 would take for a comment: a statement of JES3, or of ThruPut Manager. */
  dialect?: string;
}

export const COMMENT = '//*';
export const NULL_STATEMENT = '//';
export const JES2_COMMAND = '/*$';

const LAST_COLUMN = 71;
/** A continued field resumes in this column at the latest, and quoted text exactly there. */
const RESUME_COLUMN = 16;
const JES2_STATEMENT =
  /^\/\*(?:\$|(?:JOBPARM|MESSAGE|NETACCT|NOTIFY|OUTPUT|PRIORITY|ROUTE|SETUP|SIGNON|SIGNOFF|XEQ|XMIT|EOF|DEL|PURGE|SCAN)(?=\s|$))/;
const WITHOUT_PARAMETERS = new Set([
  'ELSE',
  'ENDIF',
  'PEND',
  'ENDCNTL',
  'ENDGROUP',
  'ENDSET',
  'SJOB',
]);
const WITH_CONDITIONS = new Set(['JOBGROUP', 'AFTER', 'BEFORE']);
/** Stands for a blank within a condition, where it does not end the field. */
export const INNER_BLANK = '\xa0';
/** Its operands must look right too, or a step that is commented out could be one. */
const DIALECT =
  /^\/\/\*(?:(MAIN|NET) +(?=[A-Z]+=)|(FORMAT) +(?=P[RU],)|(ROUTE) +(?=XEQ )|(DATASET) +(?=DDNAME=)|(OPERATOR) +(?!DD |EXEC |JOB ))|^\/(?:\/\*\+|\*)(JBS|JLS|DBS) +/;
const JOB_CARD = /^\/\/[^ *]* +(?:JOB|NJB)(?: |$)/;
const THEN = /(?<=^|[ )])THEN(?= |$)/;

const columns = (card: string): string => card.slice(0, LAST_COLUMN).replace(/[\t\xa0]/g, ' ');
const isBlank = (card: string): boolean => card.slice(0, LAST_COLUMN + 1).trim() === '';

/** Cuts cards into statements. Delimiters, and blank lines between statements, are dropped. */
export function* scan(cards: string[]): Generator<Statement> {
  let last = '';
  for (let at = 0; at < cards.length;) {
    const card = cards[at]!;
    if (
      isBlank(card) ||
      (card.startsWith('/*') && !JES2_STATEMENT.test(card) && !DIALECT.test(card))
    ) {
      at++;
      continue;
    }
    const statement: Statement = {
      name: '',
      operation: '',
      field: '',
      images: [card],
      start: at,
      end: at + 1,
    };
    read(statement, cards);
    if (last === 'JOB') sendFollowingJob(statement, cards);
    if (statement.operation !== COMMENT) last = statement.operation;
    at = statement.end;
    yield statement;
  }
}

function read(statement: Statement, cards: string[]): void {
  const text = columns(cards[statement.start]!);
  if (DIALECT.test(text)) readDialect(statement, cards);
  else if (text.startsWith(COMMENT) || DIALECT.test(cards[statement.start]!))
    statement.operation = COMMENT;
  else if (text.trimEnd() === NULL_STATEMENT) statement.operation = NULL_STATEMENT;
  else if (text.startsWith('//')) readJcl(statement, cards, text);
  else if (text.startsWith('/*')) {
    statement.operation = JES2_STATEMENT.exec(text)![0];
    statement.field = text.slice(statement.operation.length).trim();
    if (statement.operation === '/*XMIT') readData(statement, cards, false);
  } else {
    Object.assign(statement, { name: 'SYSIN', operation: 'DD', field: '*', generated: true });
    statement.images = ['//SYSIN     DD *               GENERATED STATEMENT'];
    statement.end = statement.start;
    readData(statement, cards, true);
  }
}

/** JES3 reads 72 columns. A field that ends in a comma goes on in column 4 of the next comment. */
function readDialect(statement: Statement, cards: string[]): void {
  const textAt = (at: number): string =>
    cards[at]!.slice(0, LAST_COLUMN + 1).replace(/[\t\xa0]/g, ' ');
  const [head, ...verbs] = DIALECT.exec(textAt(statement.start))!;
  const dialect = verbs.join('');
  const rest = textAt(statement.start).slice(head.length).trim();
  Object.assign(statement, { operation: COMMENT, dialect, field: rest });
  if (!['MAIN', 'NET', 'FORMAT', 'DATASET'].includes(dialect)) return;
  const fieldOf = (text: string): string => /^ *((?:'[^']*'|[^ ])*)/.exec(text)![1]!;
  statement.field = fieldOf(rest);
  const goesOn = ({ field }: Statement): boolean =>
    field.length <= LIMITS.statementLength && field.endsWith(',');
  while (goesOn(statement) && cards[statement.end]?.startsWith(COMMENT))
    statement.field += fieldOf(textAt(statement.end++).slice(COMMENT.length));
  statement.images = cards.slice(statement.start, statement.end);
  if (dialect !== 'DATASET') return;
  // With J=YES its data may be a job.
  const holdsJobs = /,J=Y/.test(statement.field);
  const ends = (card: string): boolean =>
    /^\/\/\*(?:END)?DATASET\b/.test(card) || (!holdsJobs && JOB_CARD.test(card));
  let at = statement.end;
  while (at < cards.length && !ends(cards[at]!)) at++;
  if (!cards[at]?.startsWith('//*ENDDATASET')) return;
  statement.data = cards.slice(statement.end, at);
  statement.end = at + 1;
}

/**
 * Between two JOB statements, of which the second may say NJB, ROUTE XEQ sends that job as XMIT
 * does. Anywhere else it is JES2's card, commented out.
 */
function sendFollowingJob(statement: Statement, cards: string[]): void {
  if (statement.dialect !== 'ROUTE' || !JOB_CARD.test(cards[statement.end] ?? '')) return;
  const node = statement.field.split(/ +/)[1] ?? '';
  let at = statement.end + 1;
  while (at < cards.length && !JOB_CARD.test(cards[at]!)) at++;
  const data = cards.slice(statement.end, at);
  data[0] = data[0]!.replace(/(?<= )NJB/, 'JOB');
  Object.assign(statement, { operation: '/*XMIT', field: node, data, end: at });
}

function readJcl(statement: Statement, cards: string[], text: string): void {
  const [head, name, operation] = /^\/\/([^ ]*) *([^ ]*) */.exec(text)!;
  statement.name = name!;
  statement.operation = operation!;
  if (operation === 'IF') readExpression(statement, cards, text.slice(head.length));
  else if (WITH_CONDITIONS.has(operation!))
    readConditions(statement, cards, text.slice(head.length));
  else if (!WITHOUT_PARAMETERS.has(operation!)) readField(statement, cards, text, head.length);

  // Column 72 continues the comment field.
  while (!statement.fault && cards[statement.end - 1]!.charAt(LAST_COLUMN).trim()) {
    if (continuation(statement, cards, LAST_COLUMN) === undefined)
      statement.fault = new Fault('IEFC621I').because('column 72 is not blank');
  }
  if (statement.field.length > LIMITS.statementLength) statement.fault = new Fault('IEFC012I');
  statement.images = cards.slice(statement.start, statement.end);

  const kind = operation === 'DD' && /^(\*|DATA)(?:,|$)/.exec(statement.field)?.[1];
  if (kind || operation === 'XMIT') readData(statement, cards, kind === '*');
}

/** Takes the next card that is no comment, if it continues the statement no later than a column. */
function continuation(statement: Statement, cards: string[], column: number): string | undefined {
  let at = statement.end;
  while (cards[at]?.startsWith(COMMENT)) at++;
  const text = columns(cards[at] ?? '');
  const indent = /^\/\/ +(?=[^ ])/.exec(text)?.[0].length;
  if (indent === undefined || indent >= column) return undefined;
  statement.end = at + 1;
  return text;
}

function readField(statement: Statement, cards: string[], first: string, from: number): void {
  let quoted = false;
  for (let text: string | undefined = first; ;) {
    let end = from;
    for (; end < text.length && (quoted || text[end] !== ' '); end++) {
      if (text[end] === "'") quoted = !quoted;
    }
    const part = quoted ? text.padEnd(LAST_COLUMN).slice(from) : text.slice(from, end);
    statement.field += part;
    if (!quoted && !part.endsWith(',')) return;

    text = continuation(statement, cards, quoted ? LAST_COLUMN : RESUME_COLUMN);
    if (text === undefined) {
      statement.fault = quoted
        ? new Fault('IEFC629I', `ON THE ${statement.operation} STATEMENT`)
        : new Fault('IEFC621I');
      // What begins too far right was meant as the continuation, and is no second error.
      if (!quoted && continuation(statement, cards, LAST_COLUMN))
        statement.fault.because(`it must begin in columns 4 to ${RESUME_COLUMN}`);
      return;
    }
    from = text.slice(2).search(/[^ ]/) + 2;
    if (!quoted) continue;
    if (from < RESUME_COLUMN - 1)
      statement.fault = new Fault('IEFC621I').because(
        `text in apostrophes must resume in column ${RESUME_COLUMN}`,
      );
    from = Math.min(from, RESUME_COLUMN - 1);
  }
}

/** Within the parentheses of WHEN or ERROR, blanks are allowed, and a card may end anywhere. */
function readConditions(statement: Statement, cards: string[], first: string): void {
  let [depth, quoted] = [0, false];
  for (let text: string | undefined = first; text !== undefined;) {
    for (const character of text.trim()) {
      if (character === ' ' && depth === 0 && !quoted) break;
      if (character === "'") quoted = !quoted;
      if (character === '(' && (depth > 0 || /(?:WHEN|ERROR)=$/.test(statement.field.slice(-6))))
        depth++;
      if (character === ')' && depth > 0) depth--;
      statement.field += character === ' ' && depth > 0 ? INNER_BLANK : character;
    }
    if (statement.field.length > LIMITS.statementLength) return;
    if (depth === 0 && !statement.field.endsWith(',')) return;
    if (depth > 0) statement.field += INNER_BLANK;
    text = continuation(statement, cards, RESUME_COLUMN)?.slice(2);
  }
  statement.fault = new Fault('IEFC621I');
}

function readExpression(statement: Statement, cards: string[], first: string): void {
  for (let text: string | undefined = first; text !== undefined;) {
    const then = text.search(THEN);
    statement.field += then < 0 ? `${text.trim()} ` : text.slice(0, then).trim();
    if (then >= 0) return;
    text = continuation(statement, cards, RESUME_COLUMN)?.slice(2);
  }
  statement.fault = new Fault('IEFC016I').because('THEN is missing');
}

/** In JES2, a JCL statement ends the data of DD * even if it has a DLM. */
function readData(statement: Statement, cards: string[], untilJcl: boolean): void {
  const coded = /(?:^|[, ])DLM=((?:'[^']*')+|[^, ]+)/.exec(statement.field)?.[1];
  const wanted = (coded && unquote(coded)) || '/*';
  const fits = wanted.length >= 2 && wanted.length <= LIMITS.delimiterLength;
  if (!fits) statement.fault ??= new Fault('IEFC632I', 'DLM');
  const delimiter = fits ? wanted : '/*';
  const delimits = (card = ''): boolean => card.padEnd(delimiter.length).startsWith(delimiter);
  let at = statement.end;
  while (at < cards.length && !delimits(cards[at]) && !(untilJcl && cards[at]!.startsWith('//')))
    at++;
  statement.data = cards.slice(statement.end, at);
  // The standard delimiter is left, as it may be a JES2 statement.
  statement.end = delimiter !== '/*' && at < cards.length && delimits(cards[at]) ? at + 1 : at;
}
