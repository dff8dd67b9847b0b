import { memberName } from './checked-names.js';
import { cycleAmong } from './cycles.js';
import { parseExpression } from './expression.js';
import type { DependencyRule, Expression, GroupDefinition, Job, Verdict } from './job.js';
import { keywordsOf } from './keywords.js';
import { LIMITS } from './limits.js';
import { Excess, Fault } from './messages.js';
import {
  firstOf,
  isYes,
  type Keywords,
  parseOperands,
  subparameters,
  unquote,
  word,
} from './operands.js';
import type { Entry, Report } from './report.js';
import { COMMENT, INNER_BLANK, NULL_STATEMENT } from './statements.js';

const VERBS = ['GJOB', 'JOBSET', 'SJOB', 'ENDSET', 'AFTER', 'BEFORE', 'CONCURRENT', 'ENDGROUP'];

const wrong = (reason: string): Fault => new Fault('SPG107I', reason);

/** The condition of WHEN or ERROR, on the two steps of a `DependencyRule`. */
function conditionOf(coded: string): Expression {
  const text = unquote(coded)
    .replaceAll(INNER_BLANK, ' ')
    .replace(/\b(?:RC|ABENDCC|ABEND|RUN)\b/g, 'JOB.$&')
    .replace(/\bFAIL\b/g, 'FAIL.RUN');
  return parseExpression(text, (names) => {
    if (names.length > 1)
      throw wrong(`a condition asks of a whole job, not of its step ${names[0]}`);
    return [names[0] === 'JOB' ? 0 : 1];
  });
}

export const ENDED_WELL = conditionOf('RUN AND !ABEND');

/** AFTER, BEFORE or CONCURRENT, whose names may be defined further on. */
interface Relation {
  entry: Entry;
  subject: string;
  others: string[];
  rule: number;
}

/** Reads the statements from JOBGROUP to ENDGROUP. */
export class GroupReader {
  private readonly group: GroupDefinition = {
    held: false,
    onError: 'STOP',
    jobs: [],
    dependencies: [],
    rules: [],
  };
  /** The jobs that the name of a job or a set stands for. */
  private readonly names = new Map<string, string[]>();
  private readonly relations: Relation[] = [];
  /** Equal rules are kept once, because all are read whenever a job of the group comes or ends. */
  private readonly ruleNumbers = new Map<string, number>();
  private subject?: string;
  private set?: { name: string; flushedByAny: boolean };
  private first?: Entry;
  private ended = false;

  constructor(
    private readonly job: Job,
    private readonly report: Report,
  ) {}

  read(entry: Entry): void {
    const { name, operation, field, fault } = entry.statement;
    if (operation === COMMENT || operation === NULL_STATEMENT) return;
    if (this.first && !VERBS.includes(operation)) throw wrong(`${operation} has no place in it`);
    this.first ??= entry;
    if (fault) throw fault;
    if (operation === 'ENDGROUP') return void (this.ended = true);
    if (operation === 'ENDSET' || operation === 'SJOB') {
      if (!this.set) throw new Fault('IEFC005I', operation, 'JOBSET');
      if (operation === 'ENDSET') return void (this.set = undefined);
      this.addJob(name, this.set.flushedByAny);
      return void this.names.get(this.set.name)?.push(name);
    }
    // A statement without keywords may have a comment in their place.
    const operands = parseOperands(
      operation === 'JOBGROUP' || field.includes('=') ? field : '',
      operation,
    );
    const keywords = keywordsOf(
      operation,
      operation === 'JOBGROUP' ? { ...operands, positional: [] } : operands,
    );
    if (operation === 'JOBGROUP') return this.readGroup(name, operands.positional, keywords);
    if (operation !== 'GJOB' && operation !== 'JOBSET') return this.relate(entry, keywords);

    if (this.set) throw new Fault('IEFC005I', 'JOBSET', 'ENDSET');
    const flush = word(keywords.get('FLUSHTYP') || 'ALLFLUSH', 'FLUSHTYP', [
      'ALLFLUSH',
      'ANYFLUSH',
    ]);
    this.subject = name;
    if (operation === 'GJOB') return this.addJob(name, flush === 'ANYFLUSH');
    this.set = { name, flushedByAny: flush === 'ANYFLUSH' };
    this.define(name, []);
  }

  finish(): void {
    const { group, report } = this;
    const pairs = new Set<string>();
    for (const relation of this.relations)
      report.attempt(relation.entry, () => this.resolve(relation, pairs));
    this.job.defines = group;
    report.attempt(this.first!, () => {
      if (this.set) throw new Fault('IEFC005I', 'JOBSET', 'ENDSET');
      if (!this.ended) throw new Fault('IEFC005I', 'JOBGROUP', 'ENDGROUP');
      if (group.jobs.length === 0) throw wrong('it has no GJOB');
      // Concurrent jobs start as one, so none of them can wait for another.
      const cohorts = new Map(group.jobs.map(({ name, cohort }) => [name, cohort ?? name]));
      const cycle = cycleAmong(
        group.dependencies.map(([from, to]) => [cohorts.get(from)!, cohorts.get(to)!]),
      );
      if (cycle) throw wrong(`its jobs wait for each other: ${cycle.join(' before ')}`);
    });
  }

  private readGroup(
    name: string,
    [account = '', programmer = '']: string[],
    keywords: Keywords,
  ): void {
    const { group, job } = this;
    memberName(name, 'NAME');
    Object.assign(job, { account: firstOf(account), programmer: unquote(programmer) });
    group.held = isYes(keywords.get('HOLD'), 'HOLD');
    group.onError = word(firstOf(keywords.get('ONERROR')) || 'STOP', 'ONERROR', [
      'STOP',
      'SUSPEND',
      'FLUSH',
    ]);
    if (keywords.get('ERROR')) group.error = conditionOf(keywords.get('ERROR')!);
    if (keywords.get('TYPE')) job.typrun = word(keywords.get('TYPE')!, 'TYPE', ['SCAN'] as const);
    for (const keyword of ['OWNER', 'SCHENV', 'SYSAFF', 'SYSTEM'].filter((one) =>
      keywords.has(one),
    ))
      this.report.note('warning', new Fault('SPG101I', `${keyword} OF A JOB GROUP`));
  }

  private define(name: string, jobs: string[]): void {
    if (this.names.has(memberName(name, 'NAME'))) throw wrong(`${name} is defined twice`);
    this.names.set(name, jobs);
  }

  private addJob(name: string, flushedByAny: boolean): void {
    this.define(name, [name]);
    if (this.group.jobs.push({ name, flushedByAny }) > LIMITS.jobsInGroup)
      throw new Excess('SPG103I', LIMITS.jobsInGroup, 'JOBS IN A GROUP');
  }

  private relate(entry: Entry, keywords: Keywords): void {
    const { operation } = entry.statement;
    if (!this.subject) throw wrong(`${operation} must follow a GJOB or a JOBSET`);
    if (!keywords.get('NAME')) throw wrong(`${operation} needs NAME`);
    const verdict = (keyword: string, usual: string): Verdict =>
      word(keywords.get(keyword) || usual, keyword, [
        'SATISFY',
        'FLUSH',
        'FAIL',
      ]).toLowerCase() as Verdict;
    const rule: DependencyRule = {
      when: keywords.get('WHEN') ? conditionOf(keywords.get('WHEN')!) : ENDED_WELL,
      action: verdict('ACTION', 'SATISFY'),
      otherwise: verdict('OTHERWISE', 'FLUSH'),
    };
    const key = JSON.stringify(rule);
    if (!this.ruleNumbers.has(key)) this.ruleNumbers.set(key, this.group.rules.push(rule) - 1);
    const others = subparameters(keywords.get('NAME'));
    this.relations.push({
      entry,
      subject: this.subject,
      others,
      rule: this.ruleNumbers.get(key)!,
    });
  }

  /** @param pairs Of two statements on the same pair of jobs, the first holds. */
  private resolve({ entry, subject, others, rule }: Relation, pairs: Set<string>): void {
    const { operation } = entry.statement;
    const jobsOf = (name: string): string[] => {
      if (!this.names.has(name)) throw wrong(`it has no job or job set ${name}`);
      return this.names.get(name)!;
    };
    const [own, named] = [jobsOf(subject), others.flatMap(jobsOf)];
    if (operation === 'CONCURRENT') return this.join(new Set([...own, ...named]));
    const [parents, children] = operation === 'AFTER' ? [named, own] : [own, named];
    this.report.spend('dependencies', parents.length * children.length);
    for (const parent of parents) {
      for (const child of children.filter((one) => !pairs.has(`${parent} ${one}`))) {
        pairs.add(`${parent} ${child}`);
        this.group.dependencies.push([parent, child, rule]);
      }
    }
  }

  private join(names: Set<string>): void {
    const { jobs } = this.group;
    const cohorts = new Set(jobs.flatMap(({ name, cohort }) => (names.has(name) && cohort) || []));
    const together = jobs.filter(({ name, cohort = '' }) => names.has(name) || cohorts.has(cohort));
    if (together.length > LIMITS.concurrentJobs)
      throw new Excess('SPG103I', LIMITS.concurrentJobs, 'CONCURRENT JOBS');
    for (const job of together) job.cohort = together[0]!.name;
  }
}
