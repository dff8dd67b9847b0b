import { resolve } from 'node:path';
import { RE2JS } from 're2js';
import { z } from 'zod';
import { jesName } from '../../sapi/attributes.js';
import { criteria } from '../../sapi/selection.js';
import { codePageNamed, InputError, parseField } from '../../sapi/sysout/index.js';
import { CONTROLS } from '../../sapi/sysout/layout.js';
import { duration, flag, listOf, oneOf, parsedBy, wholeNumber } from '../../sapi/values.js';
import { readFcbFile } from '../../writers/forms/fcb-file.js';
import { locateFcb } from '../../writers/forms/fcb-library.js';
import { siteFile } from '../../writers/targets/address.js';
import type { Site } from '../../writers/targets/target.js';
import { template } from '../../writers/templates.js';
import { columnsIn } from './columns.js';
import { Table } from './table.js';
import { timeOfDay, times } from './times.js';

export type After = 'delete' | 'hold' | 'keep';

/** A target or pool, beside options of that target's kind. */
export interface Order {
  target: string;
}

// Rules see output when it becomes ready, so they cannot wait for it to age.
const conditions = criteria.omit({ age: true }).extend({
  ...times.shape,
  text: listOf(
    z.strictObject({
      page: wholeNumber(1, 1e9).default(1),
      field: parsedBy(parseField),
      is: listOf(jesName(255)),
    }),
  ).optional(),
});
export type Conditions = z.output<typeof conditions>;

/** The `not` of a match. */
export const exclusions = <Of extends object>(
  conditions: z.ZodType<Of>,
): z.ZodOptional<z.ZodType<Of[]>> =>
  listOf(conditions.refine((one) => Object.keys(one).length > 0, 'needs a criterion')).optional();

const match = conditions.extend({ not: exclusions(conditions) });

/** RE2 takes time in proportion to the text, whatever the pattern. */
const pattern = parsedBy((source) => {
  try {
    RE2JS.compile(source);
    return source;
  } catch (error) {
    throw new InputError((error as Error).message);
  }
});

const bundle = z
  .strictObject({
    for: template.optional(),
    at: listOf(timeOfDay).default([]),
    wait: duration.optional(),
    count: wholeNumber(1, 999).default(999),
  })
  .refine(
    ({ at, wait }) => at.length > 0 || wait !== undefined,
    'needs "at" or "wait", so that nothing waits for ever',
  );
export type Bundle = z.output<typeof bundle>;

/** @param order The schema of an entry of `deliver`. */
// eslint-disable-next-line @typescript-eslint/explicit-module-boundary-types -- the rule's type is read off it
export function ruleSchema(
  order: z.ZodType<Order>,
  form: z.ZodType<string | undefined>,
  site: Site,
) {
  const fcb = parsedBy((name) => {
    const found = locateFcb(name, site.templates);
    return typeof found === 'string' ? readFcbFile(found) : found;
  });
  const split = z
    .strictObject({
      field: parsedBy(parseField).optional(),
      pattern: pattern.optional(),
      continuation: flag.default(false),
      table: siteFile(site),
      key: z.string().optional(),
      numeric: flag.default(false),
      default: listOf(order).refine(
        (orders) => orders.length > 0,
        'needs a target, for pages that match nobody',
      ),
    })
    .transform(({ table, key, numeric, ...rest }, context) => {
      if (!rest.field && !rest.pattern) context.addIssue('needs a field or a pattern');
      if (table === undefined) {
        if (key !== undefined || numeric) context.addIssue('"key" and "numeric" need a table');
        return { ...rest, table };
      }
      try {
        return { ...rest, table: new Table(resolve(site.folder, table), key, numeric) };
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        context.addIssue({ code: 'custom', path: ['table'], message: error.message });
        return z.NEVER;
      }
    });

  return z
    .strictObject({
      name: z.string().min(1).optional(),
      match: match.default({}),
      set: z
        .strictObject({
          cc: oneOf(CONTROLS).optional(),
          codepage: parsedBy((name) => codePageNamed(name).name).optional(),
          fcb: fcb.optional(),
          linect: wholeNumber(0, 255).optional(),
          form: form.optional(),
          priority: wholeNumber(0, 255).optional(),
          retention: duration.optional(),
        })
        .optional(),
      window: times.optional(),
      split: split.optional(),
      bundle: bundle.optional(),
      deliver: listOf(order).default([]),
      after: oneOf(['delete', 'hold', 'keep']).optional(),
      continue: flag.default(false),
    })
    .superRefine(({ set = {}, window, split, bundle, deliver }, context) => {
      const complain = (key: string, message: string): void =>
        context.addIssue({ code: 'custom', path: [key], message });
      // Only the retention is the output's. The rest of `set` does not pass on to later rules.
      const setsDelivery = Object.keys(set).some((key) => key !== 'retention');
      for (const [key, given] of Object.entries({ set: setsDelivery, window, split, bundle })) {
        if (given && deliver.length === 0)
          complain(key, `needs "deliver" beside it, as it holds only for this rule's deliveries`);
      }
      if (bundle && columnsIn(deliver).length > 0) {
        const advice = 'put the column in bundle.for, and {{recipient}} here';
        return complain('deliver', `a bundle has no row; ${advice}`);
      }
      const columns = split?.table?.columns;
      for (const [key, options] of Object.entries({ deliver, bundle })) {
        const unknown = columnsIn(options).find((column) => !columns?.includes(column));
        if (unknown === undefined) continue;
        complain(
          key,
          columns
            ? `the table has no column "${unknown}"; it has: ${columns.join(', ')}`
            : `row.${unknown} needs a "split" with a table`,
        );
      }
    });
}

export type Rule = z.output<ReturnType<typeof ruleSchema>> & { name: string };
