// The times of SCHEDULE and DEADLINE. A time of day is the host's local one, and a span is time elapsed.
import { Fault } from './messages.js';
import { subparameters, unquote, wholeNumber, word } from './operands.js';

type Day = [year: number, month: number, day: number];

const MINUTE = 60_000;

const dayOf = (at: Date, later = 0): Day => [at.getFullYear(), at.getMonth(), at.getDate() + later];

/** A time that the clocks skip comes as much later as they jump. One that they show twice is the first. */
const on = (day: Day, minute: number): Date => new Date(...day, 0, minute);

/** The next moment at which the clock shows this minute, on one of the days that `nth` gives from 0 on. */
function next(minute: number, now: Date, nth: (n: number) => Day): Date {
  for (let n = 0; ; n++) {
    const first = on(nth(n), minute);
    const setBack = now.getTimezoneOffset() - first.getTimezoneOffset();
    const second = new Date(first.getTime() + setBack * MINUTE);
    // A time counts until its minute is over.
    const ahead = (at: Date): boolean => at.getTime() + MINUTE > now.getTime();
    if (ahead(first)) return first;
    if (
      ahead(second) &&
      second.getHours() === first.getHours() &&
      second.getMinutes() === first.getMinutes()
    )
      return second;
  }
}

function dateOf(text: string, keyword: string): Day {
  const [, month, day, year] =
    /^(\d\d?)\/(\d\d?)\/(\d{4})$/.exec(text) ?? /^(\d\d)(\d\d)(\d\d)$/.exec(text) ?? [];
  const [, julianYear, days] = /^(\d{4})\/(\d{1,3})$/.exec(text) ?? [];
  const full =
    Number(julianYear ?? year) + (year?.length === 2 ? (Number(year) < 70 ? 2000 : 1900) : 0);
  const wanted: Day = days ? [full, 0, Number(days)] : [full, Number(month) - 1, Number(day)];
  const found = new Date(...wanted, 12);
  if (found.getFullYear() === full && (days ?? found.getMonth() === wanted[1])) return wanted;
  throw new Fault('IEFC632I', keyword).because(`${text} is no date; write mm/dd/yyyy or yyyy/ddd`);
}

/** HOLDUNTL and STARTBY: `'+hh:mm'`, or a time and a date of which one may be missing. */
export function scheduledTime(value: string, keyword: string, now: Date): Date {
  const [first = '', second = '', ...more] = subparameters(value).map(unquote);
  const [time, date] = first.includes('/') && !second ? ['', first] : [first, second];
  const [, plus, hours, minutes, seconds] =
    /^(\+?)(\d\d?):([0-5]\d)(?::([0-5]\d))?$/.exec(time || '00:00') ?? [];
  const minute = 60 * Number(hours) + Number(minutes);
  if (!hours || more.length > 0 || !(time || date) || (plus ? date : minute >= 1440 || seconds))
    throw new Fault('IEFC632I', keyword).because("write '+hh:mm', or ('hh:mm',mm/dd/yyyy)");
  if (plus) return new Date(now.getTime() + minute * MINUTE + 1000 * Number(seconds ?? 0));
  return date ? on(dateOf(date, keyword), minute) : next(minute, now, (n) => dayOf(now, n));
}

const CYCLES = { WEEKLY: 7, MONTHLY: 31, YEARLY: 366 };

/** Weeks start on Sunday. A day that a month or year lacks is its last. */
function dayInCycle(cycle: keyof typeof CYCLES, day: number, now: Date, later: number): Day {
  const [year, month] = dayOf(now);
  if (cycle === 'WEEKLY') return dayOf(now, 7 * later + day - 1 - now.getDay());
  if (cycle === 'MONTHLY')
    return [year, month + later, Math.min(day, new Date(year, month + later + 1, 0).getDate())];
  const isLeap = new Date(year + later, 1, 29).getMonth() === 1;
  return [year + later, 0, Math.min(day, isLeap ? 366 : 365)];
}

/** JES3's DEADLINE=(time,type[,date]) and (time,type,rel,cycle). */
export function deadlineOf(value: string, now: Date): { at: string; type: string } {
  const [time = '', type = '', date, cycle, ...more] = subparameters(value);
  const [, count, unit] = /^(\d{1,4})([MH]?)$/.exec(time) ?? [];
  const number = Number(count);
  const minute =
    unit === 'M'
      ? number
      : unit === 'H'
        ? 60 * number
        : 60 * Math.floor(number / 100) + (number % 100);
  if (
    !count ||
    minute > 1440 ||
    (!unit && number % 100 > 59) ||
    !/^[A-Z0-9]$/.test(type) ||
    more.length > 0
  )
    throw new Fault('IEFC632I', 'DEADLINE').because(
      'write (hhmm,type), (nH,type) or (nM,type), and a date if need be',
    );
  const found = (at: Date): { at: string; type: string } => ({ at: at.toISOString(), type });
  if (unit && !date) return found(new Date(now.getTime() + minute * MINUTE));
  if (!date) return found(next(minute, now, (n) => dayOf(now, n)));
  if (!cycle) return found(on(dateOf(date, 'DEADLINE'), minute));
  const period = word(cycle, 'DEADLINE', ['WEEKLY', 'MONTHLY', 'YEARLY']);
  const day = Math.min(wholeNumber(date, 'DEADLINE', 366, 1), CYCLES[period]);
  return found(next(minute, now, (n) => dayInCycle(period, day, now, n)));
}
