import type { Conversion, OutputParameters } from '../jcl/job.js';
import type { Instance } from '../output/grouping.js';
import type { Demands } from '../scheduling/demands.js';

// What is stored of a job that came as JCL. Keys may be added, but never changed.

/** A step that is over. With neither `rc` nor `abend` it did not run. */
export interface StepEnd {
  rc?: number;
  abend?: string;
  /** In ISO 8601. */
  startedAt?: string;
  endedAt?: string;
}

/** A data set that is on the spool, and in no output group yet. */
export interface Ungrouped {
  dataSet: Instance['dataSet'];
  outputs: OutputParameters[];
}

/** How far a job has come. It is committed with each step, so a restart goes on at the next. */
export interface Run {
  steps: StepEnd[];
  /** The values of the job's IFs, as far as they have been reached. */
  ifs: boolean[];
  /** JESMSGLG and JESYSMSG so far, without carriage control. */
  log: string[];
  messages: string[];
  /** Each group's generations when the job first named it, from the oldest. */
  generations: Record<string, string[]>;
  /** Passed data sets whose DISP keeps them if the job ends abnormally. */
  keptOnAbend: string[];
  ungrouped: Ungrouped[];
  /** What it has put on the spool. */
  counts: {
    dataSets: number;
    groups: number;
    lines: number;
    cards: number;
    pages: number;
    bytes: number;
  };
  /** Milliseconds that its steps have taken. */
  elapsed: number;
  /** How often it has been interrupted. */
  restarts: number;
  /** How many jobs it may give rise to. Missing for `jobs.offspring`. */
  offspring?: number;
  /** What it needs of resources, if anything. */
  demands?: Demands;
  /** Why its remaining steps are not run. */
  cutShort?: 'JCL ERROR' | 'COND' | 'ABEND';
}

export type StoredConversion = Omit<Conversion, 'password' | 'deck'>;

export const newRun = (): Run => ({
  steps: [],
  ifs: [],
  log: [],
  messages: [],
  generations: {},
  keptOnAbend: [],
  ungrouped: [],
  counts: { dataSets: 0, groups: 0, lines: 0, cards: 0, pages: 0, bytes: 0 },
  elapsed: 0,
  restarts: 0,
});

/** Takes a job back to its first step. Its log and what it has put on the spool stay. */
export function rewind(run: Run): void {
  const { steps, ifs, generations, keptOnAbend, elapsed } = newRun();
  Object.assign(run, { steps, ifs, generations, keptOnAbend, elapsed, cutShort: undefined });
}
