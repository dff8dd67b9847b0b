import { z } from 'zod';
import { duration, wholeNumber } from '../../sapi/values.js';

const positive = duration.refine(Boolean, 'must be more than 0');

export const loginSettings = z
  .strictObject({
    attempts: wholeNumber(1, 10_000).default(10),
    within: positive.prefault('15m'),
  })
  .prefault({});

export const auditSettings = z.strictObject({ retention: positive.prefault('400d') }).prefault({});

/** The keys of `limits` that bound one user's HTTP requests. */
export const requestLimits = {
  requestsPerSecond: wholeNumber(1, 10_000_000).default(10_000),
  requestsAtOnce: wholeNumber(1, 1_000_000).default(5_000),
};
