import type { Merged } from './merge.js';
import type { Offloaded } from './offload.js';

// What the command line and the system log say of an offload or a reload.

export const counted = (count: number, what: string): string =>
  `${count} ${what}${count === 1 ? '' : 's'}`;

const leftOut = (count: number, why: string): string =>
  count > 0 ? `; left out ${counted(count, 'job')} ${why}` : '';

export const offloadSummary = ({ whole, jobs, bytes, underWay }: Offloaded): string =>
  `offloaded ${whole ? 'the whole spool with ' : ''}${counted(jobs, 'job')} in ${bytes} bytes` +
  leftOut(underWay, 'in execution');

export const mergeSummary = ({ jobs, present, underWay }: Merged): string =>
  `reloaded ${counted(jobs, 'job')}` +
  leftOut(present, 'that the spool has already') +
  leftOut(underWay, 'in execution');
