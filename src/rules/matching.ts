import type { Output } from '../../sapi/output.js';
import { unmet } from '../../sapi/selection.js';
import { fieldText, type Page } from '../../sapi/sysout/index.js';
import { matchesWildcard } from '../../sapi/wildcard.js';
import type { Conditions, Rule } from './rule.js';
import { isWithin } from './times.js';

/** Gives a page of the output, counted through its data sets, if it has that page. */
export type PageReader = (number: number) => Promise<Page | undefined>;

export interface Verdict<Of = Rule> {
  rule: Of;
  /** Why the rule does not apply. Missing if it does. */
  reason?: string;
}

type Unmet<Of> = (conditions: Of) => Promise<string | undefined> | string | undefined;

/** Tries rules of any kind in turn. The first match wins, unless it says `continue`. */
export async function judgeBy<
  Of extends object,
  One extends { match: Of & { not?: Of[] }; continue: boolean },
>(rules: readonly One[], unmetOf: Unmet<Of>): Promise<Verdict<One>[]> {
  const verdicts: Verdict<One>[] = [];
  for (const rule of rules) {
    const reason = await whyNot(rule.match, unmetOf);
    verdicts.push({ rule, reason });
    if (!reason && !rule.continue) break;
  }
  return verdicts;
}

export const judge = (
  rules: readonly Rule[],
  output: Output,
  page: PageReader,
): Promise<Verdict[]> =>
  judgeBy(rules, (conditions: Conditions) => firstUnmet(conditions, output, page));

/** Every rule by its name, with those that were not tried. */
export function explained(
  rules: readonly { name: string }[],
  verdicts: Verdict<{ name: string }>[],
): { name: string; matches: boolean; reason?: string }[] {
  return rules.map(({ name }, n) => {
    const reason = verdicts[n]
      ? verdicts[n].reason
      : `the search ended at "${verdicts.at(-1)!.rule.name}"`;
    return { name, matches: !reason, reason };
  });
}

async function whyNot<Of extends object>(
  match: Of & { not?: Of[] },
  unmetOf: Unmet<Of>,
): Promise<string | undefined> {
  const reason = await unmetOf(match);
  if (reason) return reason;
  for (const excluded of match.not ?? []) {
    if (!(await unmetOf(excluded))) return `"not" holds, by ${Object.keys(excluded).join(' and ')}`;
  }
  return undefined;
}

/** Text is looked at last, because it alone costs a read. */
async function firstUnmet(
  { time, weekday, text = [], ...criteria }: Conditions,
  output: Output,
  page: PageReader,
): Promise<string | undefined> {
  const reason = unmet(criteria, output);
  if (reason) return reason;
  const spooled = new Date(output.createdAt);
  if (!isWithin({ time, weekday }, spooled))
    return `it was spooled outside the rule's times, on ${spooled.toString().slice(0, 21)}`;
  for (const { page: number, field, is } of text) {
    const found = await page(number);
    if (!found) return `there is no page ${number}`;
    const value = fieldText(found, field);
    if (!is.some((pattern) => matchesWildcard(pattern, value))) {
      return `the text on line ${field.line} of page ${number} is "${value}", not ${is.join(' or ')}`;
    }
  }
  return undefined;
}
