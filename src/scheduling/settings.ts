import { z } from 'zod';
import { jesName } from '../../sapi/attributes.js';
import { duration, flag, listOf, oneOf, wholeNumber } from '../../sapi/values.js';
import { RESOURCE_NAME } from '../jcl/resource-cards.js';
import { times } from '../rules/times.js';
import { deadlineTypes } from './deadlines.js';
import { standardSchema } from './standards.js';

const name = jesName().regex(
  RESOURCE_NAME,
  'a name is a letter and up to 16 letters, digits, dots or underscores',
);
const count = wholeNumber(0, 1_000_000);

/** What a policy can change of a resource. */
const supply = z.strictObject({
  limit: count.optional(),
  /** With `job`, it is on while a job that activates it is executing. */
  on: z.union([z.literal('job'), flag], 'write true, false or job').optional(),
  members: listOf(jesName(8)).optional(),
  groups: z
    .record(name, z.strictObject({ dedicated: count.default(0), cap: count.optional() }))
    .optional(),
});
export type Supply = z.output<typeof supply>;

const resource = supply.extend({
  per: oneOf(['user', 'class', 'jobname', 'member']).optional(),
  all: flag.default(false),
  units: listOf(jesName(8)).default([]),
});
export type Resource = z.output<typeof resource>;

/** What `$T POLICY,NAME=` takes beside the policies' own names. */
export const [BASE, BY_SHIFT] = ['BASE', 'SHIFT'];

const shape = z.strictObject({
  resources: z.record(name, resource).default({}),
  policies: z
    .record(
      name,
      z.strictObject({
        shift: listOf(times).default([]),
        resources: z.record(name, supply).default({}),
      }),
    )
    .default({}),
  jes3: flag.default(true),
  patience: duration.prefault('10m'),
  deadlines: deadlineTypes,
  standards: z.array(standardSchema(name)).default([]),
});

function check(
  { resources, policies, standards }: z.output<typeof shape>,
  context: z.RefinementCtx,
): void {
  const complain = (message: string, ...path: (string | number)[]): void =>
    context.addIssue({ code: 'custom', path, message });
  function checkSupply(key: string, changes: Supply, ...path: (string | number)[]): void {
    if (!resources[key]) return complain('there is no such resource', ...path, key);
    const { limit = Infinity, groups = {} } = { ...resources[key], ...changes };
    const shares = Object.values(groups);
    if (shares.reduce((sum, { dedicated }) => sum + dedicated, 0) > limit)
      complain(`more is dedicated to its groups than its limit of ${limit}`, ...path, key);
    if (shares.some(({ dedicated, cap = Infinity }) => dedicated > cap))
      complain("a group's cap is below what is dedicated to it", ...path, key);
  }
  for (const key of Object.keys(resources)) checkSupply(key, {}, 'resources');
  for (const [policy, own] of Object.entries(policies)) {
    if ([BASE, BY_SHIFT].includes(policy)) complain('that name is reserved', 'policies', policy);
    for (const [key, changes] of Object.entries(own.resources))
      checkSupply(key, changes, 'policies', policy, 'resources');
  }
  standards.forEach(({ set }, n) => {
    for (const key of Object.keys(set?.resources ?? {}).filter((one) => !resources[one]))
      complain('there is no such resource', 'standards', n, 'set', 'resources', key);
  });
}

export const schedulingSettings = shape
  .superRefine(check)
  .transform((settings) => ({
    ...settings,
    standards: settings.standards.map((one, n) => ({
      ...one,
      name: one.name ?? `standard ${n + 1}`,
    })),
  }))
  .prefault({});
export type SchedulingSettings = z.output<typeof schedulingSettings>;
