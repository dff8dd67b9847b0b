import { Allocator, type StepStatements } from './allocations.js';
import { memberName } from './checked-names.js';
import { readExec } from './exec-statement.js';
import { parseExpression } from './expression.js';
import { Jecl } from './jecl.js';
import { Jes3Output } from './jes3-output.js';
import { isMeant, noteAs, readMain, readNet } from './jes3.js';
import { readJob, readStepNames, userOf } from './job-statement.js';
import type { Job, Site, Step } from './job.js';
import { COMMAND_VERBS } from './keywords.js';
import { LIMITS } from './limits.js';
import { Excess, Fault } from './messages.js';
import { firstOf, unquote, word } from './operands.js';
import { Outputs, OutputStatements } from './outputs.js';
import type { Entry, Report } from './report.js';
import { readResourceCard, unitsOf } from './resource-cards.js';
import { readSchedule } from './schedule.js';
import { COMMENT } from './statements.js';
import { ExecNode } from './step-names.js';
import { routingOf } from './transmission.js';

const GROUP_VERBS = new Set(['JOBGROUP', 'GJOB', 'JOBSET', 'AFTER', 'BEFORE', 'CONCURRENT']);
const BEFORE_STEPS = new Set(['JOBLIB', 'JOBCAT', 'SYSCHK']);

/** Builds a job from its statements, once procedures and symbols are out of the way. */
export class Interpreter {
  readonly root = new ExecNode();
  readonly outputs: Outputs;
  /** An EXEC statement has come. */
  hasBegun = false;
  password?: string;
  readonly jes3Output: Jes3Output;
  private readonly jecl: Jecl;
  /** JES3's DATASET statements, each with the step that it stands in. */
  private readonly dataSets: { name: string; entry: Entry; step?: StepStatements }[] = [];
  private readonly jobLevel: StepStatements;
  private readonly steps: (StepStatements & { exec: Entry })[] = [];
  private current?: StepStatements;
  private ddCount = 0;
  private mayLackSteps = false;
  /** Whether cards that name a node to run at have been obeyed. */
  networked = false;
  private jobEntry?: Entry;
  private readonly notices: Entry[] = [];
  private readonly open: (Step['within'][number] & { entry: Entry })[] = [];

  constructor(
    private readonly job: Job,
    private readonly report: Report,
    private readonly site: Site,
  ) {
    this.outputs = new Outputs(job, report);
    this.jecl = new Jecl(job, this.outputs, report);
    this.jes3Output = new Jes3Output(job, this.outputs, report);
    this.current = this.jobLevel = statementsIn(this.root, this.outputs.jobLevel);
  }

  /** Takes any statement but EXEC, DD and OUTPUT. */
  accept(entry: Entry, scope: ExecNode): void {
    const { operation, dialect, field } = entry.statement;
    // JES3 reads its statements before there is a procedure to expand.
    if (operation === COMMENT)
      return dialect && entry.origin === '//' ? this.readDialect(entry) : undefined;
    if (dialect) noteAs(this.job, 'ROUTE XEQ', `${operation} ${field}`);
    this.mayLackSteps ||= operation.endsWith('XMIT');
    if (this.networked && routingOf([entry.statement])) return;
    if (operation.startsWith('/*')) return this.jecl.read(operation, entry.field);
    if (operation === 'JOB') return this.readJob(entry);
    if (['IF', 'ELSE', 'ENDIF'].includes(operation)) return this.branch(entry, scope);
    if (entry.broken) return;
    if (operation === 'ENDCNTL') throw new Fault('IEFC005I', 'ENDCNTL', 'CNTL');
    if (operation === 'NOTIFY') this.notices.push(entry);
    else if (operation === 'SCHEDULE') this.readSchedule(entry);
    else if (GROUP_VERBS.has(operation)) throw new Fault('IEFC019I', operation);
    else if (operation === 'COMMAND') this.job.commands.push(unquote(entry.field));
    else if (COMMAND_VERBS.has(operation))
      this.job.commands.push(`${operation} ${entry.field}`.trim());
    else this.ignore(entry);
  }

  ignore(entry: Entry, what = entry.statement.operation): void {
    this.report.note('warning', new Fault('SPG101I', what), entry);
  }

  private readSchedule(entry: Entry): void {
    if (this.hasBegun) throw new Fault('IEFC019I', 'SCHEDULE');
    readSchedule(entry, this.job, this.report, this.site.now);
  }

  private readDialect(entry: Entry): void {
    const { job, outputs, report } = this;
    const { dialect, field } = entry.statement;
    const step = this.hasBegun ? this.steps.at(-1) : undefined;
    if (!isMeant(entry.statement, this.site)) return this.ignore(entry, `JES3 ${dialect}`);
    switch (dialect) {
      case 'MAIN':
        return readMain(field, { job, outputs, now: this.site.now }, report);
      case 'NET':
        return readNet(field, job, report);
      case 'FORMAT':
        return this.jes3Output.readFormat(entry);
      case 'DATASET':
        return void this.dataSets.push({ name: this.jes3Output.readDataSet(entry), entry, step });
      case 'OPERATOR':
        job.messages.push(field);
        return noteAs(job, 'OPERATOR', '/*MESSAGE');
      default:
        return readResourceCard(entry, job, step && job.steps.at(-1), report);
    }
  }

  /** A data set before the first step is there for every step. A DD of the same name comes first. */
  private supplyDataSets(): void {
    for (const { name, entry, step } of this.dataSets) {
      for (const { dds } of step ? [step] : this.steps) {
        if (dds.some((dd) => dd.name === name)) continue;
        this.report.spend(
          'dataCharacters',
          entry.data!.reduce((sum, { length }) => sum + length + 8, 0),
        );
        dds.push({ name, entries: [{ ...entry, keywords: new Map([['DATA', 'DATA']]) }] });
      }
    }
  }

  private readJob(entry: Entry): void {
    if (this.jobEntry || entry.origin !== '//') throw new Fault('IEFC019I', 'JOB');
    this.jobEntry = entry;
    this.password = firstOf(entry.keywords.get('PASSWORD')) || undefined;
    readJob(entry, this.job, this.report);
    this.jecl.readAccounting(entry.positional[0] ?? '');
  }

  private branch(entry: Entry, scope: ExecNode): void {
    const { operation } = entry.statement;
    const { ifs, steps } = this.job;
    if (operation === 'IF') {
      if (this.open.length === LIMITS.ifNesting)
        throw new Excess('IEFC011I', LIMITS.ifNesting, 'IF');
      this.open.push({ if: ifs.length, clause: 'then', entry });
      const expression = this.report.attempt(entry, () =>
        entry.broken ? undefined : parseExpression(entry.field, this.stepsOf(scope, 'IF')),
      );
      // One before the first step is evaluated only after it.
      const before = Math.max(steps.length, 1);
      return void ifs.push({ expression: expression ?? { kind: 'abend' }, before });
    }
    const innermost = this.open.at(-1);
    if (!innermost || (operation === 'ELSE' && innermost.clause === 'else'))
      throw new Fault('IEFC005I', operation, 'IF');
    if (operation === 'ELSE') innermost.clause = 'else';
    else this.open.pop();
  }

  private stepsOf(scope: ExecNode, field: string): (names: string[]) => number[] {
    return (names) => {
      this.report.spend('references');
      return [...scope.find(names, field).steps];
    };
  }

  beginStep(exec: Entry, node: ExecNode): void {
    if (this.steps.length === LIMITS.steps) throw new Excess('IEFC602I');
    const scope = node.parent!;
    const step: Step = {
      name: node.jobStep,
      procStep: scope.parent ? node.name : '',
      program: '',
      within: this.open.map(({ entry, ...place }) => place),
      dds: [],
    };
    this.report.attempt(exec, () => readExec(exec.keywords, step, this.stepsOf(scope, 'COND')));
    node.addStep(this.job.steps.push(step) - 1);
    this.endStep();
    this.steps.push({ ...statementsIn(scope), exec });
    this.current = this.steps.at(-1);
  }

  /** @param missing Steps that are not at hand would come next. */
  endStep(missing = false): void {
    this.hasBegun = true;
    this.mayLackSteps ||= missing;
    this.current = undefined;
    this.ddCount = 0;
  }

  /** Takes a DD or OUTPUT statement. */
  acceptNamed(name: string, entry: Entry): void {
    const { operation } = entry.statement;
    const step = this.current;
    const last = step?.dds.at(-1);
    if (step && operation === 'OUTPUT') return this.outputs.add(name, entry, step.outputs);
    if (++this.ddCount > LIMITS.ddsInStep)
      throw new Excess('SPG103I', LIMITS.ddsInStep, 'DDS IN A STEP');
    if (!name && last) return void last.entries.push(entry);
    step?.dds.push({ name, entries: [entry] });
    if (name === 'JOBCAT' || name === 'STEPCAT') this.ignore(entry, name);
    if (this.report.incomplete) return;
    if (!step || (step === this.jobLevel ? !BEFORE_STEPS.has(name) : name === 'JOBLIB'))
      throw new Fault('IEFC019I', operation);
    if (!name) throw new Fault('IEFC031I', operation);
    if (name.includes('.')) throw new Fault('IEFC611I').because('the step calls no procedure');
  }

  /** Resolves what may depend on statements that come later in the job. */
  finish(): void {
    const { job, report, jobEntry } = this;
    for (const { entry } of this.open)
      report.note('error', new Fault('IEFC005I', 'IF', 'ENDIF'), entry);
    if (
      job.steps.length === 0 &&
      !this.mayLackSteps &&
      this.dataSets.length === 0 &&
      !job.transmit &&
      job.typrun !== 'COPY'
    )
      report.note('error', new Fault('IEFC607I'), jobEntry);
    this.supplyDataSets();
    const allocator = new Allocator(this.steps, this.jobLevel, this.outputs, report);
    allocator.resolve(this.jobLevel);
    this.steps.forEach((statements, index) => {
      const [step, { exec }] = [job.steps[index]!, statements];
      step.dds = allocator.resolve(statements);
      const units = unitsOf(
        statements.dds.flatMap(({ entries }) => entries),
        this.site.units ?? [],
      );
      if (units) step.units = units;
      const program = exec.keywords.get('PGM') ?? '';
      if (exec.broken) return;
      report.attempt(exec, () => {
        const refers = program.startsWith('*.');
        step.program = refers ? allocator.program(program, statements) : memberName(program, 'PGM');
      });
    });
    for (const entry of this.notices) report.attempt(entry, () => this.readNotice(entry));
    const stepsOf = (names: string[], field: string): number[] =>
      this.root.find(names, field).steps;
    if (jobEntry) report.attempt(jobEntry, () => readStepNames(jobEntry, job, stepsOf));
  }

  private readNotice({ keywords }: Entry): void {
    const [email, user, type, when] = ['EMAIL', 'USER', 'TYPE', 'WHEN'].map((keyword) =>
      unquote(keywords.get(keyword) ?? ''),
    );
    if (type) word(type, 'TYPE', ['EMAIL', 'MSG']);
    this.job.notices.push({
      ...(email && { email }),
      ...(user && { user: userOf(user, 'USER') }),
      // WHEN asks of the job as a whole, so RUN needs no step there.
      ...(when && { when: parseExpression(when, this.stepsOf(this.root, 'WHEN'), true) }),
    });
  }
}

function statementsIn(scope: ExecNode, outputs = new OutputStatements()): StepStatements {
  return { scope, dds: [], outputs, resolved: new Map() };
}
