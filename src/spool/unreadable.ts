import { VolumeUnavailable } from '../volumes/store.js';
import { SpoolDamage } from './blocks.js';

/** Whether an error means that one data set cannot be read, which must not hold up work on others. */
export const isUnreadable = (error: unknown): error is Error =>
  error instanceof VolumeUnavailable || error instanceof SpoolDamage;
