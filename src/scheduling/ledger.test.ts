import { needsFrom } from './demands.js';
import { shortageOf } from './ledger.js';

let last = 0;
const job = (amount, more = {}) => ({
  id: ++last,
  number: last,
  type: 'JOB',
  name: 'J',
  owner: 'ANN',
  class: 'A',
  needs: { TAPE: amount },
  provides: [],
  workgroup: '',
  ran_on: 'SYS1',
  ...more,
});
const why = (one, resource, executing = [], line = []) =>
  shortageOf(one, { stock: new Map([['TAPE', resource]]), executing, line, member: 'SYS1' });

describe('of 20 drives, a group with 6 dedicated and a cap of 12', () => {
  const pool = { limit: 20, groups: { PAY: { dedicated: 6, cap: 12 } } };
  const pay = (amount) => job(amount, { workgroup: 'PAY' });

  it('keeps its 6 even when idle', () => {
    expect(why(job(14), pool)).toBeUndefined();
    expect(why(job(15), pool)).toMatchObject({
      lasting: true,
      text: 'it needs 15 of TAPE, and the policy allows it 14',
    });
    expect(why(pay(6), pool, [job(14)])).toBeUndefined();
    expect(why(pay(7), pool, [job(14)])).toMatchObject({
      lasting: false,
      text: 'it needs 7 of TAPE, and 6 are free',
    });
  });

  it('competes for up to 6 more', () => {
    expect(why(pay(2), pool, [pay(10)])).toBeUndefined();
    expect(why(pay(3), pool, [pay(10)]).text).toMatch(/2 are free/);
    expect(why(job(11), pool, [pay(10)]).text).toMatch(/10 are free/);
  });

  it('gets its own share past a large request, and holds nobody up with one that its cap keeps back', () => {
    const large = job(14);
    expect(why(job(1), pool, [job(1)], [large]).text).toMatch(
      `kept for JOB${String(large.number).padStart(5, '0')}`,
    );
    expect(why(pay(6), pool, [job(1)], [large])).toBeUndefined();
    expect(why(job(8), pool, [pay(10)], [pay(12)])).toBeUndefined();
  });
});

it('lets a small request pass a large one only with what that will not need', () => {
  expect(why(job(2), { limit: 8 }, [job(1)], [job(5)])).toBeUndefined();
  expect(why(job(3), { limit: 8 }, [job(1)], [job(5)]).text).toMatch(/kept for/);
});

it.each([
  ['user', { owner: 'BOB' }],
  ['class', { class: 'B' }],
  ['jobname', { name: 'K' }],
  ['member', { ran_on: 'SYS2' }],
])('counts apart for each %s', (per, other) => {
  expect(why(job(1), { limit: 1, per }, [job(1, other)])).toBeUndefined();
  expect(why(job(1), { limit: 1, per }, [job(1)]).text).toMatch(`1 of TAPE for ${per} `);
});

it('books the peak of the steps that are left', () => {
  const demands = { job: { DB2: 1, TAPE: 1 }, steps: [{ TAPE: 1 }, { TAPE: 4 }, { TAPE: 2 }, {}] };
  expect([0, 2, 3].map((step) => needsFrom(demands, step))).toEqual(
    [5, 3, 1].map((TAPE) => ({ DB2: 1, TAPE })),
  );
});
