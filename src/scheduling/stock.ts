import type { Config } from '../config/config.js';
import { isWithin } from '../rules/times.js';
import { only } from '../system/kinds.js';
import { BASE, type Resource } from './settings.js';

type Settings = Pick<Config, 'jes' | 'scheduling'>;

/** The resources as they stand at one moment. */
export type Stock = ReadonlyMap<string, Resource>;

/** The one that an operator has named, or else the first whose shift it is. */
export function policyInForce({ jes, scheduling: { policies } }: Settings, now: Date): string {
  const { NAME } = only(jes.POLICY);
  if (NAME === BASE || Object.hasOwn(policies, NAME)) return NAME;
  return (
    Object.keys(policies).find((name) => policies[name]!.shift.some((one) => isWithin(one, now))) ??
    BASE
  );
}

export function stockOf(settings: Settings, now = new Date()): Stock {
  const { resources, policies } = settings.scheduling;
  const policy = policies[policyInForce(settings, now)]?.resources;
  return new Map(
    Object.entries(resources).map(([name, base]) => {
      const {
        STATE = 'POLICY',
        LIMIT = null,
        MEMBERS = [],
      } = settings.jes.RESOURCE.get(name) ?? {};
      const set = {
        ...(STATE !== 'POLICY' && { on: STATE === 'ON' }),
        ...(LIMIT !== null && { limit: LIMIT }),
        ...(MEMBERS.length > 0 && { members: MEMBERS }),
      };
      return [name, { ...base, ...policy?.[name], ...set }];
    }),
  );
}

/** The most of a resource that any policy has, or that an operator has given it. */
export function inventoryOf(settings: Settings, name: string): number {
  const { resources, policies } = settings.scheduling;
  const changed = Object.values(policies).map((one) => one.resources[name]?.limit ?? 0);
  return Math.max(
    resources[name]!.limit ?? Infinity,
    ...changed,
    settings.jes.RESOURCE.get(name)?.LIMIT ?? 0,
  );
}

/** Whether a resource is more than a condition. */
export const isCounted = ({ resources, policies }: Settings['scheduling'], name: string): boolean =>
  [resources[name], ...Object.values(policies).map((one) => one.resources[name])].some(
    (supply) => supply?.limit !== undefined || supply?.groups !== undefined,
  );
