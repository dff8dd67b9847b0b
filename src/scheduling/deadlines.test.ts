import { deadlineTypes, firstRaise, raise } from './deadlines.js';

const MINUTE = 60_000;
const AT = 1000 * MINUTE;
const deadlineOf = (text, type = 'B') => ({
  ...deadlineTypes.parse(text && { B: text })[type],
  at: AT,
});

/** Each change as minutes from the deadline and the priority, where the host looks on time. */
function course(deadline, priority) {
  const changes = [];
  for (let due = firstRaise(deadline); due;) {
    const result = raise(deadline, priority, +due, +due);
    changes.push(`${(+due - AT) / MINUTE}:${result.priority}${result.late ? ' late' : ''}`);
    [due, priority] = [result.next, result.priority];
  }
  return changes;
}

it('adds 3 two hours before the deadline, and then 1 every 30 minutes', () => {
  expect(course(deadlineOf('(+3,2H,+1,30M)'), 7)).toEqual([
    '-120:10',
    '-90:11',
    '-60:12',
    '-30:13',
    '0:14 late',
    '30:15',
  ]);
});

it('sets a priority that has no sign, but never lowers one', () => {
  expect(course(deadlineOf('12,0130'), 2)).toEqual(['-90:12', '0:12 late']);
  expect(course(deadlineOf('12,0130'), 14)).toEqual(['-90:14', '0:14 late']);
});

it('makes up for the changes that fell while no host ran', () => {
  const deadline = deadlineOf('+3,2H,+1,30M');
  expect(raise(deadline, 2, +firstRaise(deadline), AT + 10 * MINUTE)).toEqual({
    priority: 9,
    late: true,
    next: new Date(AT + 30 * MINUTE),
  });
});

it('stops at the priority that a site standard has set', () => {
  expect(course({ ...deadlineOf('+3,2H,+1,30M'), highest: 4 }, 4)).toEqual(['-120:4', '0:4 late']);
});

it('brings any job to the top by its STARTBY', () => {
  expect(course(deadlineOf(undefined, 'STARTBY'), 0).at(-1)).toBe('0:15 late');
});

it.each(['+3', '16,2H', '+3,2H,+1,0M', '+3,soon'])('refuses the type %s', (text) => {
  expect(deadlineTypes.safeParse({ B: text }).error.message).toMatch(/a priority, a lead time/);
});
