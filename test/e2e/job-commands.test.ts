import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { eventually } from '../support/eventually.js';
import { copy, JobHost } from '../support/jobs.js';

const host = new JobHost();
const BR14 = '//S EXEC PGM=IEFBR14';
const gate = (name) => `//S EXEC PGM=GATE,PARM=${name}`;
const open = (name) => writeFileSync(host.at(`go.${name}`), '');
const NOTHING = '$HASP003 RC=(52)';
const as = {};

/** No initiator takes class Z. */
const waiting = (name, more = '', init = {}) =>
  host.submit([`//${name} JOB CLASS=Z${more}`, BR14], init);
const executing = async (name, steps = [gate(name)]) => {
  const id = await host.submit([`//${name} JOB`, steps]);
  await host.untilJob(id, { phase: 'executing' });
  return id;
};
const spool = (jobname, query = {}, init = {}) =>
  host.send('A LINE\n', { jobname, ...query }, init);
/** Spools a job with a group for each set of attributes. */
const groups = (jobname, ...attributes) =>
  host.sendJob(
    attributes.map((one) => ['A LINE\n', one]),
    { jobname },
  );
const namesIn = async (command, init = {}) =>
  [...(await host.cmd(command, init)).matchAll(/(?:JOB|OUTPUT)\((\w+)\)/g)].map(([, name]) => name);
const groupsIn = async (command) =>
  [...(await host.cmd(command)).matchAll(/OUTGRP=(\d+)/g)].map(([, number]) => Number(number));
const numberOf = (id) => Number(id.slice(3));
const statusOf = async (path) => (await host.request(`/api/v1/${path}`)).status;

beforeAll(async () => {
  host.config = {
    programs: {
      GATE: host.script('gate', `until [ -e "${host.folder}/go.$1" ]; do sleep 0.02; done`),
      COUNT: host.script('count', `echo run >> "${host.folder}/count.$1"`),
    },
    jobs: { initiators: [{ classes: 'A', count: 1 }] },
    targets: {
      out: { uri: 'file:out', format: 'text' },
      blocked: { uri: 'file:blocked/in', format: 'text', retry: { attempts: 1 } },
      slow: { uri: 'file:blocked/in', format: 'text', retry: { delay: '1h' } },
    },
    rules: ['out', 'blocked', 'slow'].map((dest) => ({
      match: { dest },
      deliver: { target: dest },
    })),
  };
  writeFileSync(host.at('blocked'), 'a file where a folder should be');
  await host.start();
  for (const [name, role] of Object.entries({
    ANN: 'submitter',
    VIC: 'viewer',
    DAN: 'display',
    JOE: 'job',
  }))
    as[name] = { auth: `Bearer ${await host.addUser(name, role)}` };
});
afterAll(() => host.stop());

const clear = async () => {
  await host.cmd('$CJQ(*),P;$PJQ(*),RETAINED');
  expect(await host.sql('select name from jobs')).toEqual([]);
};

describe('$D on jobs', () => {
  const ids = {};
  beforeAll(async () => {
    ids.PAYROLL = await waiting('PAYROLL', ',PRTY=12');
    ids.PAYSLIP = await waiting('PAYSLIP', ',PRTY=3,TYPRUN=HOLD', as.ANN);
    ids.GOOD = await host.submit(['//GOOD JOB', BR14]);
    ids.ABEND = await host.submit(['//ABEND JOB', '//S EXEC PGM=NOWHERE']);
    ids.FOUR = await host.submit([
      '//FOUR JOB',
      '//S EXEC PGM=IDCAMS',
      '//SYSPRINT DD DUMMY',
      '//SYSIN DD *',
      '  SET MAXCC=4',
    ]);
    await host.untilJob(ids.FOUR);
    await spool('TASK');
    await host.sql(
      `update jobs set type = 'STC', created_at = now() - interval '50 hours' where name = 'TASK'`,
    );
  });
  afterAll(clear);

  it.each([
    ['$DJ1', 'PAYROLL'],
    ['$d job00002', 'PAYSLIP'],
    ['$DJ1,3-4', 'PAYROLL GOOD ABEND'],
    ['$DJ(5-*,PAYR*)', 'PAYROLL FOUR'],
    ["$D J'PAY*'", 'PAYROLL PAYSLIP'],
    ["$D'PAYROLL'", 'PAYROLL'],
    ['$DS', 'TASK'],
    ['$DT', ''],
    ['$DJQ,TYPE=STC', 'TASK'],
    ['$DJQ,/CLASS=Z,P>5', 'PAYROLL'],
    ['$DJQ,PRIORITY<=3', 'PAYSLIP'],
    ['$DJ,CLASS!=(Z,Y)', 'GOOD ABEND FOUR'],
    ['$DJQ,HOLD=JOB', 'PAYSLIP'],
    ['$DJQ,Q=XEQ,HOLD=NONE', 'PAYROLL'],
    ['$DJQ,STATUS=WAITING,USERID=A?N', 'PAYSLIP'],
    ['$DJQ,JM=*O*,Q=PPU', 'GOOD FOUR'],
    ['$DJQ,DAYS>1', 'TASK'],
    ['$DJQ,AGE>2', ''],
    ['$DJQ,HOURS=50', 'TASK'],
    ['$DS,HOURS<50', ''],
    ['$DS,HOURS<=50,AGE>=2,DAYS!=1', 'TASK'],
    ['$DJQ,CC=0', 'GOOD'],
    ['$DJQ,CC>0', 'FOUR'],
    ['$DJQ,CC!=0', 'ABEND FOUR'],
    ['$DJQ,CC=S806', 'ABEND'],
    ['$DJQ,CC=COMPLETED', 'GOOD FOUR'],
    ['$DN,Q=XEQZ', 'PAYROLL PAYSLIP'],
  ])('%s selects %s', async (command, names) => {
    expect((await namesIn(command)).join(' ')).toBe(names);
    if (!names) expect(await host.cmd(command)).toContain(NOTHING);
  });

  it('shows the keywords that are asked for', async () => {
    expect(await host.cmd('$DJ2')).toMatch(
      /^JOB00002 \$HASP890 JOB\(PAYSLIP\) STATUS=\(AWAITING EXECUTION\),CLASS=Z,PRIORITY=3,\n.* HOLD=\(JOB\),DELAY=\(IT IS HELD\)$/,
    );
    expect(await host.cmd('$DJ1,DELAY')).toMatch(/\) DELAY=\(NO INITIATOR TAKES CLASS Z\)$/);
    expect((await host.cmd('$DJ1,4,5,CC')).match(/CC=.*/g)).toEqual([
      'CC=()',
      'CC=(ABENDED,ABEND=(S806,U0000))',
      'CC=(COMPLETED,RC=4)',
    ]);
    expect(await host.cmd('$DJ2,LONG')).toContain('USERID=ANN');
  });

  it('$D Q counts the queues', async () => {
    expect((await host.cmd('$DQ')).replace(/ +/g, ' ').split('\n')).toEqual([
      '$HASP647 1 XEQ Z',
      '$HASP647 1 XEQ Z HELD',
      '$HASP647 4 PPU',
      expect.stringMatching(/^\$HASP646 [\d.]+ PERCENT SPOOL UTILIZATION$/),
    ]);
    expect(await host.cmd('$DQ,Q=PPU,TYPE=JOB')).toMatch(/^\$HASP647 +3 PPU\n\$HASP646/);
    expect(await host.cmd('$DQ', as.ANN)).toMatch(/^\$HASP647 +1 XEQ Z HELD$/);
  });

  it.each([
    ['$PJQ', 'GIVE A SUBSCRIPT OR A FILTER'],
    ['$CJ,P', 'GIVE A SUBSCRIPT OR A FILTER'],
    ['$TJQ,C=A', 'GIVE A SUBSCRIPT OR A FILTER'],
    ['$POJQ,ALL', 'GIVE A SUBSCRIPT OR A FILTER'],
    ['$RALL,D=OUT', 'GIVE A SUBSCRIPT OR A FILTER'],
    ['$PJ1,COLOUR=RED', 'COLOUR IS NO KEYWORD'],
    ['$PJ1,CLASS', 'CLASS IS NO OPERAND'],
    ['$PJQ,DAYS>SOME', 'AGE: SOME IS NOT VALID'],
    ['$PJQ,CLASS>A', 'IT TAKES = OR !='],
    ['$TJ1,C=A,P=16', 'PRIORITY: 16 IS NOT VALID'],
    ['$TJ1,C=A,SRVCLASS=FAST', 'SRVCLASS IS NOT SUPPORTED'],
    ['$TJ1,HOLD=YES', 'HOLD CANNOT BE SET'],
    ['$TJ1', 'NOTHING TO CHANGE'],
    ['$TOJ3,Q=B,FCB=8', 'FCB CANNOT BE SET'],
    ['$TOJ3,Q=AB', 'ONE LETTER OR DIGIT'],
    ['$POJ3,Q=', 'NOTHING IS NOT VALID'],
    ['$RALL,J=J3', 'D= MUST GIVE'],
    ['$EJ1', 'IS NOT EXECUTING'],
    ['$SJ3', 'IS NOT AWAITING EXECUTION'],
    ['$CJ3', 'HAS ENDED'],
    ["$DMJ3,'LATE'", 'ITS LOG IS CLOSED'],
  ])('%s is refused, and changes nothing', async (command, reason) => {
    const state = () =>
      host.sql('select j, o from jobs j left join outputs o on job_id = j.id order by j.id, o.id');
    const before = await state();
    const reply = await host.cmd(command);
    expect(reply).toMatch(/^\$HASP003/);
    expect(reply).toContain(reason);
    expect(await state()).toEqual(before);
  });

  it("never tells a user of another's job", async () => {
    expect(await namesIn('$DJQ;$DN;$DOJQ;$LJQ;$DA', as.ANN)).toEqual(['PAYSLIP', 'PAYSLIP']);
    expect(await host.cmd('$DF', as.ANN)).toBe('$HASP668 NO OUTPUT QUEUED');
    for (const verb of ['D', 'H', 'C', 'P', 'DO', 'PO'])
      expect((await host.cmd(`$${verb}J3`, as.ANN)).replace('J3', 'J9')).toBe(
        await host.cmd(`$${verb}J9`, as.ANN),
      );
    expect(await host.job(ids.GOOD)).toMatchObject({ held: false, phase: 'output' });
  });

  it("takes job authority for another's job, and to go ahead of others", async () => {
    for (const [command, user] of [
      ['$HJ1', 'DAN'],
      ['$POJ3', 'DAN'],
      ['$HA', 'VIC'],
      ['$TJ2,P=+1', 'ANN'],
      ['$SJ2', 'ANN'],
    ])
      expect(await host.cmd(command, as[user])).toContain('LACKS A ROLE');
    expect(await namesIn('$DJ1', as.DAN)).toEqual(['PAYROLL']);
    await host.cmd('$TJQ(*),P=-1', as.ANN);
    await host.cmd('$HJ1', as.JOE);
    expect(await host.job(ids.PAYSLIP)).toMatchObject({ priority: 2, held: true });
    expect(await host.job(ids.PAYROLL)).toMatchObject({ priority: 12, held: true });
  });
});

describe('a job', () => {
  afterEach(clear);

  it('is held by $H, changed by $T and released by $A', async () => {
    const id = await waiting('STEER', ',PRTY=9');
    expect(await host.cmd(`$H ${id};$T ${id},C=A,P=+10`)).toContain('CLASS=A,PRIORITY=15');
    await host.run(BR14);
    expect(await host.job(id)).toMatchObject({ phase: 'input', class: 'A', priority: 15 });
    await host.cmd(`$A ${id}`);
    await host.untilJob(id, { retcode: 'CC 0000' });
  });

  it('is released by $A A only if nothing but $H A holds it', async () => {
    const ids = [await waiting('ALL'), await waiting('OWN', ',TYPRUN=HOLD'), await waiting('BOTH')];
    const output = await spool('PRINT');
    expect(await host.cmd('$HA')).toBe('$HASP000 OK - 3 JOBS HELD');
    await host.cmd("$H'BOTH'");
    expect(await namesIn('$DJQ,HOLD=ALL')).toEqual(['ALL', 'PRINT']);
    await host.cmd("$TOJ'PRINT',D=OUT,RELEASE=ALL");
    expect(await host.output(output)).toMatchObject({ state: 'held', dest: 'OUT' });
    await host.cmd('$AA');
    await host.until(output, 'processed');
    const held = await Promise.all(ids.map(async (id) => (await host.job(id)).held));
    expect(held).toEqual([false, true, true]);
  });

  it('is counted once by $D Q, though it has spun off output', async () => {
    const spun = copy('SPIN', ['X'], 'SYSOUT=A,FREE=CLOSE');
    await executing('SPINS', [...spun, gate('SPINS')]);
    await eventually(async () => expect(await host.list()).toHaveLength(1));
    await groups('TWICE', { class: 'A' }, { class: 'B' });
    await spool('HELD');
    await host.cmd("$H'HELD'");
    for (const command of ['$DQ', '$DQ,JM=*'])
      expect((await host.cmd(command)).match(/(?<=647 +)\d.*/g)).toEqual([
        '1 XEQ A EXECUTING',
        '1 PPU',
        '1 PPU HELD',
      ]);
  });

  it('is cancelled by $C, and purged by $C,P or $P', async () => {
    const running = await executing('RUNS');
    const [cancelled, purged] = [await waiting('ONE'), await waiting('TWO')];
    expect(await namesIn('$DA')).toEqual(['RUNS']);
    expect(await host.cmd(`$P ${running}`)).toContain('IS EXECUTING');
    await host.cmd(`$C ${running},${numberOf(cancelled)}`);
    expect(await host.job(running)).toMatchObject({ retcode: 'ABEND S222' });
    expect(await host.job(cancelled)).toMatchObject({ retcode: 'CANCELED' });
    expect(await host.cmd('$DA')).toBe('$HASP612 NO ACTIVE JOBS');

    const other = await executing('OTHER');
    const reply = await host.cmd(`$C ${other},P;$P ${purged};$P ${running}`);
    expect(reply.match(/STATUS=\(PURGED\)/g)).toHaveLength(3);
    expect(await host.sql('select name from jobs')).toEqual([{ name: 'ONE' }]);
  });

  it('runs again from its start after $E', async () => {
    const runs = () => readFileSync(host.at('count.AGAIN'), 'utf8').split('\n').length - 1;
    const passed = copy('PASS', ['X'], 'DSN=&&T,DISP=(NEW,PASS)');
    const id = await executing('AGAIN', [
      '//C EXEC PGM=COUNT,PARM=AGAIN',
      ...passed,
      gate('AGAIN'),
    ]);
    const inLastStep = () =>
      eventually(async () => expect((await host.job(id)).steps[2].state).toBe('active'));
    await inLastStep();
    await host.cmd(`$E ${id}`);
    await eventually(() => expect(runs()).toBe(2));
    await inLastStep();
    await host.cmd(`$E ${id},HOLD`);
    await host.untilJob(id, { phase: 'input', held: true });
    open('AGAIN');
    await host.cmd(`$A ${id}`);
    const { results, text } = await host.ended(id);
    expect([runs(), results]).toEqual([3, [0, 0, 0]]);
    expect(text.JESMSGLG.match(/STOPPED BY \$E/g)).toHaveLength(2);
  });

  it('takes the next initiator after $S, whatever its class, priority and hold', async () => {
    await executing('FIRST');
    const urgent = await host.submit(['//URGENT JOB PRTY=15', gate('URGENT')]);
    const started = await waiting('STARTED', ',PRTY=0,TYPRUN=HOLD');
    await host.cmd(`$S ${started}`);
    open('FIRST');
    await host.untilJob(urgent, { phase: 'executing' });
    expect(await host.job(started)).toMatchObject({ class: 'Z', retcode: 'CC 0000' });
  });

  it('gets the messages of $D M in its log, waiting or executing', async () => {
    const ids = [await executing('TOLD1'), await host.submit(['//TOLD2 JOB', BR14])];
    await host.cmd("$DMJ(TOLD*),'Mind the tape, it''s old';$DM,'To all'");
    await eventually(async () =>
      expect(await host.sql(`select from jobs where messages <> '{}'`)).toEqual([]),
    );
    open('TOLD1');
    for (const id of ids)
      expect((await host.ended(id)).text.JESMSGLG.match(/\$HASP001.*/g)).toEqual([
        "$HASP001 ADMIN,Mind the tape, it's old",
      ]);
    const logged = await host.sql(`select job from syslog where text like '$HASP001%' order by id`);
    expect(logged.map(({ job }) => job)).toEqual([...ids, '']);
  });

  it('is one of many: a reply is cut short, and an action is not', async () => {
    await host.submit(Array.from({ length: 205 }, () => ['//MANY JOB CLASS=Z', BR14]));
    expect(await namesIn('$DJQ')).toHaveLength(100);
    expect(await host.cmd('$DJQ')).toMatch(/ONLY THE FIRST 100 ARE LISTED[^\n]*$/);
    expect(await host.cmd('$CJQ,/C=Z')).toContain('DONE FOR 205 JOBS');
    expect(await host.cmd('$TOJQ,/Q=A,Q=B')).toContain('DONE FOR 205 OUTPUT GROUPS');
    expect(await host.sql('select class, count(*)::int from outputs group by 1')).toEqual([
      { class: 'B', count: 205 },
    ]);
  });
});

describe('output', () => {
  afterEach(clear);
  const three = () =>
    groups(
      'THREE',
      { class: 'A', forms: 'PAY1' },
      { class: 'B', outdisp: 'HOLD', writer: 'W1' },
      { class: 'C', outdisp: 'LEAVE', dest: 'RMT1' },
    );

  it('is selected by its state and attributes', async () => {
    await three();
    for (const [operands, expected] of Object.entries({
      ALL: [1, 2, 3],
      READY: [1],
      HELD: [2, 3],
      '/Q=AC': [1, 3],
      'Q!=A': [2, 3],
      'OUTGRP=2.1.1': [2],
      'OUTGRP=3': [3],
      'F=PAY*': [1],
      'R=RMT1': [3],
      'W=W1': [2],
      'OUTDISP=(W,L)': [1, 3],
      'RECORDS>1': [],
    }))
      expect([operands, await groupsIn(`$D O JOBQ,${operands}`)]).toEqual([operands, expected]);
    expect(await host.cmd("$LJ'THREE',H,Q=B,FORMS")).toMatch(
      /^JOB\d{5} \$HASP686 OUTPUT\(THREE\) OUTGRP=2.1.1,FORMS=STD$/,
    );
  });

  it('is counted by $D F for each setup', async () => {
    await three();
    await groups('MORE', { class: 'A', forms: 'PAY1' }, { class: 'D', forms: 'PAY1' });
    expect(await host.cmd('$DF')).toBe(
      '$HASP621 OUT R=LOCAL F=PAY1 C=**** T=**** W=(NONE) PRMODE=LINE CLASS A=2,D=1',
    );
    expect(await host.cmd('$DF,HELD,R=RMT1')).toMatch(/^[^\n]* R=RMT1 .* CLASS C=1$/);
  });

  it('is changed by $T O, and then routed', async () => {
    const [first, second] = await three();
    await host.cmd("$TOJ'THREE',OUTGRP=1,Q=X,F=WIDE,W=W2,P=7,OUTDISP=HOLD;$TOJQ,/Q=X,P=-2");
    expect(await host.output(first)).toMatchObject({
      class: 'X',
      forms: 'WIDE',
      writer: 'W2',
      priority: 5,
      state: 'held',
    });
    await host.cmd('$TOJQ,/Q=B,D=OUT,OUTDISP=WRITE');
    await host.until(second, 'processed');
  });

  it('is released, or cancelled, by $O if it is held', async () => {
    const [ready, held, left] = await three();
    await host.cmd("$OJ'THREE',Q=B,R=OUT");
    await host.until(held, 'processed');
    await host.cmd("$OJ'THREE',CANCEL");
    expect(await statusOf(`outputs/${left}`)).toBe(404);
    expect(await host.output(ready)).toMatchObject({ state: 'waiting' });
  });

  it('is released by an automatic $O with a filter on output', async () => {
    const [, held] = await three();
    expect(await host.cmd("$TA,T=00.00,'$OJQ,/W=W1'")).not.toContain('$HASP003');
    await host.until(held, 'waiting');
  });

  it('is rerouted by $R', async () => {
    await host.cmd('$TOUTCLASS(A),OUTPUT=PRINT;$TOUTCLASS(B),OUTPUT=PUNCH');
    const ids = [...(await three()), await spool('OTHER')];
    const { jobId } = await host.output(ids[0]);
    const after = async (command) => {
      await host.cmd(command);
      return (await Promise.all(ids.map((id) => host.output(id)))).map(({ dest }) => dest).join();
    };
    expect(await after(`$R PRT,J=${jobId},R=LOCAL,D=R2`)).toBe('R2,LOCAL,RMT1,LOCAL');
    expect(await after('$R PUN,R=LOCAL,D=R3')).toBe('R2,R3,RMT1,LOCAL');
    expect(await after("$R ALL,J='THREE',Q=BC,D=R4")).toBe('R2,R4,R4,LOCAL');
    expect(await after(`$R ${jobId},D=R5`)).toBe('R5,R5,R5,LOCAL');
  });

  it('that waits for a retry is withdrawn and goes elsewhere', async () => {
    const id = await spool('RETRY', { dest: 'slow' });
    await host.until(id, { deliveries: [{ state: 'waiting', attempts: [{}] }] });
    const before = readdirSync(host.at('out'), { recursive: true }).length;
    await host.cmd('$RALL,R=SLOW,D=OUT');
    await host.until(id, 'processed');
    expect(readdirSync(host.at('out'), { recursive: true }).length).toBeGreaterThan(before);
  });

  it('leaves a system hold only by RELEASE=', async () => {
    const id = await spool('FAILS', { dest: 'blocked' });
    await host.until(id, 'held');
    expect(await host.cmd('$DOJQ,HOLD=SYSTEM')).toContain('REASON=(blocked:');
    await host.cmd("$TOJ'FAILS',D=OUT");
    expect(await host.output(id)).toMatchObject({ state: 'held' });
    await host.cmd("$TOJ'FAILS',RELEASE=SYSTEM");
    await host.until(id, 'processed');
  });

  it('is off the queues with its job once it is processed', async () => {
    const id = await spool('DONE', { dest: 'out' });
    await host.until(id, 'processed');
    for (const command of ["$D'DONE'", '$DOJQ', "$PJ'DONE'"])
      expect(await host.cmd(command)).toMatch(/RC=\(52\).*ADD ,RETAINED/);
    expect(await host.cmd('$DOJQ', as.ANN)).not.toContain('RETAINED');
    expect(await host.cmd('$DQ')).toMatch(/^\$HASP647 +0 JOBS/);
    expect(await namesIn('$DJQ,RETAINED;$DOJQ,RETAINED')).toEqual(['DONE', 'DONE']);
    await host.cmd("$TOJ'DONE',RETAINED,OUTDISP=HOLD");
    expect(await host.output(id)).toMatchObject({ state: 'held' });
  });

  it('is purged by $P O and $C O, and its job with the last of it', async () => {
    const { jobId } = await host.output((await three())[0]);
    expect(await host.cmd(`$PO ${jobId},READY`)).toMatch(/OUTGRP=1.1.1 CANCELLED$/);
    expect(await host.list()).toHaveLength(2);
    await host.cmd(`$CO ${jobId}`);
    expect(await statusOf(`jobs/${jobId}`)).toBe(404);
  });

  it("in a writer's hand is reported, and left as it is", async () => {
    const [inHand] = await three();
    const get = { class: 'A' };
    const { thread } = await host.sapi.putGet({ get });
    expect(await namesIn('$DA,DEV')).toEqual(['THREE']);
    expect(await host.cmd("$PJ'THREE'")).toMatch(/^\$HASP003 .* IS BEING WRITTEN/);
    expect(await host.list()).toHaveLength(3);
    expect(await host.cmd("$HJ'THREE'")).toMatch(/\$HASP003 .*OUTGRP=1.1.1 IS BEING WRITTEN/);
    expect(await host.cmd("$POJ'THREE'")).toMatch(/\$HASP003 .*OUTGRP=1.1.1 - A WRITER HAS IT/);
    expect(await host.list()).toMatchObject([{ id: inHand, state: 'busy' }]);
    await host.sapi.putGet({ thread, end: true });
  });

  it('is steered by its owner, who cannot raise its priority', async () => {
    const [own, other] = [await spool('MINE', { priority: 5 }, as.ANN), await spool('THEIRS')];
    expect(await host.cmd('$TOJQ(*),P=6', as.ANN)).toContain('LACKS A ROLE');
    await host.cmd('$TOJQ(*),Q=X', as.ANN);
    expect(await host.output(own)).toMatchObject({ class: 'X', priority: 5 });
    expect(await host.output(other)).toMatchObject({ class: 'A' });
  });
});
