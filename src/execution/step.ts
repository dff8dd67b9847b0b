import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Catalog } from '../catalog/catalog.js';
import { type Borrower, type DataSets, linesOf } from '../catalog/data-sets.js';
import { parseReference } from '../catalog/names.js';
import { LONGEST_RECORD } from '../catalog/records.js';
import type { Config } from '../config/config.js';
import type { Allocation, Job, Step, SysoutAllocation } from '../jcl/job.js';
import type { JobLog } from '../jobs/job-log.js';
import type { Run } from '../jobs/run.js';
import { BUILT_IN } from '../programs/index.js';
import { Abend, type ProgramCatalog, Refusal, type StepContext } from '../programs/program.js';
import { ceilingOf } from './estimates.js';
import { runSiteProgram } from './site/site-program.js';
import { AllocationError, StepDataSets } from './step-data-sets.js';
import { type Part, StepFile, type Surroundings } from './step-files.js';
import type { Sysout } from './sysout.js';
import { WorkFolder } from './work-folder.js';

/** What the steps of a job share. */
export interface JobContext {
  catalog: Catalog;
  dataSets: DataSets;
  config: Config;
  workArea: string;
  user: Borrower & { job: number };
  job: Job;
  run: Run;
  log: JobLog;
  /** Aborts with an `Abend` at a cancel, and with any other error if the job is to be left as it was. */
  signal: AbortSignal;
}

/** A built-in program gives way to the rest of the host this often. */
const SLICE_MS = 10;

/** One step, from the allocation of its DDs to the end of its program. */
export class StepExecution {
  readonly dataSets: StepDataSets;
  readonly sysouts: (Sysout & SysoutAllocation)[] = [];
  readonly work: WorkFolder;
  private readonly files = new Map<string, StepFile>();
  private readonly stopped = new AbortController();
  private readonly surroundings: Surroundings;
  private closing = false;

  constructor(
    private readonly context: JobContext,
    private readonly step: Step,
  ) {
    const { catalog, config, user, run } = context;
    this.work = new WorkFolder(context.workArea);
    this.dataSets = new StepDataSets(catalog, user, config.dataSets, run);
    let turn = performance.now();
    this.surroundings = {
      user: user.name,
      codePage: config.jobs.codePage,
      limit: config.limits.dataSet,
      dataSets: this.dataSets,
      work: this.work,
      linesLeft: (sysout) => this.linesLeft(sysout),
      warn: (message) => context.log.everywhere(message),
      pause: async () => {
        if (performance.now() - turn > SLICE_MS)
          turn = await nextTurn().then(() => performance.now());
        if (!this.closing) this.stopped.signal.throwIfAborted();
      },
    };
  }

  /** Gives JESYSMSG's lines. An `AllocationError` has the name of its DD put before its message. */
  async allocate(): Promise<string[]> {
    const messages: string[] = [];
    for (const { name, parts } of this.step.dds) {
      const allocated: Part[] = [];
      try {
        for (const part of parts) allocated.push(...(await this.partsOf(name, part)));
      } catch (error) {
        if (error instanceof AllocationError) error.message = `${name} - ${error.message}`;
        throw error;
      }
      // As on z/OS, the first of two DDs with one name is the one that a program gets.
      if (!this.files.has(name))
        this.files.set(name, new StepFile(name, allocated, this.surroundings));
      const { kind } = allocated[0]!;
      messages.push(
        kind === 'held'
          ? `IGD103I SMS ALLOCATED TO DDNAME ${name}`
          : `IEF237I ${kind === 'dummy' ? 'DMY ' : 'JES2'} ALLOCATED TO ${name}`,
      );
    }
    const { parmDd } = this.step;
    if (parmDd && !this.files.has(parmDd))
      throw new AllocationError('IEF689I', `PARMDD ${parmDd} IS NO DD OF THE STEP`);
    return messages;
  }

  /** Gives the return code, or throws an `Abend`. @param time Milliseconds. */
  async execute(time: number): Promise<number> {
    const { signal } = this.context;
    const stop = (): void => this.stopped.abort(signal.reason);
    signal.addEventListener('abort', stop);
    const late = new Abend('S322', 'SPG002I THE STEP OR JOB HAS EXCEEDED ITS TIME LIMIT');
    // A timer cannot wait for more than 24 days.
    const timer = time < 2 ** 31 ? setTimeout(() => this.stopped.abort(late), time) : undefined;
    try {
      signal.throwIfAborted();
      return await this.runProgram();
    } catch (error) {
      throw this.stopped.signal.aborted ? this.stopped.signal.reason : error;
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', stop);
    }
  }

  private async runProgram(): Promise<number> {
    const { config, job, log, user } = this.context;
    const { program: name } = this.step;
    const { signal } = this.stopped;
    const own = config.programs.get(name);
    const builtIn = BUILT_IN.get(name);
    if (!own && !builtIn)
      throw new Abend('S806', `CSV003I REQUESTED MODULE ${name.padEnd(8)} NOT FOUND`);
    const parm = await this.parm();
    if (own) {
      return runSiteProgram(own, {
        ...this.surroundings,
        ...{ name, parm, signal, files: this.files },
        sysout: (ddname) => this.files.get(ddname) ?? this.addSysout(ddname),
        abend: (abend) => this.stopped.abort(abend),
        closing: () => (this.closing = true),
      });
    }
    const context: StepContext = {
      ...{
        parm: parm ?? '',
        user: user.name,
        jobname: job.name,
        codePage: config.jobs.codePage,
        signal,
      },
      dd: (ddname) => this.files.get(ddname),
      catalog: this.programCatalog(),
      workFolder: () => Promise.resolve(this.work.folder()),
      log: (message) => log.everywhere(message),
    };
    return builtIn!(context);
  }

  private async parm(): Promise<string | undefined> {
    const file = this.files.get(this.step.parmDd ?? '');
    if (!file) return this.step.parm;
    const lines = await linesOf(await file.read(), file.ddname, 8 * LONGEST_RECORD).catch(
      (error: unknown) => {
        throw error instanceof Refusal
          ? new Abend('S013', `IEF689I PARMDD ${error.message}`)
          : error;
      },
    );
    const parm = lines
      .map((line) => line.replace(/^(.{72})\d{8}$/, (_all, text: string) => text.trimEnd()))
      .join('');
    if (parm.length <= LONGEST_RECORD) return parm;
    throw new Abend(
      'S013',
      `IEF689I PARMDD ${file.ddname} HAS MORE THAN ${LONGEST_RECORD} CHARACTERS`,
    );
  }

  private async partsOf(ddname: string, part: Allocation): Promise<Part[]> {
    const { dcb, filedata } = part;
    if (part.kind === 'path')
      throw new AllocationError('SPG005I', 'PATH IS NOT SUPPORTED: A JOB REACHES ONLY THE CATALOG');
    if (part.kind === 'dataSet') {
      const all = await this.dataSets.allocate(ddname, part);
      return all.map((held) => ({
        kind: 'held',
        held,
        member: part.member,
        status: part.status,
        dcb,
        filedata,
      }));
    }
    if (part.kind !== 'sysout') return [part];
    const sysout = {
      ...part,
      ddname,
      stepname: this.step.name,
      procstep: this.step.procStep,
      trc: dcb.trc,
    };
    this.sysouts.push(sysout);
    return [{ kind: 'sysout', sysout, dcb, filedata }];
  }

  private addSysout(ddname: string): StepFile {
    const outputs = [{ class: this.context.job.msgclass }];
    const sysout = {
      kind: 'sysout' as const,
      outputs,
      ddname,
      stepname: this.step.name,
      procstep: this.step.procStep,
    };
    const file = new StepFile(ddname, [{ kind: 'sysout', sysout, dcb: {} }], this.surroundings);
    this.sysouts.push(sysout);
    this.files.set(ddname, file);
    return file;
  }

  private linesLeft({ outlim = Infinity, opened }: Sysout): number {
    const { config, job, run } = this.context;
    const own = outlim - (opened?.file.records ?? 0);
    const ceiling = ceilingOf('LINES', job, config.jes);
    if (ceiling === Infinity) return own;
    const all = this.sysouts.reduce(
      (sum, one) => sum + (one.opened?.file.records ?? 0),
      run.counts.lines,
    );
    return Math.max(0, Math.min(own, ceiling - all));
  }

  private programCatalog(): ProgramCatalog {
    const { dataSets, user } = this.context;
    return {
      list: (pattern) => dataSets.list(user, pattern),
      defineGroup: (name, options) =>
        dataSets.create(user, { name, organization: 'GDG', format: {}, options }),
      remove: async (reference, { force } = {}) => {
        const removed = await dataSets.remove(user, reference, force);
        const { name, member } = parseReference(reference);
        for (const one of member ? [name] : removed) this.dataSets.forget(one, member);
      },
      allocate: async (reference, use) => {
        const { entry, member } = await dataSets.locateContent(user, reference, use);
        const part = {
          kind: 'held',
          held: this.dataSets.hold(entry),
          member,
          status: 'OLD',
          dcb: {},
        } as const;
        return new StepFile(entry.name, [part], this.surroundings);
      },
    };
  }
}
