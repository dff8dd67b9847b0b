import { matchesWildcard } from '../../sapi/wildcard.js';
import type { Config } from './config.js';

type Targets = Pick<Config, 'targets'>;

export const targetsLike = ({ targets }: Targets, pattern: string): string[] =>
  [...targets.keys()].filter((name) => matchesWildcard(pattern, name));

/** Whether only `spoolgate writer` delivers to a target, and no host. */
export const isLeftToWriters = (
  { targets, leaveToWriters }: Targets & Pick<Config, 'leaveToWriters'>,
  target: string,
): boolean =>
  targets.has(target) && leaveToWriters.some((pattern) => matchesWildcard(pattern, target));
