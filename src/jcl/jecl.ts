import { addNotify, estimateOf, membersIn } from './job-statement.js';
import type { Job } from './job.js';
import { keywordsOf } from './keywords.js';
import { Fault } from './messages.js';
import {
  isYes,
  type Keywords,
  parseOperands,
  subparameters,
  unquote,
  wholeNumber,
  word,
} from './operands.js';
import { parametersOf } from './output-parameters.js';
import type { Outputs } from './outputs.js';
import type { Report } from './report.js';

const NO_LOG = ['J', 'NOLOG'];
const DESTINATION = /^([A-Z0-9@#$]{1,8})(?:[.:/(]([A-Z0-9@#$]{1,8})\)?)?$/;

/** JES2's fields in the accounting information, by position. One that does not fit is the site's own. */
const ACCOUNTING: [index: number, keyword: string, form: RegExp][] = [
  [1, 'ROOM', /^[A-Z0-9@#$]{1,4}$/],
  [3, 'LINES', /^\d{1,4}$/],
  [5, 'FORMS', /^[A-Z0-9@#$]{1,4}$/],
  [6, 'COPIES', /^(?:[1-9]\d?|1\d\d|2[0-4]\d|25[0-5])$/],
  [8, 'LINECT', /^(?:\d\d?|1\d\d|2[0-4]\d|25[0-5])$/],
];
const ACCOUNTING_LOG = 7;

/** Reads JES2's control statements into a job. */
export class Jecl {
  private lastCode = '';
  /** LINES= on the JOB statement beats JES2's estimates. */
  private estimate?: Job['lines'];

  constructor(
    private readonly job: Job,
    private readonly outputs: Outputs,
    private readonly report: Report,
  ) {}

  readAccounting(coded: string): void {
    const fields = coded.startsWith("'") ? unquote(coded).split(',') : subparameters(coded);
    const fitting = ACCOUNTING.filter(([index, , form]) => form.test(fields[index] ?? ''));
    this.applyToJob(new Map(fitting.map(([index, keyword]) => [keyword, fields[index]!])));
    if (fields[ACCOUNTING_LOG] === 'N') this.outputs.log = false;
  }

  /** @param operation With its slash and asterisk. */
  read(operation: string, field: string): void {
    const { job } = this;
    const verb = operation.slice(2);
    const [first = '', second = ''] = field.split(/ +/);
    switch (verb) {
      case '$':
        return void job.commands.push(`$${field}`);
      case 'MESSAGE':
        return void job.messages.push(field);
      case 'SETUP':
        return void job.setup.push(...first.split(',').filter(Boolean));
      case 'NOTIFY':
        return addNotify(job, first);
      case 'PRIORITY':
        if (first && first !== '*') job.priority = wholeNumber(first, verb, 15);
        return;
      case 'SCAN':
        return void (job.typrun = 'SCAN');
      case 'JOBPARM':
        return this.readJobparm(field);
      case 'OUTPUT':
        // The code is in columns 10 to 13, so parameters that follow the verb have none.
        return first.includes('=') ? this.readOutput('', first) : this.readOutput(first, second);
      case 'ROUTE':
        return this.readRoute(first, second);
      case 'XEQ':
      case 'XMIT':
        return this.report.note('warning', new Fault('SPG101I', operation));
    }
  }

  private readJobparm(field: string): void {
    const operands = parseOperands(field, '/*JOBPARM');
    for (const bare of operands.positional.filter(Boolean)) {
      if (!NO_LOG.includes(bare)) throw new Fault('IEFC630I', bare);
      this.outputs.log = false;
    }
    const keywords = keywordsOf('/*JOBPARM', operands);
    this.applyToJob(keywords);
    if (keywords.get('SYSAFF')) this.job.sysaff ??= membersIn(keywords.get('SYSAFF')!);
    for (const keyword of ['PAGES', 'BYTES', 'CARDS', 'TIME'] as const) {
      const estimate = estimateOf(keyword, keywords.get(keyword) ?? '');
      // The JOB statement's own beats it.
      if (estimate?.limit) (this.job.estimates ??= {})[keyword] ??= estimate;
    }
  }

  private applyToJob(keywords: Keywords): void {
    Object.assign(this.outputs.jobWide, parametersOf(keywords));
    const [lines, restart] = [keywords.get('LINES'), keywords.get('RESTART')];
    this.job.proclib = keywords.get('PROCLIB') || this.job.proclib;
    if (restart) this.job.restartable = isYes(restart, 'RESTART');
    const limit = lines ? 1000 * wholeNumber(lines, 'LINES', 999_999) : 0;
    if (limit > 0 && this.job.lines === this.estimate)
      this.job.lines = this.estimate = { limit, cancel: false };
  }

  private readOutput(coded: string, field: string): void {
    const code = coded === '*' ? this.lastCode : coded;
    if (code.length > 4) throw new Fault('IEFC642I', 'CODE');
    this.lastCode = code;
    const keywords = keywordsOf('/*OUTPUT', parseOperands(field, '/*OUTPUT'));
    const [dest = '', ...more] = subparameters(keywords.get('DEST'));
    if (more.length > 0) this.report.note('warning', new Fault('SPG101I', 'A SECOND DEST'));
    const parameters = parametersOf(keywords.set('DEST', dest));
    this.outputs.codes.set(code, { ...this.outputs.codes.get(code), ...parameters });
  }

  private readRoute(coded: string, destination: string): void {
    const kind = word(coded, 'ROUTE', ['PRINT', 'PRT', 'PUNCH', 'PUN', 'XEQ']);
    const parts = DESTINATION.exec(destination)?.slice(1).filter(Boolean);
    if (!parts) throw new Fault('IEFC632I', 'ROUTE');
    if (kind === 'XEQ') this.report.note('warning', new Fault('SPG101I', '/*ROUTE XEQ'));
    else this.outputs.routes[kind.startsWith('PR') ? 'PRINT' : 'PUNCH'] = parts.join('.');
  }
}
