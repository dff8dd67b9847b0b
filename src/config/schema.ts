import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { z } from 'zod';
import { jesName, outdispPair } from '../../sapi/attributes.js';
import { byteSize, duration, listOf, parsedBy } from '../../sapi/values.js';
import { matchesWildcard } from '../../sapi/wildcard.js';
import { pathOfSeparator, readSeparator } from '../../writers/forms/separators.js';
import { fontOf } from '../../writers/forms/typefaces.js';
import { kindOf, TARGET_KINDS } from '../../writers/targets/index.js';
import {
  commonOptions,
  commonSettings,
  type Site,
  type TargetDefinition,
  type TargetKind,
} from '../../writers/targets/target.js';
import { addressBook } from '../../writers/targets/smtp/address-book.js';
import { dataSetParameters } from '../input/parameters.js';
import { type Order, ruleSchema } from '../rules/rule.js';
import { collectSettings } from '../collector/settings.js';
import { ftpSettings } from '../ftp/settings.js';
import { njeSettings, nodeSettings } from '../nje/settings.js';
import { remoteSettings, rjeSettings } from '../rje/settings.js';
import { herculesSettings } from '../hercules/settings.js';
import { programSettings } from '../execution/settings.js';
import { jobSettings } from '../jobs/settings.js';
import { schedulingSettings } from '../scheduling/settings.js';
import { dataSetGrants } from '../security/data-sets.js';
import { auditSettings, loginSettings, requestLimits } from '../security/settings.js';
import { httpSettings } from '../http/settings.js';
import { lpdSettings } from '../lpd/settings.js';
import { printerSettings } from '../system/configured.js';
import { volumeSettings } from '../volumes/settings.js';
import { watchSettings } from '../watched-folder/settings.js';
import { zosmfSettings } from '../zosmf/settings.js';
import type { FileConfig } from './definitions.js';

const classes = z
  .record(
    z.string().regex(/^[A-Z0-9]$/i),
    z.strictObject({ outdisp: outdispPair.optional(), retention: duration.optional() }),
    {
      error: (issue) =>
        issue.code === 'invalid_key' ? 'a class is one letter or digit' : undefined,
    },
  )
  .transform((byName) =>
    Object.fromEntries(
      Object.entries(byName).map(([name, settings]) => [name.toUpperCase(), settings]),
    ),
  );

const unknownKind = z.looseObject({
  uri: z
    .string()
    .refine(() => false, `must start with one of ${[...TARGET_KINDS.keys()].join(':, ')}:`),
});

/**
 * A target's keys depend on its URI scheme, and a rule's on its target, so the schema is made for
 * the targets that the file names.
 *
 * @param uris Each target's name and URI, as far as they could be read.
 */
export function configSchema(
  uris: [name: string, uri: string][],
  pools: Record<string, string[]>,
  site: Site,
  file: string,
): z.ZodType<FileConfig> {
  const form = parsedBy((name) => site.forms.named(name) && name).optional();
  const separator = parsedBy(
    (name) => (readSeparator(pathOfSeparator(name, site.templates)), name),
  ).optional();
  const common = commonOptions.extend({ form, separator }).shape;
  const fontFile = parsedBy((path) => fontOf(resolve(site.folder, path)));

  const namesByKind = new Map<TargetKind | undefined, string[]>();
  const uriOf = new Map(uris);
  // A pool takes the options of its first member's kind.
  const poolUris = Object.entries(pools).map(
    ([name, [member]]) => [name, uriOf.get(member!) ?? ''] as const,
  );
  const targetName = z.string().refine((name) => uriOf.has(name), 'is no target');
  for (const [name, uri] of [...uris, ...poolUris.filter(([pool]) => !uriOf.has(pool))]) {
    const kind = kindOf(uri);
    namesByKind.set(kind, [...(namesByKind.get(kind) ?? []), name]);
  }
  const targets: Record<string, z.ZodType> = {};
  const deliveries = [...namesByKind].map(([kind, names]) => {
    const options = { ...common, ...kind?.options(site).shape };
    const definition = kind
      ? z.strictObject({
          ...commonSettings.shape,
          ...kind.settings(site).shape,
          ...options,
          fallback: targetName.optional(),
        })
      : unknownKind;
    for (const name of names.filter((one) => uriOf.has(one))) targets[name] = definition;
    return (kind ? z.strictObject : z.looseObject)({ target: z.literal(names), ...options });
  });
  const defined =
    uris
      .map(([name]) => name)
      .slice(0, 20)
      .join(', ') || 'none';
  const unknownTarget = `must name a target; defined: ${defined}`;
  const [first = z.object({ target: z.literal([]) }), ...others] = deliveries;

  const order = (
    uris.length > 0
      ? z.discriminatedUnion('target', [first, ...others], unknownTarget)
      : z.never(unknownTarget)
  ) as z.ZodType<Order>;
  const rule = ruleSchema(order, form, site);

  return z
    .strictObject({
      node: jesName(8)
        .regex(/^[A-Z0-9@#$]+$/, 'a node name is 1 to 8 letters or digits')
        .default('GATE1'),
      listen: z
        .strictObject({
          http: httpSettings(site.folder).prefault('127.0.0.1:8080'),
          lpd: lpdSettings(site.folder).optional(),
          nje: njeSettings(site.folder).optional(),
          rje: rjeSettings(site.folder).optional(),
          ftp: ftpSettings(site.folder).optional(),
        })
        .prefault({}),
      nodes: nodeSettings(site.folder),
      remotes: remoteSettings,
      collect: collectSettings(site.folder),
      hercules: herculesSettings,
      watch: watchSettings(site.folder),
      volumes: volumeSettings(site),
      offload: z
        .string()
        .transform((path) => resolve(site.folder, path))
        .optional(),
      jobs: jobSettings(site.folder),
      scheduling: schedulingSettings,
      printers: printerSettings,
      jes2parm: z
        .string()
        .transform((path) => resolve(site.folder, path))
        .optional(),
      programs: programSettings(site.folder),
      dataSets: dataSetGrants,
      logins: loginSettings,
      audit: auditSettings,
      zosmf: zosmfSettings,
      web: z.strictObject({ session: duration.prefault('12h') }).prefault({}),
      retention: duration.prefault('7d'),
      accounting: z.strictObject({ retention: duration.prefault('400d') }).prefault({}),
      classes: classes.default({}),
      limits: z.strictObject({ dataSet: byteSize.prefault('4GB'), ...requestLimits }).prefault({}),
      templates: listOf(
        z.string().refine((path) => existsSync(resolve(site.folder, path)), 'no such folder'),
      ).optional(),
      fallbackFonts: listOf(fontFile).optional(),
      targets: z.object(targets).superRefine(checkFallbacks).prefault({}),
      pools: z
        .record(
          z.string().refine((name) => !uriOf.has(name)),
          z.array(targetName).min(1),
          {
            error: (issue) => (issue.code === 'invalid_key' ? 'a target has this name' : undefined),
          },
        )
        .default({}),
      leaveToWriters: listOf(
        z
          .string()
          .refine(
            (like) => uris.some(([name]) => matchesWildcard(like, name)),
            'matches no target',
          ),
      ).default([]),
      addressBook: addressBook.optional(),
      links: z
        .strictObject({
          url: z
            .url({ protocol: /^https?$/ })
            .transform((url) => url.replace(/\/+$/, ''))
            .optional(),
          expiry: duration.prefault('7d'),
        })
        .prefault({}),
      failures: dataSetParameters.optional(),
      rules: z.array(rule).superRefine(checkNames).default([]),
    })
    .transform(({ templates, fallbackFonts, addressBook, ...config }) => ({
      ...config,
      targets: new Map(Object.entries(config.targets as Record<string, TargetDefinition>)),
      rules: config.rules.map((one, index) => ({ ...one, name: one.name ?? `rule ${index + 1}` })),
      pools: new Map(Object.entries(config.pools)),
      order,
      site,
      file,
    }));
}

/** A delivery shows its rule's name, so no two rules may share one. */
function checkNames(rules: { name?: string }[], context: z.RefinementCtx): void {
  const seen = new Set<string>();
  rules.forEach(({ name }, index) => {
    if (name === undefined) return;
    if (seen.has(name)) {
      context.addIssue({
        code: 'custom',
        path: [index, 'name'],
        message: `"${name}" is used twice`,
      });
    }
    seen.add(name);
  });
}

function checkFallbacks(targets: Record<string, unknown>, context: z.RefinementCtx): void {
  for (const [name, { fallback }] of Object.entries(targets as Record<string, TargetDefinition>)) {
    if (fallback === name)
      context.addIssue({
        code: 'custom',
        path: [name, 'fallback'],
        message: 'must be another target',
      });
  }
}
