import { z } from 'zod';
import { InputError } from '../../sapi/sysout/index.js';
import { kindOf } from '../targets/index.js';
import { commonOptions, type Site, type TargetDefinition } from '../targets/target.js';
import type { Instructions } from './instructions.js';

const PROTECTIONS = ['pdfPassword', 'passwords'] as const;
type Protected = Partial<Record<(typeof PROTECTIONS)[number], unknown>>;

export const isProtected = (target: Protected = {}): boolean =>
  PROTECTIONS.some((key) => target[key]);

/**
 * A target's options, overridden by a delivery's. What one target would have protected goes to no
 * other without a password: the password follows it, or this throws an InputError.
 */
export function optionsFor(
  definition: TargetDefinition,
  { instructions, formerTargets }: { instructions: Instructions; formerTargets: string[] },
  { targets, site }: { targets: ReadonlyMap<string, TargetDefinition>; site: Site },
): Instructions {
  const options = { ...definition, ...instructions };
  if (formerTargets.length === 0) return options;
  const shape: z.ZodRawShape = {
    ...commonOptions.shape,
    ...kindOf(definition.uri)!.options(site).shape,
  };
  const sources: Protected[] = [
    options,
    ...formerTargets.flatMap((name) => targets.get(name) ?? []),
  ];
  const wanted = sources.flatMap((source) =>
    PROTECTIONS.flatMap((key) => (source[key] ? { key, value: source[key] } : [])),
  );
  if (wanted.length === 0) return options;
  const usable = wanted.find(
    ({ key, value }) => shape[key] && z.safeParse(shape[key], value).success,
  );
  if (usable) return { ...options, [usable.key]: usable.value };
  throw new InputError(
    `for ${formerTargets.join(', ')} this is protected by ${wanted[0]!.key}, which this target cannot apply`,
  );
}
