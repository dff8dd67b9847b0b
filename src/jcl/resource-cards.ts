// What JCL says of resources: UNIT, and ThruPut Manager's statements for binding, limiting and booking.
import type { Job, Step } from './job.js';
import { Fault } from './messages.js';
import { subparameters, wholeNumber } from './operands.js';
import type { Entry, Report } from './report.js';

export const RESOURCE_NAME = /^[A-Z@#$][A-Z0-9@#$_.]{0,16}$/;

function resourceName(text: string, verb: string): string {
  if (RESOURCE_NAME.test(text)) return text;
  throw new Fault('IEFC632I', verb).because(`${text || 'nothing'} is no name of a resource`);
}

/** @param step The one that it stands in. */
export function readResourceCard(
  { field, statement }: Entry,
  job: Job,
  step: Step | undefined,
  report: Report,
): void {
  const [action = '', operands = ''] = field.split(/ +/);
  const verb = `${statement.dialect} ${action}`;
  const items = subparameters(operands.startsWith('(') ? operands : `(${operands})`);
  if (verb === 'JBS ACTIVATE')
    return void (job.provides ??= []).push(resourceName(items[0]!, verb));
  if (verb === 'DBS SET') {
    const group = /(?:^|,)WORKGROUP=([^,]*)/.exec(operands)?.[1];
    return void (job.workgroup = group === undefined ? job.workgroup : resourceName(group, verb));
  }
  // JBS BIND with several names is content with any one of them.
  if (
    !['JBS BIND', 'JLS LIMIT', 'DBS RESERVE'].includes(verb) ||
    (action === 'BIND' && items.length > 1)
  )
    return report.note('warning', new Fault('SPG101I', `${statement.dialect} ${field}`));
  for (const item of items) {
    const [name = '', amount = '1'] = item.split(/[=()]/);
    const into = step && action === 'RESERVE' ? (step.reserves ??= {}) : (job.needs ??= {});
    into[resourceName(name, verb)] = wholeNumber(amount, verb, 9999, 1);
  }
}

/** How many devices some DD statements take under each of these names. UNIT=AFF shares another's. */
export function unitsOf(
  dds: Entry[],
  counted: readonly string[],
): Record<string, number> | undefined {
  const units = new Map<string, number>();
  for (const { keywords } of dds.filter((dd) => !dd.broken && !dd.keywords.get('DUMMY'))) {
    const [unit = '', count = ''] = subparameters(keywords.get('UNIT'));
    if (counted.includes(unit))
      units.set(unit, (units.get(unit) ?? 0) + (/^[1-9]\d?$/.test(count) ? +count : 1));
  }
  return units.size > 0 ? Object.fromEntries(units) : undefined;
}
