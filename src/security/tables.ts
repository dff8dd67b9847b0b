import type { Generated } from 'kysely';
import type { AuditAction } from '../audit/record.js';

export interface SecurityTables {
  /** The failed log-ins of a name from a source. Either is empty in the row that counts them all. */
  login_attempts: {
    /** A digest, because people type their password for a name. */
    who: string;
    source: string;
    /** Each failure puts it off. Once it has passed, none counts. */
    clear_at: Generated<Date>;
    /** Set by a log-in that succeeds. */
    known_until: Date | null;
  };
  /** It refers to no other table, and so outlives outputs and users. */
  audit: {
    id: Generated<number>;
    at: Generated<Date>;
    user_name: string;
    via: string;
    address: string;
    action: AuditAction;
    refused: boolean;
    output_id: number | null;
    /** A job id. */
    job: Generated<string>;
    jobname: Generated<string>;
    owner: Generated<string>;
    detail: string;
  };
}
