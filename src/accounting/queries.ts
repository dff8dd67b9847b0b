import { z } from 'zod';
import { listOf, oneOf, wholeNumber } from '../../sapi/values.js';
import { period, searchText } from '../http/filters.js';
import { RECORD_KINDS } from './tables.js';

/** What records can be selected and totalled by. */
export const KEYS = [
  'jobid',
  'jobname',
  'owner',
  'account',
  'class',
  'forms',
  'target',
  'device',
] as const;
export type Key = (typeof KEYS)[number];

const patterns = listOf(
  z.union([z.literal(''), searchText]).transform((text) => text.toUpperCase()),
)
  .optional()
  .describe('Patterns with * and ?, in any letter case');

const recordFilter = z.strictObject({
  kind: listOf(oneOf([...RECORD_KINDS])).optional(),
  ...(Object.fromEntries(KEYS.map((key) => [key, patterns])) as Record<Key, typeof patterns>),
  ...period,
  format: oneOf(['json', 'csv']).default('json'),
});

export const recordsQuery = recordFilter.extend({
  limit: wholeNumber(1, 1000).default(100).describe('For JSON. CSV has every record'),
  cursor: wholeNumber(1, Number.MAX_SAFE_INTEGER).optional().describe('The `next` of a list'),
});

export const totalsQuery = recordFilter.extend({
  by: z
    .preprocess(
      (given) => [given].flat().flatMap((one) => String(one).split(',')),
      z.array(oneOf([...KEYS, 'job', 'day', 'month'])),
    )
    .default([])
    .describe('Such as owner,target. `job` is the id with the name'),
});

export type RecordFilter = z.output<typeof recordFilter>;
export type RecordsQuery = z.output<typeof recordsQuery>;
export type TotalsQuery = z.output<typeof totalsQuery>;
