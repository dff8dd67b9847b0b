import type { JobEvent } from '../checkpoint/tables.js';
import type { JobSummary, StepSummary } from '../jobs/jobs.js';
import type { SpoolFile } from '../jobs/spool-files.js';

// The JSON documents of the jobs service.

const SUBSYSTEM = 'JES2';

const PHASES = {
  input: { status: 'INPUT', phase: 130, 'phase-name': 'Job is queued for execution' },
  executing: { status: 'ACTIVE', phase: 14, 'phase-name': 'Job is actively executing' },
  output: { status: 'OUTPUT', phase: 20, 'phase-name': 'Job is on the hard copy queue' },
};

/** JES2's numbers for the ways in which a job ends, by the first word of its retcode. */
const COMPLETION_TYPES: Record<string, number> = { CC: 1, JCL: 3, CANCELED: 4, ABEND: 5, SEC: 7 };

type Identity = Pick<JobSummary, 'jobId' | 'node' | 'submittedAt' | 'userCorrelator'>;

/** 31 characters of id, node and time, which tell a job from a later one of its number; then the user's. */
export function correlatorOf({ jobId, node, submittedAt, userCorrelator }: Identity): string {
  const id = jobId[0]! + jobId.replace(/\D/g, '').padStart(7, '0');
  const time = Math.floor(Date.parse(submittedAt) / 1000).toString(16);
  const system = id + node.slice(0, 8).padEnd(8, '.') + time.toUpperCase();
  return `${system.padEnd(31, '.')}:${userCorrelator}`;
}

const urlOf = (job: JobSummary, jobsUrl: string): string =>
  `${jobsUrl}/${encodeURIComponent(correlatorOf(job))}`;

const namesOf = (job: Identity & Pick<JobSummary, 'jobname'>): object => ({
  jobid: job.jobId,
  jobname: job.jobname,
  'job-correlator': correlatorOf(job),
});

export function jobDocument(job: JobSummary, jobsUrl: string, execData = false): object {
  return {
    ...namesOf(job),
    subsystem: SUBSYSTEM,
    owner: job.owner,
    type: job.type,
    class: job.class,
    retcode: job.retcode ?? null,
    url: urlOf(job, jobsUrl),
    'files-url': `${urlOf(job, jobsUrl)}/files`,
    ...PHASES[job.phase],
    'reason-not-running': job.waiting,
    ...(execData && {
      'exec-system': job.startedAt && job.node,
      'exec-member': job.startedAt && (job.member ?? job.node),
      'exec-submitted': job.submittedAt,
      'exec-started': job.startedAt,
      'exec-ended': job.endedAt,
    }),
  };
}

function completionOf({ state, rc, abend }: StepSummary): string | undefined {
  if (abend) return `ABEND ${abend}`;
  if (rc !== undefined) return `CC ${String(rc).padStart(4, '0')}`;
  return state === 'bypassed' ? 'FLUSH' : undefined;
}

export function stepDocument(step: StepSummary, { node }: JobSummary): object {
  return {
    smfid: node.slice(0, 4),
    active: step.state === 'active',
    'step-number': step.number,
    'step-name': step.name,
    'proc-step-name': step.procStep,
    'program-name': step.program,
    completion: completionOf(step),
    'selected-time': step.startedAt,
    'end-time': step.endedAt,
  };
}

export function fileDocument(file: SpoolFile, job: JobSummary, jobsUrl: string): object {
  return {
    ...namesOf(job),
    subsystem: SUBSYSTEM,
    id: file.id,
    ddname: file.ddname,
    stepname: file.stepname || null,
    procstep: file.procstep || null,
    class: file.class,
    recfm: file.recfm,
    lrecl: file.lrecl,
    'byte-count': file.bytes,
    'record-count': file.records,
    'records-url': `${urlOf(job, jobsUrl)}/files/${file.id}/records`,
  };
}

/** Always of a success: Zowe takes any feedback for one, so a refusal has to be an HTTP error. */
export function feedbackDocument(job: JobSummary): object {
  return {
    ...namesOf(job),
    'original-jobid': job.jobId,
    owner: job.owner,
    member: SUBSYSTEM,
    sysname: job.node,
    status: 0,
    message: 'Request was successful.',
  };
}

export function eventDocument(
  job: Identity & Pick<JobSummary, 'jobname' | 'owner' | 'class' | 'retcode'>,
  event: JobEvent,
): object {
  const [kind = '', code] = job.retcode?.split(' ') ?? [];
  return {
    ...namesOf(job),
    owner: job.owner,
    class: job.class,
    event,
    retcode: job.retcode ?? null,
    ...(event === 'complete' && {
      'completion-type': COMPLETION_TYPES[kind] ?? 0,
      'completion-code': kind === 'CC' ? Number(code) : null,
      'abend-code': kind === 'ABEND' ? code : null,
    }),
  };
}
