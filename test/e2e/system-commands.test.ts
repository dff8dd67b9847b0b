import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { eventually } from '../support/eventually.js';
import { copy, JobHost } from '../support/jobs.js';
import { report } from '../support/records.js';

const host = new JobHost();
const BR14 = '//S EXEC PGM=IEFBR14';
const gate = (name) => `//S EXEC PGM=GATE,PARM=${name}`;
const open = (name) => writeFileSync(host.at(`go.${name}`), '');
const waits = (id, text) =>
  host.untilJob(id, { phase: 'input', waiting: expect.stringContaining(text) });
const printed = async (cards, job = '') => {
  const { jobId } = await host.run(cards, { job });
  return (await host.list({ jobid: jobId, class: 'P' }))[0];
};

/** Runs a test under a command, and then takes that back. */
const under = (command, undo, test) => async () => {
  expect(await host.cmd(command)).not.toContain('$HASP003');
  await test();
  expect(await host.cmd(undo)).not.toContain('$HASP003');
};

async function restart(change = () => {}) {
  await host.stop();
  change(host.config);
  await host.start();
}

beforeAll(async () => {
  host.config = {
    programs: {
      GATE: host.script('gate', `until [ -e "${host.folder}/go.$1" ]; do sleep 0.02; done`),
    },
    jobs: { initiators: [{ classes: 'A', count: 2 }] },
    targets: { Out: { uri: 'file:out' }, spare: { uri: 'file:spare' } },
    pools: { both: ['Out', 'spare'] },
    rules: ['Out', 'both'].map((dest) => ({ match: { dest }, deliver: { target: dest } })),
  };
  await host.start();
});
afterAll(() => host.stop());

describe('a command', () => {
  it.each([
    '$DI1,CLASS',
    '$d init(1) , c',
    '$D /* which? */ I1-1,CLASS',
    '$DINITIATOR(*),/STATUS=INACT*,CL',
  ])('may be written %s', async (command) => {
    expect(await host.cmd(command)).toMatch(/^\$HASP892 INIT\(1\) +CLASS=A$/m);
  });

  it('may stand with others on a line, each for itself', async () => {
    expect((await host.cmd('$DI1,C;$D NOTHING;DI2,C')).split('\n')).toEqual([
      expect.stringContaining('INIT(1)'),
      expect.stringMatching(/^\$HASP003 RC=\(03\),DNOTHING - NOTHING IS NO OBJECT/),
      expect.stringContaining('INIT(2)'),
    ]);
  });

  it.each([
    ['$T JOBCLASS(A-C),HOLD=YES,TIME=SOON', 'TIME: SOON IS NOT VALID'],
    ['$T JOBCLASS(A),HOLD=YES,COLOUR=RED', 'COLOUR IS NO KEYWORD OF JOBCLASS'],
    ['$T JOBCLASS(A),HOLD=YES,SWA=ABOVE', 'SWA IS NOT SUPPORTED'],
    ['$T JOBCLASS,HOLD=YES', 'WRITE JOBCLASS(class)'],
    ['$T JOBCLASS(A,HOLD=YES', 'THE PARENTHESES DO NOT PAIR'],
    ['$T JOBCLASS(A),/QHELD=Y,HOLD=YES', 'NO SELECTABLE ENTRIES'],
    ['$ADD INIT(2-3),CLASS=Z', 'INIT(2) ALREADY EXISTS'],
    ['$T INIT(1),STATUS=DRAINED', 'CAN ONLY BE DISPLAYED'],
    ['$DEL JOBCLASS(A)', 'CANNOT BE DELETED'],
    ['$T PRINTDEF,LINECT=5,FCB=NONE', 'UNKNOWN FCB'],
    ['$P XEQ,NOW', 'NOW IS NO OPERAND'],
    ['$D CKPTDEF', '$D CKPTDEF IS NOT SUPPORTED'],
    ['$E INIT(1)', 'IS NOT SUPPORTED'],
    ["$VS,'D A,L'", '$VS IS NOT SUPPORTED'],
    ['D A,L', 'ONLY JES2 COMMANDS'],
  ])('such as %s is refused, and changes nothing', async (command, reason) => {
    const all = () => host.cmd('$DJOBCLASS(A);DI;DPRINTDEF;DMEMBER,START,XEQ');
    const before = await all();
    expect(await host.cmd(command)).toEqual(expect.stringMatching(/^\$HASP003 RC=\(\d\d\)/));
    expect(await host.cmd(command)).toContain(reason);
    expect(await all()).toBe(before);
  });

  it.each([
    ['submitter', []],
    ['display', ['$DI1']],
    ['job', ['$DI1']],
    ['device', ['$DI1', '$STARGET(OUT)']],
    ['system', ['$DI1', '$SI1']],
    ['operator', ['$DI1', '$STARGET(OUT)', '$SI1']],
  ])('is held to the authority of the role %s', async (role, allowed) => {
    const auth = `Bearer ${await host.addUser(role.toUpperCase().slice(0, 8), role)}`;
    for (const command of ['$DI1', '$STARGET(OUT)', '$SI1'])
      expect([command, /LACKS \w+ AUTHORITY/.test(await host.cmd(command, { auth }))]).toEqual([
        command,
        !allowed.includes(command),
      ]);
  });

  it('is described by $HELP', async () => {
    expect(await host.cmd('$HELP')).toMatch(/^INIT +\$D \$T \$ADD \$DEL \$S \$P/m);
    expect(await host.cmd('$help jobclass')).toMatch(/QHELD=YES\|NO/);
  });
});

describe('initiators', () => {
  it('are added, given classes, drained, started and deleted', async () => {
    const id = await host.submit(['//NIGHT JOB CLASS=N', gate('N')]);
    await host.cmd('$ADD INIT(7),CLASS=X');
    await waits(id, 'no initiator takes class N');
    expect(await host.cmd('$JD STATUS')).toContain('NO INITIATOR TAKES THE JOBS OF CLASS N');
    await host.cmd('$TI7,CLASS=XN');
    await host.untilJob(id, { phase: 'executing' });
    expect(await host.cmd('$PI7')).toContain(`STATUS=DRAINING,JOBID=${id}`);
    const next = await host.submit(['//NEXT JOB CLASS=N', BR14]);
    open('N');
    await host.untilJob(id);
    await waits(next, 'no initiator');
    await host.cmd('$SI7');
    await host.untilJob(next);
    await host.cmd('$DEL I7');
    await waits(await host.submit(['//LATE JOB CLASS=N', BR14]), 'no initiator');
  });

  it.each([
    ['$P XEQ', '$S XEQ', 'processed'],
    ['$P', '$S', 'delivering'],
    ['$T JOBCLASS(A),QHELD=YES', '$T JOBCLASS(A),QHELD=NO', 'processed'],
    ['$Z I1-2', '$S I1,I2', 'processed'],
  ])('take no job between %s and %s', async (stop, start, state) => {
    await host.cmd(stop);
    const [id, output] = [
      await host.submit(['//WAITS JOB', BR14]),
      await host.send('1A', { dest: 'out' }),
    ];
    await host.until(output, state);
    await restart();
    expect([(await host.job(id)).phase, (await host.output(output)).state]).toEqual([
      'input',
      state,
    ]);
    await host.cmd(start);
    await Promise.all([host.untilJob(id), host.until(output, 'processed')]);
  });
});

describe('JOBCLASS', () => {
  const set = (keyword, on, off, test) =>
    it(
      `${keyword}=${on}`,
      under(`$TJOBCLASS(A),${keyword}=${on}`, `$TJOBCLASS(A),${keyword}=${off}`, test),
    );
  set('HOLD', 'Y', 'N', async () => waits(await host.submit(['//H JOB', BR14]), 'held'));
  set('SCAN', 'Y', 'N', async () =>
    expect((await host.run([gate('NEVER')])).results).toEqual(['flush']),
  );
  set('COPY', 'Y', 'N', async () => expect((await host.run([BR14])).text.JESJCLIN).toContain(BR14));
  set('TIME', '(0,1)', '1440', async () =>
    expect((await host.run([gate('NEVER')])).retcode).toBe('ABEND S322'),
  );
  set('XEQCOUNT', '(MAX=1)', '(MAX=*)', async () => {
    await host.submit(['//FIRST JOB', gate('X')]);
    const second = await host.submit(['//SECOND JOB', BR14]);
    await waits(second, 'limit of 1');
    open('X');
    await host.untilJob(second);
  });
  set('DUPL_JOB', 'NODELAY', 'DELAY', async () => {
    const first = await host.submit(['//TWIN JOB', gate('T')]);
    await host.untilJob(await host.submit(['//TWIN JOB', BR14]));
    open('T');
    await host.untilJob(first);
  });
  set('RESTART', 'NO', 'YES', async () => {
    const id = await host.submit(['//CRASH JOB', gate('NEVER')]);
    await host.untilJob(id, { steps: [{ state: 'active' }] });
    await host.stop('SIGKILL');
    await host.start();
    await waits(id, 'held');
  });
});

it('finds procedures in the PROCLIB of the job or its class', async () => {
  await host.run(copy('S', ['//P PROC', BR14], 'DSN=T.PROCS(P),DISP=(,CATLG)'));
  const retcode = async (...cards) => (await host.run([...cards, '//A EXEC P'])).retcode;
  await host.cmd('$ADD PROCLIB(PROC07),DD(1)=(DSNAME=T.PROCS)');
  expect([
    await retcode(),
    await retcode('/*JOBPARM PROCLIB=PROC07'),
    await retcode('// JCLLIB PROCLIB=PROC07'),
  ]).toEqual(['JCL ERROR', 'CC 0000', 'CC 0000']);
  await under('$TJOBCLASS(A),PROCLIB=07', '$TJOBCLASS(A),PROCLIB=00', async () =>
    expect(await retcode()).toBe('CC 0000'),
  )();
  await host.cmd('$T PROCLIB(PROC00),DD2=(DSN=T.PROCS)');
  expect(await retcode()).toBe('CC 0000');
});

describe('the defaults', () => {
  const print = (dd = '') => copy('S', ['1', '2', '3'], `SYSOUT=P${dd}`);

  it('of OUTCLASS hold or discard output', async () => {
    await host.cmd('$T OUTCLASS(Y),OUTDISP=(HOLD,HOLD);T OUTCLASS(Z),OUTPUT=DUMMY');
    expect(await host.output(await host.send('1A', { class: 'Y' }))).toMatchObject({
      state: 'held',
    });
    expect((await host.post('1A', { class: 'Z' })).body.outputs).toEqual([]);
  });

  it(
    'of OUTDEF and PRINTDEF shape what jobs print',
    under(
      '$TOUTDEF,COPIES=2,STDFORM=WIDE,PRTYOUT=NO;TPRINTDEF,LINECT=2,FCB=8',
      '$TOUTDEF,COPIES=255,STDFORM=STD,PRTYOUT=YES;TPRINTDEF,LINECT=0,FCB=6',
      async () => {
        expect(await printed(['//O OUTPUT DEFAULT=YES,PRTY=1', print(',COPIES=9')])).toMatchObject({
          forms: 'WIDE',
          pages: 2,
          priority: 144,
          dataSets: [{ copies: 2, layout: { fcb: { lpi: 8 } } }],
        });
      },
    ),
  );

  it(
    'of JOBDEF ignore PRTY, age jobs and limit the queue',
    under(
      '$TJOBDEF,PRTYJOB=NO,PRTYRATE=864000,PRTYHIGH=11',
      '$TJOBDEF,PRTYJOB=YES,PRTYRATE=0,JOBNUM=1000',
      async () => {
        await host.untilJob(await host.submit(['//AGES JOB CLASS=Q,PRTY=15', BR14]), {
          priority: 11,
        });
        await host.cmd('$TJOBDEF,JOBNUM=1');
        expect(await host.request('/api/v1/jobs', { body: `//FULL JOB\n${BR14}` })).toMatchObject({
          status: 507,
        });
      },
    ),
  );

  const LONG = copy('S', Array(1001).fill('X'), 'SYSOUT=P');
  it.each([
    ['ESTLNCT', LONG, 'LINES'],
    ['ESTPAGE', LONG, 'PAGES'],
    ['ESTBYTE', LONG, 'BYTES'],
    ['ESTPUN', copy('S', ['1', '2'], 'SYSOUT=B'), 'CARDS'],
  ])('of %s warn of a job, or cancel it', async (object, cards, what) => {
    await host.cmd(`$T ${object},NUM=1`);
    const warned = await host.run([cards, BR14]);
    expect([warned.retcode, warned.text.JESMSGLG]).toEqual([
      'CC 0000',
      expect.stringContaining(`$HASP375 TEST     ESTIMATED ${what} EXCEEDED`),
    ]);
    await host.cmd(`$T ${object},OPT=1`);
    expect(await host.run([cards, BR14])).toMatchObject({
      retcode: 'ABEND S722',
      results: ['S722', 'flush'],
    });
    await host.cmd(`$T ${object},NUM=0`);
  });
});

it('warns of a spool that fills, and refuses input once it is full', async () => {
  const output = await host.send(report(3000, 20));
  const [, used] = /TGINUSE=(\d+)/.exec(await host.cmd('$D SPOOL'));
  await host.cmd(`$T SPOOLDEF,TGSPACE=(MAX=${used})`);
  expect(await host.cmd('$DSPL')).toContain('$HASP646 100.0000 PERCENT SPOOL UTILIZATION');
  await eventually(async () => expect((await host.post('1A', { class: 'Z' })).status).toBe(507));
  expect(await host.sql(`select from syslog where text like '$HASP050%'`)).toHaveLength(1);
  await host.request(`/api/v1/outputs/${output}`, { method: 'DELETE' });
  await eventually(async () => expect((await host.post('1A', { class: 'Z' })).status).toBe(201));
  await host.cmd('$T SPOOLDEF,TGSPACE=(MAX=*)');
});

it('drains a target, whose pool then uses the others, and starts it', async () => {
  await host.cmd('$P TARGET(out)');
  const id = await host.send('1A', { dest: 'out' });
  await host.until(await host.send('1A', { dest: 'both' }), {
    state: 'processed',
    deliveries: [{ target: 'spare' }],
  });
  expect(await host.cmd('$D TARGET,/STATUS=DRAINED')).toMatch(
    /^\$HASP603 TARGET\(OUT\) STATUS=DRAINED,WAITING=1,[^\n]*$/,
  );
  await host.cmd('$S TARGET(OUT)');
  await host.until(id, 'processed');
});

it('keeps a change through a restart and a reload, until the file changes that keyword', async () => {
  const shown = () => host.cmd('$D JOBCLASS(K),HOLD,TIME;D INIT(2),CLASS');
  await host.cmd('$T JOBCLASS(K),HOLD=YES,TIME=5;DEL INIT(2)');
  await restart((config) => (config.jobs.classes = { K: { time: '7m' } }));
  expect(await shown()).toMatch(/HOLD=YES,TIME=\(7,0\)\n.*NO SELECTABLE/);

  const file = JSON.parse(readFileSync(host.configFile, 'utf8'));
  writeFileSync(
    host.configFile,
    JSON.stringify({ ...file, jobs: { initiators: [{ classes: 'A' }, { classes: 'B' }] } }),
  );
  await host.cli(['rules', 'reload']);
  expect(await shown()).toMatch(/HOLD=YES,TIME=\(1440,0\)\n.*CLASS=B/);
});

it('stops after $P JES2 once its job has ended, and starts the next after a restart', async () => {
  await restart();
  const running = await host.submit(['//LAST JOB', gate('LAST')]);
  await host.untilJob(running, { phase: 'executing' });
  expect(await host.cmd('$PJES2')).toContain('$HASP607');
  const next = await host.submit(['//NEXT JOB', `//S EXEC PGM=GATE,PARM=NEXT`]);
  open('LAST');
  expect(await once(host.child, 'exit')).toEqual([0, null]);
  expect(existsSync(host.at('data/postgres/data/postmaster.pid'))).toBe(false);
  open('NEXT');
  await host.start();
  expect((await host.ended(running)).text.JESMSGLG).not.toContain('INTERRUPTED');
  expect((await host.ended(next)).text.JESMSGLG).not.toContain('INTERRUPTED');
});

describe("an operator's habits", () => {
  it('name a class without parentheses', async () => {
    await host.cmd('$TJOBCLASSY,QHELD=YES');
    expect(await host.cmd('$DJOBCLASS(Y),QHELD')).toContain('QHELD=YES');
    expect(await host.cmd('$DJOBCLASS(X),QHELD')).toContain('QHELD=NO');
    await host.cmd('$TJOBCLASSY,QHELD=NO');
    expect(await host.cmd('$DOUTCLASSA')).toContain('OUTCLASS(A)');
  });

  it('do not release every held job by leaving out the number', async () => {
    const id = await host.submit(['//KEPT JOB TYPRUN=HOLD', BR14]);
    expect(await host.cmd('$AJ')).toContain('THE WHOLE QUEUE');
    expect(await host.cmd(`$D${id},HOLD`)).toContain('HOLD=(JOB)');
    await host.cmd(`$P${id}`);
  });

  it.each(['$POJQ,DAYS>X', '$POJQ,DYAS>3', '$CJ9,BOGUS', '$TOJ9,Q=AB', '$OJ9,BOGUS'])(
    'do not get %s set as an automatic command',
    async (command) => {
      expect(await host.cmd(`$TA,T=47.00,'${command}'`)).toContain('$HASP003');
      expect(await host.cmd('$TA,ALL')).toContain('RC=(52)');
    },
  );
});
