import { JES_FILES, type JesFile, type Job, type OutputParameters, type Routes } from './job.js';
import { Fault } from './messages.js';
import { isYes, type Keywords, word } from './operands.js';
import { parametersOf } from './output-parameters.js';
import type { Entry, Report } from './report.js';

const JESDS: Record<string, readonly JesFile[]> = {
  ALL: JES_FILES,
  LOG: ['JESMSGLG'],
  JCL: ['JESJCL'],
  MSG: ['JESYSMSG'],
};
export const PUNCH_CLASS = 'B';
const MAX_COPIES = 255;

/** The OUTPUT statements of a step, or those before the first. */
export class OutputStatements {
  readonly byName = new Map<string, OutputParameters>();
  readonly defaults: OutputParameters[] = [];
}

/** Decides which OUTPUT statements apply to a data set, and what lies beneath them. */
export class Outputs {
  readonly jobLevel = new OutputStatements();
  /** From the accounting field and JOBPARM. Its copies are of the whole job. */
  readonly jobWide: OutputParameters = {};
  readonly routes: Routes = {};
  /** JES2's own OUTPUT statements, by their code. */
  readonly codes = new Map<string, OutputParameters>();
  log = true;
  private merged: OutputParameters = {};
  private readonly jesds: { files: readonly JesFile[]; parameters: OutputParameters }[] = [];

  constructor(
    private readonly job: Job,
    private readonly report: Report,
  ) {}

  add(name: string, { keywords, broken }: Entry, level: OutputStatements): void {
    if (!name) throw new Fault('IEFC031I', 'OUTPUT');
    const parameters: OutputParameters = {};
    // Named first, so that a wrong value is not also a wrong reference.
    if (!level.byName.has(name)) level.byName.set(name, parameters);
    if (broken) return;
    Object.assign(parameters, parametersOf(keywords));
    this.warnOfIgnored(keywords);
    if (isYes(keywords.get('DEFAULT'), 'DEFAULT')) level.defaults.push(parameters);
    if (isYes(keywords.get('MERGE'), 'MERGE') && level === this.jobLevel) this.merged = parameters;
    const jesds = keywords.get('JESDS');
    if (!jesds) return;
    const files = JESDS[word(jesds, 'JESDS', Object.keys(JESDS))]!;
    if (level === this.jobLevel) this.jesds.push({ files, parameters });
    else this.report.note('warning', new Fault('SPG101I', 'JESDS AFTER THE FIRST EXEC'));
  }

  private warnOfIgnored(keywords: Keywords): void {
    const control = keywords.get('CONTROL');
    if (control === 'SINGLE' || control === 'DOUBLE' || control === 'TRIPLE')
      this.report.note('warning', new Fault('SPG101I', `CONTROL=${control}`));
    if (keywords.get('DDNAME')) this.report.note('warning', new Fault('SPG101I', 'OUTPUT DDNAME'));
  }

  /**
   * One set for each statement that applies: those named, else the step's defaults, else the job's.
   * @param own What the DD codes, which beats them.
   */
  setsFor(
    own: OutputParameters,
    named: OutputParameters[],
    step = new OutputStatements(),
  ): OutputParameters[] {
    const used = [named, step.defaults, this.jobLevel.defaults].find(({ length }) => length > 0);
    this.report.spend('outputSets', used?.length ?? 1);
    return (used ?? [{}]).map((statement) => this.complete({ ...statement, ...own }));
  }

  jesOutputs(): Job['jesOutputs'] {
    const setsOf = (file: JesFile): OutputParameters[] => {
      const used = this.jesds.filter(({ files }) => files.includes(file));
      return used.length > 0
        ? used.map((one) => this.complete(one.parameters))
        : [this.complete({})];
    };
    return {
      JESMSGLG: this.log ? setsOf('JESMSGLG') : [],
      JESJCL: setsOf('JESJCL'),
      JESYSMSG: setsOf('JESYSMSG'),
    };
  }

  private complete(coded: OutputParameters): OutputParameters {
    const { copies: jobCopies, ...jobWide } = this.jobWide;
    const set = { ...jobWide, ...this.merged, ...coded };
    if (!set.class || set.class === '*') set.class = this.job.msgclass;
    const route = this.routes[set.class === PUNCH_CLASS ? 'PUNCH' : 'PRINT'];
    if (route) set.dest ??= route;
    if (jobCopies)
      set.copies = String(Math.min(Number(set.copies ?? 1) * Number(jobCopies), MAX_COPIES));
    return set;
  }
}
