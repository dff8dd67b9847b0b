import { z } from 'zod';
import { jesName, OUTDISPS } from './attributes.js';
import type { Output } from './output.js';
import { byteSize, flag, listOf, wholeNumber } from './values.js';
import { matchesWildcard } from './wildcard.js';

// The one selector. Rules, SAPI and list filters all state their criteria in these terms.

type TextKey = { [Key in keyof Output]-?: Output[Key] extends string ? Key : never }[keyof Output];
const own =
  (key: TextKey) =>
  (output: Output): string[] => [output[key]];

/** Criteria that take patterns, and the values that each is compared with. One match is enough. */
const TEXTS = {
  jobname: own('jobname'),
  jobid: ({ jobId }) => [jobId],
  jobtype: ({ jobId }) => [{ S: 'STC', T: 'TSU' }[jobId.charAt(0)] ?? 'JOB'],
  owner: own('owner'),
  origin: own('origin'),
  class: own('class'),
  dest: own('dest'),
  writer: own('writer'),
  forms: own('forms'),
  fcb: own('fcb'),
  ucs: own('ucs'),
  flash: own('flash'),
  prmode: own('prmode'),
  groupid: own('groupid'),
  outdisp: own('outdisp'),
  title: own('title'),
  name: own('name'),
  dept: own('dept'),
  building: own('building'),
  room: own('room'),
  programmer: own('programmer'),
  account: own('account'),
  ddname: ({ dataSets }) => dataSets.map(({ ddname }) => ddname),
  stepname: ({ dataSets }) => dataSets.map(({ stepname }) => stepname),
  chars: ({ dataSets }) => dataSets.map(({ chars }) => chars ?? ''),
  mailto: ({ dataSets }) => dataSets.flatMap(({ mailto }) => (mailto?.length ? mailto : [''])),
} satisfies Record<string, (output: Output) => string[]>;

/** Criteria that take `{ min, max }`. */
const NUMBERS = {
  jobnumber: ({ jobId }) => Number(jobId.replace(/^\D+/, '')),
  lines: ({ lines }) => lines,
  pages: ({ pages }) => pages,
  bytes: ({ bytes }) => bytes,
  priority: ({ priority }) => priority,
  /** Seconds since it was spooled. */
  age: ({ createdAt }) => Math.floor((Date.now() - Date.parse(createdAt)) / 1000),
} satisfies Record<string, (output: Output) => number>;

const FLAGS = {
  burst: ({ burst }) => burst,
  /** Whether the destination is an IP address. */
  ip: ({ dest }) => /^(?:[^.]*\.)?IP:/.test(dest),
} satisfies Record<string, (output: Output) => boolean>;

export type TextCriterion = keyof typeof TEXTS;
export type NumberCriterion = keyof typeof NUMBERS;
export type FlagCriterion = keyof typeof FLAGS;
export const TEXT_CRITERIA = Object.keys(TEXTS) as TextCriterion[];
export const NUMBER_CRITERIA = Object.keys(NUMBERS) as NumberCriterion[];
export const FLAG_CRITERIA = Object.keys(FLAGS) as FlagCriterion[];

function each<Key extends string, Schema>(keys: Key[], schema: Schema): Record<Key, Schema> {
  return Object.fromEntries(keys.map((key) => [key, schema])) as Record<Key, Schema>;
}

const limit = wholeNumber(0, Number.MAX_SAFE_INTEGER).optional();
const size = z.union([limit, byteSize], 'write a size as 500KB, 10MB or 2GB').optional();
export const patterns = (
  pattern: z.ZodString,
  most = 64,
): z.ZodOptional<z.ZodType<string[], string | string[]>> =>
  listOf(pattern)
    .refine((list) => list.length > 0 && list.length <= most, `takes 1 to ${most} values`)
    .optional();

export const textCriteria = z.strictObject({
  ...each(TEXT_CRITERIA, patterns(jesName(255))),
  outdisp: patterns(
    jesName().refine(
      (word) => OUTDISPS.some((known) => matchesWildcard(word, known)),
      `must be one of ${OUTDISPS.join(', ')}`,
    ),
  ),
  class: patterns(
    jesName().regex(/^[A-Z0-9*?]$/, 'a class is one letter or digit; give several as a list'),
  ),
});

/** Every criterion that is given must hold. */
export const criteria = textCriteria.extend({
  ...each(NUMBER_CRITERIA, z.strictObject({ min: limit, max: limit }).optional()),
  bytes: z.strictObject({ min: size, max: size }).optional(),
  ...each(FLAG_CRITERIA, flag.optional()),
});
export type Criteria = z.output<typeof criteria>;

export const textsOf = (output: Output, key: TextCriterion): string[] => TEXTS[key](output);

/** The first criterion that an output does not meet, in words. Nothing if it meets them all. */
export function unmet(wanted: Criteria, output: Output): string | undefined {
  for (const key of TEXT_CRITERIA) {
    const patterns = wanted[key];
    const values = patterns && TEXTS[key](output);
    if (
      values &&
      !patterns.some((pattern) => values.some((value) => matchesWildcard(pattern, value)))
    ) {
      return `${key} is "${values.join('", "')}", not "${patterns.join('" or "')}"`;
    }
  }
  for (const key of NUMBER_CRITERIA) {
    if (!wanted[key]) continue;
    const { min = -Infinity, max = Infinity } = wanted[key];
    const value = NUMBERS[key](output);
    if (value < min || value > max)
      return `${key} is ${value}, ${value < min ? `below ${min}` : `above ${max}`}`;
  }
  const flag = FLAG_CRITERIA.find(
    (key) => wanted[key] !== undefined && wanted[key] !== FLAGS[key](output),
  );
  return flag && `${flag} is ${!wanted[flag]}`;
}

export const matches = (wanted: Criteria, output: Output): boolean => !unmet(wanted, output);
