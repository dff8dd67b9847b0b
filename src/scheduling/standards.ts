// Rules on the entry of jobs, matched as the routing rules are.
import { z } from 'zod';
import { jesName } from '../../sapi/attributes.js';
import { patterns, unmetText } from '../../sapi/selection.js';
import { duration, flag, listOf, wholeNumber } from '../../sapi/values.js';
import { dataSetParameters } from '../input/parameters.js';
import type { Allocation, Job, OutputParameters } from '../jcl/job.js';
import { jobClass } from '../jobs/settings.js';
import { judgeBy, type Verdict } from '../rules/matching.js';
import { exclusions } from '../rules/rule.js';
import { isWithin, times } from '../rules/times.js';

/** A job as it is read in. */
export interface Entrant {
  job: Job & { class: string };
  owner: string;
  origin: string;
  now: Date;
}

const partsOf = ({ steps }: Job): Allocation[] =>
  steps.flatMap(({ dds }) => dds.flatMap(({ parts }) => parts));

const TEXTS = {
  jobname: ({ job }) => [job.name],
  owner: ({ owner }) => [owner],
  account: ({ job }) => [job.account],
  programmer: ({ job }) => [job.programmer],
  class: ({ job }) => [job.class],
  origin: ({ origin }) => [origin],
  workgroup: ({ job }) => [job.workgroup ?? ''],
  activates: ({ job }) => job.provides ?? [],
  program: ({ job }) => job.steps.map(({ program }) => program),
  dataset: ({ job }) => partsOf(job).flatMap((part) => (part.kind === 'dataSet' ? part.name : [])),
} satisfies Record<string, (entrant: Entrant) => string[]>;
const KEYS = Object.keys(TEXTS) as (keyof typeof TEXTS)[];

const pattern = patterns(jesName(255));
const conditions = times.extend(
  Object.fromEntries(KEYS.map((key) => [key, pattern])) as Record<
    keyof typeof TEXTS,
    typeof pattern
  >,
);
type Conditions = z.output<typeof conditions>;

// eslint-disable-next-line @typescript-eslint/explicit-module-boundary-types -- the standard's type is read off it
export const standardSchema = (resource: z.ZodType<string, string>) =>
  z
    .strictObject({
      name: z.string().min(1).optional(),
      match: conditions.extend({ not: exclusions(conditions) }).default({}),
      refuse: z.string().min(1).max(200).optional(),
      set: z
        .strictObject({
          class: jobClass.optional(),
          priority: wholeNumber(0, 15).optional(),
          hold: flag.optional(),
          time: duration.refine((time) => time >= 1000, 'must be a second or more').optional(),
          lines: wholeNumber(1, 1e12).optional(),
          pages: wholeNumber(1, 1e12).optional(),
          resources: z.record(resource, wholeNumber(1, 9999)).optional(),
          workgroup: resource.optional(),
          sysaff: listOf(jesName(9)).optional(),
          node: jesName(8).optional(),
          dest: dataSetParameters.shape.dest.unwrap().optional(),
        })
        .optional(),
      continue: flag.default(false),
    })
    .refine(({ refuse, set }) => !(refuse && set), 'takes "refuse" or "set", not both');

export type Standard = z.output<ReturnType<typeof standardSchema>> & { name: string };
export type Settings = NonNullable<Standard['set']>;

export function judgeEntrant(
  standards: readonly Standard[],
  entrant: Entrant,
): Promise<Verdict<Standard>[]> {
  return judgeBy(standards, (wanted: Conditions) => {
    for (const key of KEYS) {
      const reason = wanted[key] && unmetText(key, wanted[key], [...new Set(TEXTS[key](entrant))]);
      if (reason) return reason;
    }
    return isWithin(wanted, entrant.now) ? undefined : "it is read in outside the standard's times";
  });
}

/** What several standards set. The later wins, and resources add up. */
export const settingsOf = (matched: Standard[]): Settings =>
  matched.reduce<Settings>(
    (all, { set = {} }) => ({
      ...all,
      ...set,
      ...(set.resources && { resources: { ...all.resources, ...set.resources } }),
    }),
    {},
  );

/** `KEY=value` for each setting. */
export const pairsOf = (set: Settings): string[] =>
  Object.entries(set).map(([key, value]) => {
    const items =
      typeof value !== 'object'
        ? undefined
        : Array.isArray(value)
          ? value
          : Object.entries(value).map((pair) => pair.join('='));
    const text = items
      ? `(${items.join()})`
      : key === 'time'
        ? `${Number(value) / 1000}S`
        : (value as string);
    return `${key}=${text}`.toUpperCase();
  });

/** Changes a job. Its priority and node are for the reader to see to. */
export function impose(set: Settings, job: Job): void {
  job.class = set.class ?? job.class;
  job.workgroup = set.workgroup ?? job.workgroup;
  job.sysaff = set.sysaff ?? job.sysaff;
  if (set.hold) job.typrun ??= 'HOLD';
  if (set.time) job.time = Math.min(job.time ?? Infinity, set.time / 1000);
  // A job's own lower limit stays, if that cancels it too.
  const ceiling = (limit: number, own: Job['lines']): Job['lines'] =>
    own?.cancel && own.limit < limit ? own : { limit, cancel: true };
  if (set.lines) job.lines = ceiling(set.lines, job.lines);
  if (set.pages)
    job.estimates = { ...job.estimates, PAGES: ceiling(set.pages, job.estimates?.PAGES) };
  for (const [name, amount] of Object.entries(set.resources ?? {}))
    (job.needs ??= {})[name] = Math.max(amount, job.needs[name] ?? 0);
  const outputs: OutputParameters[] = [
    ...partsOf(job).flatMap((part) => (part.kind === 'sysout' ? part.outputs : [])),
    ...Object.values(job.jesOutputs).flat(),
    ...(job.printed ?? []).flatMap((one) => one.outputs),
  ];
  if (set.dest) for (const output of outputs) output.dest = set.dest;
}
