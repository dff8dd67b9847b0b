import { z } from 'zod';

/** A type of deadline: how a job's priority rises as its time comes near. Times are in milliseconds. */
export interface Urging {
  /** The first change, which comes `lead` before the deadline. */
  first: { add: number } | { set: number };
  lead: number;
  /** Each further one. */
  then?: { add: number; every: number };
}

export type Deadline = Urging & {
  at: number;
  /** The priority that a site standard has given the job. */
  highest?: number;
};

const HIGHEST = 15;
const MINUTE = 60_000;
const SPAN = String.raw`(\d{1,4}[MH]|\d{1,2}[0-5]\d)`;
const TYPE = new RegExp(
  String.raw`^\(?(\+?)(1[0-5]|0?\d),${SPAN}(?:,\+?(1[0-5]|0?\d),${SPAN})?\)?$`,
);

function spanOf(text: string): number {
  const number = parseInt(text, 10);
  if (/\d$/.test(text)) return (60 * Math.floor(number / 100) + (number % 100)) * MINUTE;
  return number * (text.endsWith('H') ? 60 : 1) * MINUTE;
}

/** As JES3's DEADLINE statement has it. */
const urging = z.string().transform((text, context): Urging => {
  const [, plus, priority, lead, add, every] =
    TYPE.exec(text.replaceAll(' ', '').toUpperCase()) ?? [];
  if (!lead || (every && spanOf(every) === 0)) {
    context.addIssue(
      'write a priority, a lead time, and perhaps an increment and its interval, as in "+3,2H,+1,30M"',
    );
    return z.NEVER;
  }
  return {
    first: plus ? { add: Number(priority) } : { set: Number(priority) },
    lead: spanOf(lead),
    ...(every && { then: { add: Number(add), every: spanOf(every) } }),
  };
});

export const deadlineTypes = z
  .record(z.string().regex(/^(?:[A-Z0-9]|STARTBY)$/), urging, {
    error: ({ code }) =>
      code === 'invalid_key' ? 'a type is one capital or digit, or STARTBY' : undefined,
  })
  .default({})
  .transform((types): Record<string, Urging> => ({
    STARTBY: urging.parse('+1,56M,+1,4M'),
    ...types,
  }));

export const firstRaise = ({ at, lead }: Deadline): Date => new Date(at - lead);

/**
 * Makes the changes that fall from `due` until `now`, of which there are several after a stop.
 * `next` is missing once nothing more can happen.
 */
export function raise(
  { at, first, lead, then, highest = HIGHEST }: Deadline,
  priority: number,
  due: number,
  now: number,
): { priority: number; late: boolean; next?: Date } {
  const start = at - lead;
  const ceiling = Math.max(highest, priority);
  const further = (until: number): number =>
    then ? Math.max(0, Math.floor((until - start) / then.every)) : 0;
  if (due <= start)
    priority = 'add' in first ? priority + first.add : Math.max(priority, first.set);
  priority = Math.min(ceiling, priority + (then?.add ?? 0) * (further(now) - further(due - 1)));
  const coming = [
    ...(at > now ? [at] : []),
    ...(then?.add && priority < ceiling ? [start + (further(now) + 1) * then.every] : []),
  ];
  return {
    priority,
    late: due <= at && at <= now,
    next: coming.length > 0 ? new Date(Math.min(...coming)) : undefined,
  };
}
