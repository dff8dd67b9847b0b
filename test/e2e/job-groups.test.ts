import { eventually } from '../support/eventually.js';
import { ScheduleHost, work } from '../support/schedule.js';

const host = new ScheduleHost({
  jobs: { initiators: [{ count: 6 }], classes: { ONE: { running: 1 } } },
});
beforeAll(async () => {
  await host.start();
  await host.cmd('$T JOBDEF,DUPL_JOB=NODELAY');
});
afterAll(() => host.stop());

// A releases B and E; B releases C and D; E releases D.
const NET = {
  A: 'RELEASE=(B,E)',
  B: 'NHOLD=1,RELEASE=(C,D)',
  C: 'HC=1',
  D: 'HC=2',
  E: 'HC=1,RL=D',
};
const ARROWS = ['AB', 'AE', 'BC', 'BD', 'ED'];
const ALL_WELL = Object.fromEntries([...'ABCDE'].map((name) => [name, 'CC 0000']));
const ABEND = expect.stringMatching(/^ABEND/);

const netJob = (net, name, how = '', more = '', place = NET[name]) => [
  `//${name} JOB`,
  `//*NET NETID=${net},${place}${more}`,
  work(`${net}.${name} ${how}`),
];
const groupJob = (group, name, how = '', job = '') => [
  `//${name} JOB ${job}`,
  `// SCHEDULE JOBGROUP=${group}`,
  work(`${group}.${name} ${how}`),
];
const definition = (name, cards, operands = '') => [
  `//${name} JOBGROUP ${operands}`,
  ...cards,
  `//${name} ENDGROUP`,
];

/** Each start of a job comes after the last end of every job before it. */
function expectInOrder(net, arrows = ARROWS) {
  const events = host.events(`${net}.`);
  const early = arrows.filter(
    ([parent, child]) =>
      events.indexOf(`+${child}`) < events.lastIndexOf(`-${parent}`) ||
      !events.includes(`-${parent}`),
  );
  expect({ net, early }).toEqual({ net, early: [] });
}
const startsIn = (net) =>
  host
    .events(`${net}.`)
    .flatMap((event) => (event[0] === '+' ? event.slice(1) : []))
    .sort()
    .join('');

const ordersOf = (names) =>
  names.length === 0
    ? [[]]
    : names.flatMap((one) =>
        ordersOf(names.filter((other) => other !== one)).map((rest) => [one, ...rest]),
      );

/** Does the work for each of the 120 orders, several at a time. */
async function inEveryOrder(prefix, attempt) {
  const orders = ordersOf([...'ABCDE']);
  expect(orders).toHaveLength(120);
  const lane = async () => {
    for (let order; (order = orders.pop());) await attempt(prefix + order.join(''), order);
  };
  await Promise.all(Array.from({ length: 6 }, lane));
}

describe('the five-job net', () => {
  it(
    'runs in its order for every order of submission',
    () =>
      inEveryOrder('N', async (net, order) => {
        for (const name of order) await host.submit(netJob(net, name));
        await host.untilGroup(net, { state: 'complete', states: ALL_WELL });
        expectInOrder(net);
        expect(startsIn(net)).toBe('ABCDE');
      }),
    300_000,
  );

  it(
    'for every order, keeps the successors of a job that has abended until it has run again',
    () =>
      inEveryOrder('X', async (net, order) => {
        for (const name of order) await host.submit(netJob(net, name, name === 'B' ? 'ABEND' : ''));
        const states = { A: 'CC 0000', B: ABEND, C: 'waiting', D: 'waiting', E: 'CC 0000' };
        await host.untilGroup(net, { state: 'active', states });
        await host.submit(netJob(net, 'B'));
        await host.untilGroup(net, { state: 'complete', states: ALL_WELL });
        expectInOrder(net);
        expect(startsIn(net)).toBe('ABBCDE');
      }),
    300_000,
  );

  it('goes on after the host was killed in the middle', async () => {
    for (const name of 'DCBA')
      await host.submit(netJob('KILLED', name, name === 'B' ? '0 BACK' : ''));
    await host.untilStarted('KILLED.B');
    await host.stop('SIGKILL');
    await host.start();
    await host.submit(netJob('KILLED', 'E'));
    await host.untilGroup('KILLED', {
      states: { B: 'executing', C: 'waiting', D: 'waiting', E: 'CC 0000' },
    });
    host.open('BACK');
    await host.untilGroup('KILLED', { state: 'complete', states: ALL_WELL });
    expectInOrder('KILLED');
  });

  it('says everywhere why a job waits', async () => {
    const id = await host.submit(netJob('WHY', 'D'));
    expect((await host.job(id)).waiting).toBe('in its net WHY it waits for 2 jobs that release it');
    await host.submit([netJob('WHY', 'A'), netJob('WHY', 'B', 'ABEND')]);
    await host.untilGroup('WHY', { states: { B: ABEND, E: 'missing' } });
    const reason = /in its net WHY it waits for B \(ABEND S0C4\) and 1 more job that releases it/i;
    expect(await host.cmd(`$D J${Number(id.slice(3))}`)).toMatch(reason);
    expect(await host.cmd('*I,N,ID=WHY,LIST')).toMatch(reason);
    const { body } = await host.request(`/zosmf/restjobs/jobs/D/${id}`);
    expect(body['reason-not-running']).toMatch(reason);
  });

  it('counts an abnormal end for ABNORMAL=D, and for F flushes the job with those behind it', async () => {
    const more = { B: ',AB=F', E: ',AB=D', D: ',NC=D' };
    await host.submit(
      [...'EDCBA'].map((name) => netJob('FLUSH', name, name === 'A' ? 'ABEND' : '', more[name])),
    );
    const states = { A: ABEND, B: 'flushed', C: 'flushed', D: 'flushed', E: 'CC 0000' };
    const { members } = await host.untilGroup('FLUSH', { state: 'complete', states });
    const { retcode, text } = await host.ended(members[2].jobId);
    expect([retcode, startsIn('FLUSH')]).toEqual(['CANCELED', 'AE']);
    expect(text.JESMSGLG).toMatch(/SPG098I C +IS FLUSHED FROM FLUSH/);
  });
});

describe('a net', () => {
  it('is kept after an abend only with ABCMP=KEEP', async () => {
    await host.submit([
      netJob('GONE', 'A', 'ABEND', '', 'HC=0'),
      netJob('KEPT', 'A', 'ABEND', '', 'AC=KEEP'),
    ]);
    await host.untilGroup('GONE', { state: 'complete' });
    expect(await host.untilGroup('KEPT', { state: 'in error' })).not.toHaveProperty('endedAt');
    await host.submit(netJob('KEPT', 'A', '', '', 'AC=KEEP'));
    await host.untilGroup('KEPT', { state: 'complete' });
  });

  it('refuses the job that closes a cycle, and one that it has already', async () => {
    await host.submit([
      netJob('LOOP', 'A', '', '', 'HC=1,RL=B'),
      netJob('LOOP', 'B', '', '', 'HC=1,RL=C'),
    ]);
    const cycle = await host.ended(await host.submit(netJob('LOOP', 'C', '', '', 'HC=1,RL=A')));
    expect(cycle.retcode).toBe('JCL ERROR');
    expect(cycle.text.JESYSMSG).toMatch(
      /SPG109I .*wait for each other: (\w) before \w before \w before \1/,
    );
    const twin = await host.ended(await host.submit(netJob('LOOP', 'A', '', '', 'HC=0')));
    expect(twin.text.JESYSMSG).toMatch(/JOB\d+ is the job A of LOOP already/);
    expect(await host.cmd('$C G(LOOP)')).toMatch(/STATUS=\(CANCELLED\)/);
    await host.untilGroup('LOOP', { states: { A: 'flushed', B: 'flushed' } });
  });

  it('waits for an outside event until the operator lowers the count', async () => {
    const id = await host.submit(netJob('EVENT', 'A', '', '', 'NHOLD=1'));
    await host.cmd(`*F,N,ID=EVENT,J=${id},I`);
    await host.cmd('*F,N,ID=EVENT,H');
    expect((await host.job(id)).waiting).toBe('its net EVENT is held');
    await host.cmd('$A G(EVENT);$T G(EVENT),JOB=A,NHOLD=-1');
    await host.untilGroup('EVENT', { members: [{ state: 'waiting', holdCount: 1 }] });
    await host.cmd(`*F,N,ID=EVENT,J=${id},D`);
    expect(await host.untilJob(id)).toMatchObject({ retcode: 'CC 0000' });
  });

  it('that is held keeps back a job that $E has stopped', async () => {
    const id = await host.submit(netJob('AGAIN', 'AGAIN', '0 AGAIN', '', 'HC=0'));
    await host.untilStarted('AGAIN.AGAIN');
    await host.cmd("$H G(AGAIN);$E J'AGAIN'");
    await host.untilJob(id, { waiting: 'its net AGAIN is held' });
    host.open('AGAIN');
    await host.cmd('$A G(AGAIN)');
    await host.untilGroup('AGAIN', { state: 'complete' });
    expect(await host.audited({ job: id })).toEqual(
      expect.arrayContaining([
        'ADMIN change $HG(AGAIN): net AGAIN held=true',
        'ADMIN change $AG(AGAIN): net AGAIN held=false',
      ]),
    );
  });

  it("is its submitter's own", async () => {
    const [ann, bob] = await Promise.all(
      ['ANN', 'BOB'].map(async (name) => ({
        auth: `Bearer ${await host.addUser(name, 'submitter')}`,
      })),
    );
    const waiting = await host.submit(netJob('MINE', 'B', '', '', 'HC=1'), ann);
    await host.untilJob(await host.submit(netJob('MINE', 'A', '', '', 'RL=B'), bob));
    const { group, phase } = await host.job(waiting);
    expect(phase).toBe('input');
    expect(
      (await host.request(`/api/v1/groups/${group.id}/cancel`, { json: {}, ...bob })).status,
    ).toBe(404);
    const display = { auth: `Bearer ${await host.addUser('WATCHER', 'display')}` };
    for (const [method, path, json] of [
      ['POST', '/cancel', {}],
      ['PATCH', '', { held: true }],
      ['PATCH', '/jobs/B', { holdCount: 0 }],
    ])
      expect(
        (await host.request(`/api/v1/groups/${group.id}${path}`, { method, json, ...display }))
          .status,
      ).toBe(403);
    await host.cmd('$C G(MINE)', bob);
    const own = await host.untilJob(await host.submit(netJob('MINE', 'A', '', '', 'RL=B')));
    await host.request(`/api/v1/groups/${own.group.id}/cancel`, { json: {} });
    expect((await host.job(waiting)).phase).toBe('input');
    await host.submit(['//A JOB USER=ANN', netJob('MINE', 'A', '', '', 'RL=B').slice(1)]);
    expect(await host.untilJob(waiting)).toMatchObject({ retcode: 'CC 0000' });
  });
});

describe('a job group', () => {
  const FIVE = [
    '//A GJOB',
    '// BEFORE NAME=SET',
    '//SET JOBSET',
    '//B SJOB',
    '//E SJOB',
    '//SET ENDSET',
    '//C GJOB',
    '// AFTER NAME=B',
    '//D GJOB',
    '// AFTER NAME=SET',
  ];

  it.each(['*ABCDE', 'EDCBA*', 'DA*CEB'])(
    'runs in its order when submitted as %s, where * defines it',
    async (order) => {
      const name = `G${order.replace('*', '')}`;
      for (const one of order)
        await host.submit(one === '*' ? definition(name, FIVE) : groupJob(name, one));
      await host.untilGroup(name, { state: 'complete', states: ALL_WELL });
      expectInOrder(name);
    },
  );

  it('flushes by WHEN and FLUSHTYP, also a job that comes late, and runs one that waits for an abend', async () => {
    const cards = [
      ...FIVE,
      '//ANY GJOB FLUSHTYP=ANYFLUSH',
      '// AFTER NAME=SET',
      '//MEND GJOB',
      '// AFTER NAME=B,WHEN=(ABEND)',
      '//RC GJOB',
      '// AFTER NAME=A,WHEN=(RC = 0)',
    ];
    const how = { A: '4', B: 'ABEND' };
    await host.submit([
      definition('WHEN', cards),
      ...['A', 'B', 'D', 'E', 'ANY', 'MEND', 'RC'].map((name) => groupJob('WHEN', name, how[name])),
    ]);
    const states = {
      A: 'CC 0004',
      B: ABEND,
      C: 'flushed',
      D: 'CC 0000',
      ANY: 'flushed',
      MEND: 'CC 0000',
      RC: 'flushed',
    };
    await host.untilGroup('WHEN', { state: 'active', states });
    expect(await host.untilJob(await host.submit(groupJob('WHEN', 'C')))).toMatchObject({
      retcode: 'CANCELED',
    });
    await host.untilGroup('WHEN', { state: 'complete' });
  });

  it.each([
    ['STOP', 'waiting', 'waiting'],
    ['SUSPEND', 'waiting', 'CC 0000'],
    ['FLUSH', 'flushed', 'flushed'],
  ])('with ONERROR=%s leaves the next job %s, and another %s', async (action, next, other) => {
    const cards = ['//A GJOB', '//B GJOB', '// AFTER NAME=A', '//C GJOB'];
    await host.submit([
      definition(action, cards, `ERROR=(RC>4),ONERROR=${action}`),
      groupJob(action, 'B'),
      groupJob(action, 'A', '8'),
    ]);
    await host.untilGroup(action, { state: 'in error' });
    await host.submit(groupJob(action, 'C'));
    await host.untilGroup(action, { states: { A: 'CC 0008', B: next, C: other } });
    if (action === 'FLUSH') return;
    await host.submit(groupJob(action, 'A'));
    await host.untilGroup(action, {
      state: 'complete',
      states: { A: 'CC 0000', B: 'CC 0000', C: 'CC 0000' },
    });
  });

  it('starts concurrent jobs together, once all may start', async () => {
    const cards = [
      '//A GJOB',
      '//B GJOB',
      '// AFTER NAME=A',
      '//C GJOB',
      '// CONCURRENT NAME=(B,D)',
      '//D GJOB',
    ];
    const other = await host.submit(['//OTHER JOB CLASS=ONE', work('OTHER 0 CLASS')]);
    await host.submit([
      definition('BOTH', cards),
      groupJob('BOTH', 'B', '0 GO'),
      groupJob('BOTH', 'D', '0 GO', 'CLASS=ONE'),
    ]);
    const id = await host.submit(groupJob('BOTH', 'C', '0 GO'));
    expect((await host.job(id)).waiting).toBe('it is concurrent with B of its job group BOTH');
    await host.submit(groupJob('BOTH', 'A'));
    await host.untilJob(id, {
      waiting: expect.stringMatching(/D cannot start: class ONE is at its limit/),
    });
    expect(startsIn('BOTH')).toBe('A');
    host.open('CLASS');
    await host.untilJob(other);
    await eventually(() => expect(startsIn('BOTH')).toBe('ABCD'));
    expect(await host.cmd("$C G'BOTH'")).toMatch(/STATUS=\(CANCELLED\)/);
    await host.untilGroup('BOTH', {
      states: { B: 'ABEND S222', C: 'ABEND S222', D: 'ABEND S222' },
    });
  });

  it('waits for its definition, refuses a second one and jobs that it lacks, and can start held', async () => {
    const [own, stranger] = [
      await host.submit(groupJob('LATE', 'A')),
      await host.submit(groupJob('LATE', 'Z')),
    ];
    expect((await host.job(own)).waiting).toBe('its job group LATE has not been defined yet');
    const define = async () =>
      host.ended(await host.submit(definition('LATE', ['//A GJOB'], 'HOLD=YES')));
    expect(await define()).toMatchObject({
      retcode: 'CC 0000',
      text: { JESMSGLG: expect.stringMatching(/SPG087I LATE/) },
    });
    expect((await define()).text.JESYSMSG).toMatch(/LATE has not ended yet/);
    expect((await host.ended(stranger)).retcode).toBe('JCL ERROR');
    expect((await host.ended(await host.submit(groupJob('LATE', 'Y')))).text.JESYSMSG).toMatch(
      /LATE has no job Y/,
    );
    expect(await host.cmd('$D JQ,JOBGROUP=LATE')).toMatch(/JOB\(A\)[^]*ITS JOB GROUP LATE IS HELD/);
    await host.cmd('$A G(LATE)');
    await host.untilGroup('LATE', { state: 'complete' });
    expect((await define()).retcode).toBe('CC 0000');
  });
});
