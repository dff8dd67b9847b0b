import { sql } from 'kysely';
import type { Row } from '../../../checkpoint/tables.js';
import { membersIn } from '../../../jcl/job-statement.js';
import { mayRunOn } from '../../../jobs/affinity.js';
import { type Condition, like } from '../../../output/conditions.js';
import { name, wrongValue } from '../../../system/values.js';
import {
  age,
  anyOf,
  chosen,
  comparing,
  type Keywords,
  matching,
  oneOf,
  priority,
  whether,
} from './keywords.js';
import { BUSY_OUTPUT, ON_QUEUES } from './output-keywords.js';

export type ShownJob = Row<'jobs'> & {
  retained: boolean;
  busy: boolean;
  delay?: string;
  group?: string;
};

export interface JobSettings {
  class?: string;
  priority?: (old: number) => number;
  sysaff?: string[];
}

export const HAS_QUEUED_OUTPUT: Condition = sql`exists (
  select from outputs where job_id = jobs.id and ${ON_QUEUES})`;
/** All its output has been processed, so JES2 would have purged it. */
export const RETAINED_JOB: Condition = sql`(phase = 'output' and not ${HAS_QUEUED_OUTPUT})`;
/** Spelt so that the indexes of both phases serve it. */
export const UNENDED: Condition = sql`(phase = 'input' or phase = 'executing')`;
export const EXECUTING: Condition = sql`phase = 'executing'`;
export const BUSY_JOB: Condition = sql`jobs.id in (
  select id from jobs where ${EXECUTING} union all select job_id from outputs where ${BUSY_OUTPUT})`;

const QUEUES: Record<string, Condition> = {
  XEQ: UNENDED,
  'PPU|OUTput': sql`phase = 'output'`,
  HOLD: sql`held`,
  // A job passes through these within one transaction.
  'CNV|INPUT|SETUP|SPIN|PURGE|RCV|XMT': sql`false`,
};

const ENDINGS: Record<string, Condition> = {
  COMPleted: sql`retcode like 'CC %'`,
  ABENDed: sql`retcode like 'ABEND %'`,
  JCLerror: sql`retcode = 'JCL ERROR'`,
  SECerror: sql`retcode = 'SEC ERROR'`,
  'CANceled|CANCELLED': sql`retcode = 'CANCELED'`,
};

const endedWith = anyOf((word) => {
  if (/^\d{1,4}$/.test(word)) return sql`retcode = ${`CC ${word.padStart(4, '0')}`}`;
  if (/^(?:S[\dA-F*?]{1,3}|U[\d*?]{1,4})$/.test(word) && word !== 'SEC')
    return like(sql`retcode`, [`ABEND ${word}`]);
  return chosen(ENDINGS, word);
});
const returnCode = comparing(sql`case when retcode like 'CC %' then substr(retcode, 4)::int end`);

function completionOf({ retcode }: ShownJob): string {
  const [kind, code] = retcode?.split(' ') ?? [];
  if (kind === 'CC') return `(COMPLETED,RC=${Number(code)})`;
  if (kind !== 'ABEND') return `(${retcode ?? ''})`;
  return `(ABENDED,ABEND=(${code![0] === 'S' ? `${code},U0000` : `S000,${code}`}))`;
}

function statusOf({ phase, ending, rerun, retained, origin }: ShownJob): string {
  if (phase === 'output') return retained ? 'RETAINED' : 'AWAITING HARDCOPY';
  if (ending) return 'ENDING';
  return phase === 'input' ? 'AWAITING EXECUTION' : rerun ? 'RESTARTING' : `EXECUTING/${origin}`;
}

export const JOB_KEYWORDS: Keywords<ShownJob, JobSettings> = {
  spelling: 'JOB',
  lacking:
    'ARM_element ARMRESTART CARDS CMDAUTH CRTIME DUMP FORCE INITASID JOBCORR MINUTES OFFS PROTECTED REBUILD SCHENV SCHENV_AFF SECLABEL SECLABEL_AFF SPIN SPL SPOOL SRVCLASS STEP XEQNODE',
  keywords: [
    {
      spelling: 'STatus',
      help: 'Where it is. The filter takes WAITING, EXECUTING or OUTPUT',
      filter: oneOf({
        'WAITing|INPUT|AWAITINGEXECUTION': sql`phase = 'input'`,
        'EXECuting|ACTIVE': EXECUTING,
        'OUTput|AWAITINGHARDCOPY': sql`phase = 'output'`,
      }),
      selects: true,
      show: (job) => `(${statusOf(job)})`,
    },
    {
      spelling: 'Class',
      help: 'Its job class. It cannot be changed while the job executes',
      filter: matching(sql`class`),
      show: (job) => job.class,
      set: {
        syntax: 'class',
        parse: (text) => ({ class: name(/^[A-Z0-9@#$]{1,8}$/, 'A JOB CLASS').parse(text, '') }),
      },
    },
    {
      spelling: 'Priority',
      help: 'The highest starts first. Raising it takes job authority',
      filter: comparing(sql`priority`),
      show: (job) => job.priority,
      set: priority(15),
    },
    {
      spelling: 'HOLD',
      help: 'NONE, JOB, or ALL if only $H A holds it. The filter also takes YES',
      filter: oneOf({
        'NONE|No': sql`not held`,
        Job: sql`(held and not held_with_all)`,
        All: sql`held_with_all`,
        Yes: sql`held`,
      }),
      show: (job) => `(${job.held_with_all ? 'ALL' : job.held ? 'JOB' : 'NONE'})`,
    },
    {
      spelling: 'DELAY',
      help: 'Why it has not started. It is no filter',
      show: ({ delay }) => delay && `(${delay.toUpperCase()})`,
    },
    {
      spelling: 'JOBGROUP',
      help: 'Its job group or net',
      filter: anyOf(
        (pattern) => sql`id in (select job_id from group_jobs
          where group_id in (select id from job_groups where ${like(sql`name`, [pattern])}))`,
      ),
      selects: true,
      show: ({ group }) => group,
    },
    {
      spelling: 'NEEDS',
      help: 'The resources that it needs, or holds. The filter takes the name of one',
      filter: anyOf((resource) => sql`(phase <> 'output' and needs -> ${resource} is not null)`),
      selects: true,
      show: ({ needs, phase }) =>
        phase === 'output' || Object.keys(needs).length === 0
          ? undefined
          : `(${Object.entries(needs)
              .map((pair) => pair.join('='))
              .join()})`,
      long: true,
    },
    {
      spelling: 'CC',
      help: 'How it ended. The filter takes a return code, an abend such as S806, COMPLETED, ABENDED, JCLERROR, SECERROR or CANCELED, and passes only jobs that have ended',
      filter: (value, operator) =>
        (/[<>]/.test(operator) ? returnCode : endedWith)(value, operator),
      selects: true,
      show: completionOf,
      long: true,
    },
    {
      spelling: 'Userid|OWNER',
      help: 'Its owner',
      filter: matching(sql`owner`),
      selects: true,
      show: (job) => job.owner,
      long: true,
    },
    {
      spelling: 'Queue',
      help: 'XEQ until it has ended, then PPU. The filter also takes HOLD, and XEQ with a class, as in XEQA',
      filter: anyOf((word) =>
        /^XEQ./.test(word)
          ? sql`(${QUEUES.XEQ} and class = ${word.slice(3)})`
          : chosen(QUEUES, word),
      ),
      selects: true,
      show: (job) => (job.phase === 'output' ? 'PPU' : 'XEQ'),
      long: true,
    },
    {
      spelling: 'TYPE',
      help: 'JOB, STC or TSU',
      filter: oneOf({ Job: sql`type = 'JOB'`, Stc: sql`type = 'STC'`, Tsu: sql`type = 'TSU'` }),
      selects: true,
      show: (job) => job.type,
      long: true,
    },
    {
      spelling: 'BUSY',
      help: 'Whether it is executing, or its output is being written',
      filter: whether(BUSY_JOB),
      selects: true,
      show: (job) => (job.busy ? 'YES' : 'NO'),
      long: true,
    },
    {
      spelling: 'INITiator',
      help: 'The initiator that is running it',
      filter: matching(sql`initiator`),
      show: (job) => job.initiator ?? '',
      long: true,
    },
    {
      spelling: 'SYSAFF|S',
      help: 'The members that may run it: ANY, or names, or * for this one. A plus before the first adds them, and a minus takes them away. The filter passes the jobs that a member may run',
      filter: anyOf((word) => (word === 'ANY' ? sql`sysaff = '{}'` : mayRunOn(word))),
      show: (job) => `(${job.sysaff.join() || 'ANY'})`,
      long: true,
      set: {
        syntax: '([+|-]member,...)',
        parse(text: string): { sysaff: string[] } {
          const sysaff = membersIn(text.replace(/^\+\(/, '(+'));
          if (sysaff.length === 0) wrongValue(text, 'ANY, OR THE NAMES OF MEMBERS');
          return { sysaff };
        },
      },
    },
    {
      spelling: 'MEMBer',
      help: 'The member that runs it, or ran it last',
      filter: matching(sql`ran_on`),
      selects: true,
      show: (job) => job.ran_on ?? '',
      long: true,
    },
    age('Age|Days', 'days'),
    age('Hours', 'hours'),
    {
      spelling: 'JOBMask|JM|JOBNAME',
      help: 'A filter on its name',
      filter: matching(sql`name`),
      selects: true,
    },
  ],
};
