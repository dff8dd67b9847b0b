import { memberName } from './checked-names.js';
import { condOf, timeOf } from './exec-statement.js';
import type { Job } from './job.js';
import { Fault } from './messages.js';
import { firstOf, subparameters, unquote, wholeNumber, word } from './operands.js';
import type { Entry, Report } from './report.js';

const MAX_PROGRAMMER = 20;
const MAX_ACCOUNT = 143;

export const emptyJob = (name: string, msgclass: string): Job => ({
  name,
  programmer: '',
  account: '',
  msgclass,
  msglevel: { statements: 1, messages: 1 },
  notify: [],
  notices: [],
  cond: [],
  messages: [],
  setup: [],
  commands: [],
  jesOutputs: { JESMSGLG: [], JESJCL: [], JESYSMSG: [] },
  ifs: [],
  steps: [],
});

function matching(value: string, keyword: string, pattern: RegExp): string {
  if (pattern.test(value)) return value;
  throw new Fault('IEFC632I', keyword);
}

/** The user of `user`, `node.user` and JES2's other ways to write the two. */
export function userOf(value: string, keyword: string): string {
  const user = /^(?:[A-Z0-9@#$]{1,8}[.:/(])?([A-Z0-9@#$]{1,8})\)?$/.exec(value)?.[1];
  if (user) return user;
  throw new Fault(value.includes('&') ? 'IEFC627I' : 'IEFC632I', keyword);
}

export function addNotify(job: Job, value: string): void {
  const user = userOf(value, 'NOTIFY');
  const [node, rest] = value.split(/[.:/(]/);
  job.notify.push(user);
  if (rest) job.notifyAt = { ...job.notifyAt, [user]: node! };
}

/** A minus may stand before the parenthesis. */
export const membersIn = (value: string): string[] =>
  subparameters(value.replace(/^-\(/, '(-')).map(unquote).filter(Boolean);

/** RESTART and JOBRC name steps, and are read once those are known. */
const READERS: Record<string, (value: string, job: Job, report: Report) => unknown> = {
  CLASS: (value, job) => (job.class = matching(unquote(value), 'CLASS', /^[A-Z0-9@#$]{1,8}$/)),
  MSGCLASS: (value, job) => (job.msgclass = matching(unquote(value), 'MSGCLASS', /^[A-Z0-9]$/)),
  MSGLEVEL(value, job, report) {
    const levels = /^([012]?)(?:,([01]?))?$/.exec(subparameters(value).join());
    if (!levels) return report.note('warning', new Fault('IEFC041I'));
    const [statements, messages] = [levels[1] || 1, levels[2] || 1].map(Number);
    job.msglevel = { statements, messages } as Job['msglevel'];
  },
  PRTY: (value, job) => (job.priority ??= wholeNumber(value, 'PRTY', 15)),
  TYPRUN(value, job) {
    const kind = word(value, 'TYPRUN', ['SCAN', 'HOLD', 'JCLHOLD', 'COPY']);
    job.typrun = kind === 'JCLHOLD' ? 'HOLD' : kind;
  },
  USER: (value, job) => (job.user = memberName(unquote(value), 'USER')),
  UJOBCORR: (value, job) =>
    (job.correlator = matching(unquote(value), 'UJOBCORR', /^[A-Z@#$][A-Z0-9@#$_]{0,31}$/)),
  SYSAFF: (value, job) => (job.sysaff = membersIn(value)),
  SYSTEM: (value, job) => (job.sysaff ??= membersIn(value)),
  NOTIFY: (value, job) => addNotify(job, unquote(value)),
  TIME: (value, job) => (job.time = timeOf(value)),
  COND: (value, job) => (job.cond = condOf(value).tests),
  LINES: (value, job) => (job.lines = estimateOf('LINES', value) ?? job.lines),
  ...Object.fromEntries(
    (['PAGES', 'BYTES', 'CARDS'] as const).map((keyword) => [
      keyword,
      (value: string, job: Job) =>
        (job.estimates = { ...job.estimates, [keyword]: estimateOf(keyword, value) }),
    ]),
  ),
};

/** What one of each keyword's units is, and the most of them. */
const UNITS = {
  LINES: [1000, 999_999],
  PAGES: [1, 99_999_999],
  BYTES: [1000, 9_999_999],
  CARDS: [1, 99_999_999],
  TIME: [60_000, 9999],
} as const;

export function estimateOf(keyword: keyof typeof UNITS, value: string): Job['lines'] {
  const [count, action] = subparameters(value);
  const cancel = word(action || 'WARNING', keyword, ['CANCEL', 'DUMP', 'WARNING']) !== 'WARNING';
  const [unit, most] = UNITS[keyword];
  return count ? { limit: unit * wholeNumber(count, keyword, most), cancel } : undefined;
}

export function readJob(entry: Entry, job: Job, report: Report): void {
  // A wrong keyword must not keep the job's output from its MSGCLASS.
  for (const [keyword, value] of entry.pairs) {
    if (value && Object.hasOwn(READERS, keyword))
      report.attempt(entry, () => READERS[keyword]!(value, job, report));
  }
  const [account = '', programmer = '', ...more] = entry.positional;
  job.account = firstOf(account).slice(0, MAX_ACCOUNT);
  job.programmer = unquote(programmer).slice(0, MAX_PROGRAMMER);
  if (!entry.statement.name) throw new Fault('IEFC635I');
  if (more.some(Boolean)) throw new Fault('IEFC640I', 'ON THE JOB STATEMENT');
  if (account.length > MAX_ACCOUNT + 2) throw new Fault('IEFC642I', 'ACCOUNTING');
  if (unquote(programmer).length > MAX_PROGRAMMER) throw new Fault('IEFC642I', 'PROGRAMMER NAME');
}

/** Reads RESTART and JOBRC. */
export function readStepNames(
  { keywords }: Entry,
  job: Job,
  stepsOf: (names: string[], field: string) => number[],
): void {
  const restart = firstOf(keywords.get('RESTART'));
  if (restart) job.restart = restart === '*' ? 0 : stepsOf(restart.split('.'), 'RESTART')[0];
  const [coded, step = ''] = subparameters(keywords.get('JOBRC'));
  if (!coded) return;
  const kind = word(coded, 'JOBRC', ['MAXRC', 'LASTRC', 'STEP']);
  job.jobrc = kind === 'STEP' ? stepsOf(step.split('.'), 'JOBRC').at(-1) : kind;
}
