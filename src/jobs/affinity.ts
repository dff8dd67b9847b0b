// SYSAFF. A list is empty for any member, or names members, or names each that is barred behind a minus.
import { sql } from 'kysely';
import type { Condition } from '../output/conditions.js';

const bars = (sysaff: string[]): boolean => sysaff[0]?.startsWith('-') ?? false;

export const allows = (sysaff: string[], member: string): boolean =>
  bars(sysaff) ? !sysaff.includes(`-${member}`) : sysaff.length === 0 || sysaff.includes(member);

export const mayRunOn = (member: string): Condition =>
  sql`(sysaff = '{}' or ${member} = any(sysaff) or (sysaff[1] like '-%' and ${`-${member}`} <> all(sysaff)))`;

/**
 * Reads SYSAFF's items. JCL from another site names that site's members, so a name that this
 * spool has never had is left out, and does not keep the job from running.
 *
 * @param own The member that * stands for.
 */
export function affinityOf(
  items: string[],
  own: string,
  members: string[],
): { sysaff: string[]; unknown: string[] } {
  const names = items
    .map((item) => item.replace(/^[-+]/, '').replace(/^\*$/, own))
    .filter((name) => name !== 'IND');
  if (names.includes('ANY')) return { sysaff: [], unknown: [] };
  const known = members.filter((name) => names.includes(name));
  return {
    sysaff: bars(items) ? known.map((name) => `-${name}`) : known,
    unknown: names.filter((name) => !members.includes(name)),
  };
}

/** What $T makes of a list: a plus before the first item adds members, and a minus takes them away. */
export function changedAffinity(
  old: string[],
  sign: string,
  named: string[],
  members: string[],
): string[] | undefined {
  const names = named.map((name) => name.replace(/^-/, ''));
  if (sign === '' || names.length === 0) return sign === '-' ? undefined : names;
  const allowed = (name: string): boolean =>
    names.includes(name) ? sign === '+' : allows(old, name);
  if (!members.some(allowed)) return undefined;
  return old.length === 0 || bars(old)
    ? members.filter((name) => !allowed(name)).map((name) => `-${name}`)
    : members.filter(allowed);
}
