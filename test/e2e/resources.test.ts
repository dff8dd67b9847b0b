import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { eventually } from '../support/eventually.js';
import { ScheduleHost, work } from '../support/schedule.js';

const scheduling = {
  resources: {
    TAPE: { limit: 6, units: ['TAPE', '3490'], groups: { PAY: { dedicated: 1, cap: 3 } } },
    NAMES: { limit: 2, per: 'jobname' },
    SLOTS: { limit: 3, per: 'class' },
    DB2: { on: false },
    CICS: { on: 'job' },
    LOCAL: { members: ['WEST'] },
    LICENCE: { limit: 0 },
  },
  policies: {
    TIGHT: { resources: { TAPE: { limit: 2 } } },
    ALWAYS: { shift: { time: '00:00-24:00' }, resources: { LICENCE: { limit: 1 } } },
  },
  patience: '0s',
  deadlines: { B: '+3,2H,+1,30M' },
  standards: [
    { name: 'no payroll', match: { dataset: 'PAY.*', not: { account: 'HR*' } }, refuse: 'ask HR' },
    {
      name: 'slots',
      match: { jobname: 'P?' },
      set: { resources: { NAMES: 1, SLOTS: 1 } },
      continue: true,
    },
    {
      name: 'copies',
      match: { program: 'IEBGENER', owner: 'ADMIN' },
      set: { class: 'C', priority: 3, lines: 2, dest: 'RMT7' },
    },
  ],
};
const host = new ScheduleHost({ scheduling, jobs: { initiators: [{ count: 5 }] } });
const west = new ScheduleHost(host.config);
const tapes = (count, unit = 'TAPE') =>
  count ? `//T DD UNIT=(${unit},${count}),DISP=(NEW,DELETE)` : [];
const reasonOf = async (id) => (await host.job(id)).waiting;

beforeAll(async () => {
  await host.start();
  west.env = { DATABASE_URL: host.postgres.url, SPOOLGATE_MEMBER: 'WEST' };
  await west.start();
  await host.cmd('$T JOBDEF,DUPL_JOB=NODELAY');
});
afterAll(async () => {
  await west.stop();
  await host.stop();
});

describe('a condition', () => {
  it('keeps jobs waiting until an operator switches it on', async () => {
    const id = await host.submit(['//J JOB SCHENV=DB2', work('DB2')]);
    expect(await reasonOf(id)).toBe('DB2 is off');
    expect(await west.cmd('$S RESOURCE(DB2)')).toMatch(/STATUS=ON/);
    await host.untilJob(id);
  });

  it('can be on at one member, or while a job runs', async () => {
    expect((await host.run(['/*JBS BIND LOCAL', work('LOCAL')])).member).toBe('WEST');
    const id = await host.submit(['//BOUND JOB', '//*+JBS BIND CICS', work('BOUND')]);
    expect(await reasonOf(id)).toBe('CICS is on only while a job that activates it runs');
    const region = await host.submit([
      '//REGION JOB',
      '//*+JBS ACTIVATE CICS',
      work('REGION 0 DOWN'),
    ]);
    await host.untilJob(id);
    host.open('DOWN');
    await host.untilJob(region);
  });

  it('is on for the concurrent jobs of one that activates it', async () => {
    const job = (name, card) => [`//${name} JOB`, '// SCHEDULE JOBGROUP=PAIR', card, work(name)];
    const group = [
      '//PAIR JOBGROUP',
      '//CLIENT GJOB',
      '//SERVER GJOB',
      '// CONCURRENT NAME=CLIENT',
      '// ENDGROUP',
    ];
    await host.submit([
      group,
      job('CLIENT', '/*JBS BIND CICS'),
      job('SERVER', '/*JBS ACTIVATE CICS'),
    ]);
    await host.untilGroup('PAIR', { states: { CLIENT: 'CC 0000', SERVER: 'CC 0000' } });
  });

  it('that the site lacks is ignored with a warning', async () => {
    expect((await host.run([work('ODD')], { job: 'SCHENV=IMS' })).text.JESMSGLG).toMatch(
      /SPG088W IMS IS IGNORED/,
    );
  });
});

describe('a pool', () => {
  it('refuses a job that needs more than there is', async () => {
    const { retcode, text } = await host.run([work('HUGE'), tapes(7)]);
    expect([retcode, text.JESYSMSG]).toEqual([
      'JCL ERROR',
      expect.stringMatching(/needs 7 of TAPE, and the site has 6/),
    ]);
  });

  it("is booked by a job's peak, which falls as its steps end, and kept for a large request", async () => {
    const first = await host.submit([
      '//FIRST JOB',
      work('F1 0 F1', 'A'),
      work('F2 0 F2', 'B'),
      tapes(4),
      work('F3 0 F3', 'C'),
      tapes(1, '3490'),
    ]);
    await host.untilStarted('F1');
    expect(await west.cmd('$D RESOURCE(TAPE)')).toMatch(/TOTAL=6,INUSE=4/);
    const large = await host.submit(['//LARGE JOB PRTY=1', work('LARGE'), tapes(5)]);
    const small = await host.submit(['//SMALL JOB PRTY=14', work('SMALL'), tapes(1)]);
    expect(await reasonOf(large)).toBe('it needs 5 of TAPE, and 1 is free');
    expect(await reasonOf(small)).toBe(`it needs 1 of TAPE, and what is free is kept for ${large}`);
    expect((await host.run(['//*+DBS SET WORKGROUP=PAY', work('PAY'), tapes(1)])).retcode).toBe(
      'CC 0000',
    );
    for (const gate of ['F1', 'F2']) host.open(gate);
    await host.untilStarted('F3');
    expect(await host.job(first)).toMatchObject({ needs: { TAPE: 1 } });
    expect(await reasonOf(large)).toBe('it needs 5 of TAPE, and 4 are free');
    host.open('F3');
    await host.untilJob(small);
    expect(host.events().filter((event) => /LARGE|SMALL/.test(event))).toEqual([
      '+LARGE',
      '-LARGE',
      '+SMALL',
      '-SMALL',
    ]);
  });

  it('follows the policy of the shift, or that of the operator, and a job that does not fit holds nobody up', async () => {
    expect((await host.run(['//*+JLS LIMIT LICENCE', work('LICENCE')])).retcode).toBe('CC 0000');
    expect(await host.cmd('$T POLICY,NAME=NONE')).toMatch(/\$HASP003.*TIGHT\|ALWAYS\|BASE\|SHIFT/);
    expect(await host.cmd('$T POLICY,NAME=TIGHT')).toMatch(/ACTIVE=TIGHT/);
    await eventually(async () => expect(await west.cmd('$D POLICY')).toMatch(/ACTIVE=TIGHT/));
    const id = await host.submit(['//THREE JOB', work('THREE'), tapes(3)]);
    expect(await reasonOf(id)).toBe('it needs 3 of TAPE, and the policy allows it 1');
    expect((await host.run([work('ONE'), tapes(1)])).retcode).toBe('CC 0000');
    await host.cmd('$T RESOURCE(TAPE),LIMIT=4');
    await host.untilJob(id);
    expect(await host.cmd('$T RES(TAPE),LIMIT=POLICY;$T POLICY,NAME=SHIFT')).toMatch(
      /ACTIVE=ALWAYS/,
    );
    await eventually(async () => expect(await west.cmd('$D RES(TAPE)')).toMatch(/TOTAL=6/));
  });
});

it('on two members, never exceeds a limit and never strands a job', async () => {
  const anyJob = fc.record({
    name: fc.constantFrom('P1', 'P2', 'P3'),
    jobClass: fc.constantFrom('A', 'B'),
    priority: fc.integer({ min: 0, max: 15 }),
    pay: fc.boolean(),
    sysaff: fc.constantFrom('ANY', 'ANY', 'SYS1', 'WEST'),
    steps: fc.array(fc.nat(5), { minLength: 1, maxLength: 2 }),
    atWest: fc.boolean(),
  });
  let [round, fullest] = [0, 0];
  const members = new Set();
  const property = fc.asyncProperty(
    fc.array(anyJob, { minLength: 15, maxLength: 25 }),
    async (drawn) => {
      const prefix = `R${++round}.`;
      const jobs = drawn.map((job) => ({
        ...job,
        steps: job.steps.map((count) => (job.pay ? Math.min(count, 3) : count)),
      }));
      const ids = await Promise.all(
        jobs.map(({ name, jobClass, priority, pay, sysaff, steps, atWest }, n) =>
          (atWest ? west : host).submit([
            `//${name} JOB CLASS=${jobClass},PRTY=${priority},SYSAFF=${sysaff}`,
            pay ? '//*+DBS SET WORKGROUP=PAY' : [],
            steps.flatMap((count, step) =>
              [work(`${prefix}${n}.${step} 0 0.04`, `S${step}`), tapes(count)].flat(),
            ),
          ]),
        ),
      );
      for (const id of ids) members.add((await host.untilJob(id, { retcode: 'CC 0000' })).member);

      const running = new Map();
      for (const event of host.events(prefix)) {
        const [n, step] = event.slice(1).split('.');
        if (event[0] === '-') running.delete(n);
        else running.set(n, { ...jobs[n], drives: Math.max(...jobs[n].steps.slice(step)) });
        const all = [...running.values()];
        const drives = (pay) =>
          all.reduce((sum, job) => sum + (job.pay === pay ? job.drives : 0), 0);
        const alike = (key) =>
          Math.max(0, ...all.map((job) => all.filter((other) => other[key] === job[key]).length));
        expect(drives(true)).toBeLessThanOrEqual(3);
        expect(drives(false) + Math.max(1, drives(true))).toBeLessThanOrEqual(6);
        expect(alike('name')).toBeLessThanOrEqual(2);
        expect(alike('jobClass')).toBeLessThanOrEqual(3);
        fullest = Math.max(fullest, drives(true) + drives(false));
      }
    },
  );
  await fc.assert(property, {
    numRuns: Number(process.env.RUNS ?? 6),
    endOnFailure: true,
  });
  expect([fullest, members.size]).toEqual([6, 2]);
}, 300_000);

describe('time', () => {
  it('HOLDUNTL holds a job until then, or until it is released', async () => {
    const soon = await host.run(["// SCHEDULE HOLDUNTL='+00:00:02'", work('SOON')]);
    // The clock is read a moment before the job is stored.
    expect(Date.parse(soon.startedAt) - Date.parse(soon.submittedAt)).toBeGreaterThan(1000);
    const id = await host.submit([
      '//LATER JOB',
      "// SCHEDULE HOLDUNTL=('06:30',01/02/2099)",
      work('LATER'),
    ]);
    expect(await reasonOf(id)).toBe('it is held until 06:30:00 on 02 JAN 2099');
    await host.cmd("$A J'LATER'");
    await host.untilJob(id);
  });

  it('a deadline raises the priority by its type, and the operator hears of a late job', async () => {
    const id = await host.submit([
      '//URGED JOB PRTY=2',
      '//*MAIN HOLD=YES,DEADLINE=(45M,B)',
      work('URGED'),
    ]);
    await host.untilJob(id, { priority: 7 });
    const late = await host.submit([
      '//LATE JOB PRTY=2,TYPRUN=HOLD',
      "// SCHEDULE STARTBY='+00:00'",
      work('LATE'),
    ]);
    await host.untilJob(late, { priority: 15 });
    expect(await host.sql("select job from syslog where text like 'SPG097W%'")).toEqual([
      { job: late },
    ]);
  });
});

describe('site standards', () => {
  const COPY = [
    '//C EXEC PGM=IEBGENER',
    '//SYSPRINT DD DUMMY',
    '//SYSIN DD DUMMY',
    '//SYSUT2 DD SYSOUT=A',
    '//SYSUT1 DD *',
    '1',
    '2',
    '3',
  ];
  const PAYROLL = ['//S EXEC PGM=IEFBR14', '//D DD DSN=PAY.NEW,DISP=(NEW,DELETE)'];

  it('refuse a job with their reason', async () => {
    const { retcode, text } = await host.run(PAYROLL);
    expect(retcode).toBe('JCL ERROR');
    expect(text.JESYSMSG).toContain('SPG108I THE SITE STANDARD no payroll REFUSES THE JOB: ask HR');
    expect((await host.run(PAYROLL, { job: 'HR12' })).retcode).toBe('CC 0000');
  });

  it('set its class, priority, limits and routing', async () => {
    const job = await host.run(COPY, { job: 'CLASS=A,PRTY=15' });
    expect(job).toMatchObject({ class: 'C', priority: 3, retcode: 'ABEND S722' });
    expect(job.text.JESMSGLG).toContain(
      'SPG089I THE SITE STANDARD copies SETS CLASS=C,PRIORITY=3,LINES=2,DEST=RMT7',
    );
    expect(new Set((await host.list({ jobid: job.jobId })).map(({ dest }) => dest))).toEqual(
      new Set(['RMT7']),
    );
  });

  it('can be tried without submitting, and are read again without a restart', async () => {
    writeFileSync(host.at('deck'), ['//P1 JOB', ...COPY, '//PAY JOB', ...PAYROLL].join('\n'));
    const tried = async (...more) =>
      (await host.cli(['rules', 'test', '--jcl', host.at('deck'), ...more])).stdout;
    expect(await tried()).toMatch(
      /Job P1[^]*copies +MATCHES\nSets .*CLASS=C.*\nNeeds 1 of NAMES, 1 of SLOTS\nWould be accepted[^]*Job PAY[^]*Would not run:\n.*ask HR/,
    );
    expect(await tried('owner=ANN')).toMatch(/copies +no: owner is "ANN", not "ADMIN"/);
    expect((await host.request('/api/v1/jobs?jobname=PAY')).body.items).toEqual([]);

    const reload = (standards) => {
      writeFileSync(
        host.configFile,
        JSON.stringify({ ...host.config, scheduling: { ...scheduling, standards } }),
      );
      return host.cli(['rules', 'reload']);
    };
    expect((await reload([{ set: { resources: { NONE: 1 } } }])).stderr).toMatch(
      /standards.*NONE: there is no such resource/,
    );
    await reload([{ match: { jobname: 'TEST' }, set: { sysaff: 'WEST' } }]);
    expect(await host.run(PAYROLL)).toMatchObject({ retcode: 'CC 0000', member: 'WEST' });
  });
});

it('cancels a job with FAILURE=CANCEL when its member fails', async () => {
  const id = await host.submit([
    '//FRAIL JOB',
    '//*MAIN SYSTEM=WEST,FAILURE=CANCEL',
    '//*OPERATOR MIND THE GAP',
    work('FRAIL 0 NEVER'),
  ]);
  await host.untilStarted('FRAIL');
  await west.stop('SIGKILL');
  const { retcode, text } = await host.ended(id);
  host.open('NEVER');
  expect(retcode).toBe('CANCELED');
  expect(text.JESMSGLG).toMatch(
    /SYSTEM=WEST IS TAKEN AS SYSAFF=\(WEST\)[^]*\$HASP104 FRAIL +MIND THE GAP[^]*INTERRUPTED IN STEP 1, AND IS CANCELLED/,
  );
});
