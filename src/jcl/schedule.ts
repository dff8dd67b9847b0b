import { memberName } from './checked-names.js';
import type { Job } from './job.js';
import { Fault } from './messages.js';
import { scheduledTime } from './moments.js';
import { unquote } from './operands.js';
import type { Entry, Report } from './report.js';

/** Reads the SCHEDULE statement into a job. */
export function readSchedule({ keywords }: Entry, job: Job, report: Report, now: Date): void {
  const [group, hold, start] = ['JOBGROUP', 'HOLDUNTL', 'STARTBY'].map((one) => keywords.get(one));
  if (group && job.group) throw new Fault('SPG109I', 'it is in two job groups or nets');
  if (group) job.group = { name: memberName(unquote(group), 'JOBGROUP') };
  if (hold) job.holdUntil = scheduledTime(hold, 'HOLDUNTL', now).toISOString();
  if (start) {
    const at = scheduledTime(start, 'STARTBY', now);
    if (at.getTime() + 60_000 <= now.getTime())
      throw new Fault('IEFC632I', 'STARTBY').because('that time has passed');
    job.deadline = { at: at.toISOString(), type: 'STARTBY' };
    if (job.holdUntil && job.holdUntil > job.deadline.at)
      throw new Fault('IEFC632I', 'STARTBY').because('it is earlier than HOLDUNTL');
  }
  for (const keyword of ['AFTER', 'BEFORE', 'DELAY', 'WITH'].filter((one) => keywords.has(one)))
    report.note('warning', new Fault('SPG101I', `SCHEDULE ${keyword}`));
}
