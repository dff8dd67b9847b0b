import { memberName } from './checked-names.js';
import { estimateOf, membersIn } from './job-statement.js';
import type { Job, Site, Verdict } from './job.js';
import { isKeywordOf, keywordsOf } from './keywords.js';
import { Fault } from './messages.js';
import { deadlineOf } from './moments.js';
import {
  isYes,
  type Keywords,
  parseOperands,
  subparameters,
  wholeNumber,
  word,
} from './operands.js';
import type { Outputs } from './outputs.js';
import type { Report } from './report.js';
import type { Statement } from './statements.js';

export const jes3Keywords = (verb: string, field: string): Keywords =>
  keywordsOf(`//*${verb}`, parseOperands(field, `//*${verb}`));

/** Whether a comment that looks like one of JES3's statements is to be obeyed. */
export function isMeant({ dialect = '', field, data }: Statement, { jes3 = true }: Site): boolean {
  if (dialect === 'DATASET') return data !== undefined;
  if (dialect === 'FORMAT' || dialect === 'OPERATOR') return jes3;
  if (dialect !== 'MAIN' && dialect !== 'NET') return dialect !== 'ROUTE';
  return jes3 && isKeywordOf(`//*${dialect}`, field.split('=')[0]!);
}

/** Says in the job's log what a JES3 statement has become. */
export function noteAs(job: Job, coded: string, equivalent: string): void {
  (job.notes ??= []).push(`SPG094I //*${coded} IS TAKEN AS ${equivalent}`);
}

interface Context {
  job: Job;
  outputs: Outputs;
  now: Date;
}

const ACTIONS: Record<string, string> = { W: 'WARNING', C: 'CANCEL', D: 'DUMP' };

const limit =
  (keyword: 'LINES' | 'PAGES' | 'BYTES' | 'CARDS') =>
  (value: string, { job }: Context): string => {
    const [count = '', coded = ''] = subparameters(value);
    // JES3 counts cards by the hundred.
    const amount = keyword === 'CARDS' && count ? 100 * wholeNumber(count, keyword, 9999) : count;
    const jes2 = `(${amount},${ACTIONS[coded] ?? (coded || 'WARNING')})`;
    const estimate = estimateOf(keyword, jes2);
    if (keyword === 'LINES') job.lines = estimate ?? job.lines;
    else if (estimate) job.estimates = { ...job.estimates, [keyword]: estimate };
    return `${keyword}=${jes2}`;
  };

/** Each gives its JES2 equivalent. They beat the JOB statement. */
const MAIN: Record<string, (value: string, context: Context) => string> = {
  CLASS(value, { job }) {
    if (!/^[A-Z0-9@#$]{1,8}$/.test(value)) throw new Fault('IEFC632I', 'CLASS');
    return `CLASS=${(job.class = value)}`;
  },
  SYSTEM(value, { job }) {
    const any = ['ANY', 'JGLOBAL', 'JLOCAL'].includes(value);
    job.sysaff = any ? ['ANY'] : membersIn(value.replace(/^\//, '-').replace(/^\(\//, '(-'));
    return `SYSAFF=(${job.sysaff.join()})`;
  },
  HOLD(value, { job }) {
    if (!isYes(value, 'HOLD')) return 'NO HOLD';
    job.typrun ??= 'HOLD';
    return 'TYPRUN=HOLD';
  },
  FAILURE(value, { job }) {
    const action = word(value, 'FAILURE', ['RESTART', 'CANCEL', 'HOLD', 'PRINT']);
    job.restartable = action === 'RESTART';
    if (action === 'CANCEL') job.cancelOnFailure = true;
    return `RESTART=${job.restartable ? 'Y' : 'N'}${action === 'CANCEL' ? ', AND CANCEL' : ''}`;
  },
  DEADLINE(value, { job, now }) {
    job.deadline = deadlineOf(value, now);
    return `A DEADLINE OF TYPE ${job.deadline.type} AT ${job.deadline.at.replace('.000', '')}`;
  },
  ORG(value, { outputs }) {
    if (!/^[A-Z0-9@#$]{1,8}(?:\.[A-Z0-9@#$]{1,8})?$/.test(value))
      throw new Fault('IEFC632I', 'ORG');
    outputs.routes.PRINT = outputs.routes.PUNCH = value.replace('ANYLOCAL', 'LOCAL');
    return `/*ROUTE PRINT AND PUNCH ${outputs.routes.PRINT}`;
  },
  PROC: (value, { job }) => `PROCLIB=${(job.proclib = `PROC${value}`)}`,
  LINES: limit('LINES'),
  PAGES: limit('PAGES'),
  BYTES: limit('BYTES'),
  CARDS: limit('CARDS'),
};

export function readMain(field: string, context: Context, report: Report): void {
  for (const [keyword, value] of jes3Keywords('MAIN', field)) {
    if (!Object.hasOwn(MAIN, keyword))
      report.note('warning', new Fault('SPG101I', `MAIN ${keyword}`));
    else if (value) noteAs(context.job, `MAIN ${keyword}=${value}`, MAIN[keyword]!(value, context));
  }
}

const VERDICTS = { D: 'satisfy', F: 'flush', R: 'retain' } as const;

export function readNet(field: string, job: Job, report: Report): void {
  const keywords = jes3Keywords('NET', field);
  const name = memberName(keywords.get('NETID') ?? '', 'NETID');
  if (job.group) throw new Fault('SPG109I', 'it is in two job groups or nets');
  const verdict = (keyword: string, usual: string): Verdict =>
    VERDICTS[word(keywords.get(keyword) || usual, keyword, ['D', 'F', 'R'])];
  const released = subparameters(keywords.get('RELEASE')).filter(Boolean);
  const net = {
    count: wholeNumber(keywords.get('NHOLD') || '0', 'NHOLD', 32_767),
    successors: [...new Set(released.map((one) => memberName(one, 'RELEASE')))],
    normal: verdict('NORMAL', 'D'),
    abnormal: verdict('ABNORMAL', 'R'),
    keep: word(keywords.get('ABCMP') || 'NOKP', 'ABCMP', ['NOKP', 'KEEP']) === 'KEEP',
  };
  if (net.successors.includes(job.name)) throw new Fault('SPG109I', 'it releases itself');
  job.group = { name, net };
  if (isYes(keywords.get('OPHOLD'), 'OPHOLD')) job.typrun ??= 'HOLD';
  for (const keyword of ['NETREL', 'NRCMP', 'RELSCHCT', 'DEVPOOL', 'DEVRELSE'])
    if (keywords.has(keyword)) report.note('warning', new Fault('SPG101I', `NET ${keyword}`));
  noteAs(job, `NET ${field}`, `A JOB OF THE GROUP ${name}`);
}
