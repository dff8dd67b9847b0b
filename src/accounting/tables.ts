import type { Generated } from 'kysely';
import type { JobType } from '../../sapi/output.js';

/** Who did the work: a target, a printer or punch, an external writer, or an initiator. */
export const RECORD_KINDS = ['delivery', 'device', 'writer', 'job'] as const;
export type RecordKind = (typeof RECORD_KINDS)[number];

export interface AccountingTables {
  /** It refers to no other table, and so outlasts the job. A trigger writes the records of deliveries. */
  accounting: {
    id: Generated<number>;
    at: Generated<Date>;
    kind: RecordKind;
    job_type: JobType;
    job_number: number;
    jobname: string;
    owner: string;
    account: string;
    class: string;
    forms: Generated<string>;
    target: Generated<string>;
    device: Generated<string>;
    output_id: number | null;
    delivery_id: string | null;
    lines: number;
    pages: number;
    /** What a job's steps have taken. */
    milliseconds: number | null;
    retcode: string | null;
  };
}
