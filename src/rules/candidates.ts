import type { Output } from '../../sapi/output.js';
import { TEXT_CRITERIA, type TextCriterion, textsOf } from '../../sapi/selection.js';
import type { Rule } from './rule.js';

/** The rules' places in their list, by a value that each demands. */
interface Index {
  byValue: Map<TextCriterion, Map<string, number[]>>;
  /** Those that demand none. */
  open: number[];
}

const indexes = new WeakMap<readonly Rule[], Index>();

/** The rules that may match an output, in their order. A site with a rule for each of its printers has thousands. */
export function candidatesAmong(rules: readonly Rule[], output: Output): Rule[] {
  const { byValue, open } = indexes.get(rules) ?? indexes.set(rules, indexOf(rules)).get(rules)!;
  const named = [...byValue].flatMap(([key, places]) =>
    textsOf(output, key).flatMap((value) => places.get(value.toUpperCase()) ?? []),
  );
  return [...new Set([...open, ...named])].sort((a, b) => a - b).map((place) => rules[place]!);
}

function indexOf(rules: readonly Rule[]): Index {
  const index: Index = { byValue: new Map(), open: [] };
  rules.forEach(({ match }, place) => {
    const plain = TEXT_CRITERIA.filter((key) => match[key]?.every((one) => !/[*?]/.test(one)));
    // There are few classes, so any other criterion tells more.
    const key = plain.find((one) => one !== 'class') ?? plain[0];
    if (!key) return index.open.push(place);
    const places = index.byValue.get(key) ?? index.byValue.set(key, new Map()).get(key)!;
    for (const value of match[key]!.map((one) => one.toUpperCase()))
      (places.get(value) ?? places.set(value, []).get(value)!).push(place);
  });
  return index;
}
