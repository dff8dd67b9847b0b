import type { ColumnType, Generated } from 'kysely';
import type { GroupDefinition, NetPlace, Verdict } from '../jcl/job.js';
import type { Deadline } from './deadlines.js';

type OptionalJson<T> = ColumnType<T | null, string | null | undefined, string | null>;

/** What scheduling adds to a job's row. */
export interface ScheduledJob {
  /** Its job group or net does not let it start yet. */
  blocked: Generated<boolean>;
  /** Jobs that share one start together. */
  cohort: string | null;
  not_before: Date | null;
  deadline: OptionalJson<Deadline>;
  /** When its deadline next calls for something. */
  raise_at: Date | null;
  /** The most that its remaining steps need of each resource. */
  needs: ColumnType<Record<string, number>, string | undefined, string>;
  /** It needs so much that what comes free is kept for it. */
  books: Generated<boolean>;
  provides: Generated<string[]>;
  workgroup: Generated<string>;
}

export type GroupKind = 'JOBGROUP' | 'NET';

export interface SchedulingTables {
  job_groups: {
    id: Generated<number>;
    kind: GroupKind;
    name: string;
    /** Who submitted its first job or its definition. */
    owner: string;
    /** Missing for a net, and for a job group whose definition has not come yet. */
    rules: OptionalJson<
      Pick<GroupDefinition, 'error' | 'onError' | 'rules'> & { concurrent: boolean }
    >;
    held: Generated<boolean>;
    cancelled: Generated<boolean>;
    created_at: Generated<Date>;
    ended_at: Date | null;
  };
  /** The places in a group. One is there as soon as anything names it. */
  group_jobs: {
    group_id: number;
    name: string;
    /** Missing once the job has been purged. */
    job_id: number | null;
    /** Missing until a job has been submitted for it. */
    job_number: number | null;
    state: Generated<'waiting' | 'released' | 'ended' | 'flushed'>;
    retcode: string | null;
    /** It keeps the group open until it has been run again. */
    in_error: Generated<boolean>;
    flushed_by_any: Generated<boolean>;
    cohort: string | null;
    net: OptionalJson<NetPlace>;
    /** What operators have added to the number of ends that it waits for. */
    adjustment: Generated<number>;
  };
  dependencies: {
    group_id: number;
    parent: string;
    child: string;
    /** An index into the group's rules. In a net, the child has the rule. */
    rule: number | null;
    /** Missing until the parent has ended. */
    verdict: Verdict | null;
  };
}
