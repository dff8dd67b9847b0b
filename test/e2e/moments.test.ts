// A process has one time zone, so the built converter is asked in a process of its own.
import { execFileSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { MAIN } from '../support/cli.js';

// In 2027 New York's clocks go from 02:00 to 03:00 on Sunday 14 March, and from 02:00 to 01:00 on 7 November.
const CASES = [
  ["HOLDUNTL='+24:00'", '2027-03-13T12:00-05:00', '2027-03-14T13:00-04:00'],
  ["HOLDUNTL='+00:00:30'", '2027-03-14T01:59:45-05:00', '2027-03-14T03:00:15-04:00'],
  ["HOLDUNTL='08:00'", '2027-03-13T12:00-05:00', '2027-03-14T08:00-04:00'],
  ["HOLDUNTL='02:30'", '2027-03-13T12:00-05:00', '2027-03-14T03:30-04:00'],
  ["HOLDUNTL='08:00'", '2027-11-06T12:00-04:00', '2027-11-07T08:00-05:00'],
  ["HOLDUNTL='01:30'", '2027-11-06T12:00-04:00', '2027-11-07T01:30-04:00'],
  ["HOLDUNTL='01:30'", '2027-11-07T01:15-05:00', '2027-11-07T01:30-05:00'],
  ["HOLDUNTL='01:30'", '2027-11-07T01:45-05:00', '2027-11-08T01:30-05:00'],
  ["HOLDUNTL='12:00'", '2027-06-01T12:00:20-04:00', '2027-06-01T12:00-04:00'],
  ["HOLDUNTL=('18:00',07/04/2027)", '2027-01-01T00:00-05:00', '2027-07-04T18:00-04:00'],
  ['HOLDUNTL=(,2027/365)', '2027-07-01T00:00-04:00', '2027-12-31T00:00-05:00'],
  ['HOLDUNTL=(,2027/366)', '2027-07-01T00:00-04:00', 'refused'],
  ["HOLDUNTL=('18:00',02/30/2027)", '2027-01-01T00:00-05:00', 'refused'],
  ["HOLDUNTL='24:00'", '2027-01-01T00:00-05:00', 'refused'],
  ['DEADLINE=(800,A)', '2027-03-13T12:00-05:00', '2027-03-14T08:00-04:00'],
  ['DEADLINE=(2H,A)', '2027-11-07T00:30-04:00', '2027-11-07T01:30-05:00'],
  ['DEADLINE=(0700,B,031527)', '2027-03-01T12:00-05:00', '2027-03-15T07:00-04:00'],
  ['DEADLINE=(2400,B,03/14/2027)', '2027-03-01T12:00-05:00', '2027-03-15T00:00-04:00'],
  ['DEADLINE=(1000,B,2,WEEKLY)', '2027-03-09T12:00-05:00', '2027-03-15T10:00-04:00'],
  ['DEADLINE=(1000,B,31,MONTHLY)', '2027-01-31T12:00-05:00', '2027-02-28T10:00-05:00'],
  ['DEADLINE=(1000,B,366,YEARLY)', '2027-06-01T12:00-04:00', '2027-12-31T10:00-05:00'],
];

const SCRIPT = `
  const { deadlineOf, scheduledTime } = await import(${JSON.stringify(new URL('./jcl/moments.js', pathToFileURL(MAIN)))});
  console.log(JSON.stringify(${JSON.stringify(CASES)}.map(([coded, now]) => {
    const [keyword, value] = coded.split('=');
    try {
      return keyword === 'DEADLINE' ? deadlineOf(value, new Date(now)).at : scheduledTime(value, keyword, new Date(now));
    } catch (error) {
      return error.id ? 'refused' : error.stack;
    }
  })));`;
const found = JSON.parse(
  execFileSync(process.execPath, ['--input-type=module', '-e', SCRIPT], {
    env: { TZ: 'America/New_York' },
  }).toString(),
);

it.each(CASES.map((one, n) => [...one, n]))('%s at %s is %s', (_coded, _now, expected, n) => {
  expect(found[n]).toBe(expected === 'refused' ? expected : new Date(expected).toISOString());
});
