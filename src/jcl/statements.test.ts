import { converted, ddsOf, errorsOf, jobOf, siteWith } from '../../test/support/jcl-site.js';

const STEP = '//S EXEC PGM=P';

describe('the fields of a statement', () => {
  it('end at column 71, and go on after a comma, past comments', async () => {
    const job = await jobOf(`
      ${'//S EXEC PGM=P,  A COMMENT'.padEnd(72)}00000100
      //* BETWEEN
      ${'//             PARM=X'.padEnd(71)}X00000200
      //             THE COMMENT GOES ON`);
    expect(job.steps).toMatchObject([{ program: 'P', parm: 'X' }]);
  });

  it('run to column 71 within apostrophes, and resume in column 16', async () => {
    const job = await jobOf(`
      //S EXEC PGM=P,PARM='${'A'.repeat(48)}
      //              IT''S && B'`);
    expect(job.steps[0].parm).toBe(`${'A'.repeat(48)}   IT'S & B`);
  });

  it('give a PARM list without its parentheses', async () => {
    expect((await jobOf("//S EXEC PGM=P,PARM=(A,'B=1')")).steps[0].parm).toBe("A,'B=1'");
  });
});

describe('in-stream data', () => {
  it('ends at a delimiter or statement for DD *, and only at the delimiter for DD DATA', async () => {
    const job = await jobOf(`
      ${STEP}
      //A DD *
      ONE
      //B DD DATA
      //TWO
      /*
      //C DD *,DLM='$$'
      /* THREE
      $$
      FOUR`);
    expect(ddsOf(job)).toMatchObject({
      A: [{ lines: ['ONE'] }],
      B: [{ lines: ['//TWO'] }],
      C: [{ lines: ['/* THREE'] }],
      SYSIN: [{ lines: ['FOUR'] }],
    });
  });

  it('has exported symbols replaced if SYMBOLS asks, and keeps its columns', async () => {
    const job = await jobOf(`
      // SET EARLY=1
      // EXPORT SYMLIST=*
      // SET N=LONGER
      ${STEP}
      //A DD *,SYMBOLS=JCLONLY
      &N..X      &EARLY &SYSNAME
      //B DD *,SYMBOLS=EXECSYS
      &SYSUID-&YR4
      //C DD *
      &N`);
    expect(ddsOf(job)).toMatchObject({
      A: [{ lines: ['LONGER.X   &EARLY &SYSNAME'] }],
      B: [{ lines: ['ANNA-2024'] }],
      C: [{ lines: ['&N'] }],
    });
  });
});

describe('the JOB statement and JES2 statements', () => {
  it('describe the job', async () => {
    const job = await jobOf(`
      /*PRIORITY 12
      //PAY JOB (D548,R1),'O''NEIL',CLASS=B,MSGCLASS=H,MSGLEVEL=(2,0),PRTY=3,
      // USER=BOB,NOTIFY=&SYSUID,TIME=(1,30),TYPRUN=JCLHOLD,RESTART=T,
      // COND=(4,LT),LINES=(5,CANCEL),JOBRC=(STEP,S),REGION=0M
      /*JOBPARM L=9,RESTART=Y
      /*NOTIFY GATE1.EVE
      /*MESSAGE  CALL THE DESK
      /*SETUP    VOL1,VOL2
      /*$DA
      // COMMAND 'D T'
      // DISPLAY A
      // NOTIFY EMAIL='a@example.com',WHEN='ABEND'
      ${STEP}
      //T EXEC PGM=Q,TIME=1440`);
    expect(job).toMatchObject({
      name: 'PAY',
      account: 'D548',
      programmer: "O'NEIL",
      class: 'B',
      msgclass: 'H',
      msglevel: { statements: 2, messages: 0 },
      priority: 12,
      user: 'BOB',
      notify: ['BOB', 'EVE'],
      time: 90,
      typrun: 'HOLD',
      restart: 1,
      jobrc: 0,
      cond: [{ code: 4, operator: 'LT' }],
      lines: { limit: 5000, cancel: true },
      restartable: true,
      messages: ['CALL THE DESK'],
      setup: ['VOL1', 'VOL2'],
      commands: ['$DA', 'D T', 'DISPLAY A'],
      notices: [{ email: 'a@example.com', when: { kind: 'abend' } }],
    });
    expect(job.steps[1].time).toBeUndefined();
  });

  it.each([
    '//A JOB USER=BOB,PASSWORD=SECRET,CLASS=A',
    '//A JOB NOTIFY=&SYSUID,PASSWORD=(SECRET,\n//  SECRET2)',
    "//A JOB CLASS=A\n//  PASSWORD='SECRET'",
    '//A JOB CLASS=A,\n  PASSWORD=SECRET',
  ])('keep the password of %j out of all that is stored', async (statement) => {
    const stored = { ...(await converted(`${statement}\n${STEP}`)), password: undefined };
    expect(JSON.stringify(stored)).not.toContain('SECRET');
  });

  it('give the password apart', async () => {
    expect((await converted(`//A JOB PASSWORD=(OLD,NEW)\n${STEP}`)).password).toBe('OLD');
  });

  it('keep MSGCLASS when another keyword is wrong', async () => {
    const { job } = await converted(`//A JOB CLAS=A,MSGCLASS=H\n${STEP}`);
    expect(job.jesOutputs.JESJCL).toEqual([{ class: 'H' }]);
  });
});

describe('a DD statement', () => {
  it('names a data set, member, generation or temporary, or nothing', async () => {
    const job = await jobOf(`
      //JOBLIB DD DSN=MY.LOAD,DISP=SHR
      ${STEP}
      //STEPLIB DD DSN=MY.LOAD,DISP=SHR
      //A DD DSNAME=A.B(M),DISP=SHR
      //  DD DSN=A.GDG(-1),DISP=(OLD,,DELETE)
      //B DD DSN=&T,DISP=(,PASS),SPACE=(TRK,(1,1,5)),DCB=(RECFM=FB,LRECL=80)
      //C DD DSN=NULLFILE
      //D DD UNIT=SYSDA
      //E DD PATH='/etc/passwd'`);
    expect(ddsOf(job)).toEqual({
      A: [
        { kind: 'dataSet', name: 'A.B', member: 'M', status: 'SHR', partitioned: true, dcb: {} },
        {
          kind: 'dataSet',
          name: 'A.GDG',
          generation: -1,
          status: 'OLD',
          abnormal: 'DELETE',
          dcb: {},
        },
      ],
      B: [
        expect.objectContaining({ name: '&&T', status: 'NEW', normal: 'PASS', partitioned: true }),
      ],
      C: [{ kind: 'dummy', dcb: {} }],
      D: [expect.objectContaining({ name: expect.stringMatching(/^&&/) })],
      E: [{ kind: 'path', path: '/etc/passwd', dcb: {} }],
    });
  });

  it('refers back to earlier ones, and forward by DDNAME', async () => {
    const job = await jobOf(`
      //ONE EXEC PGM=P
      //OUT DD DSN=&&LIB(GO),DISP=(,PASS),RECFM=FB,LRECL=80
      //TWO EXEC PGM=*.ONE.OUT
      //A DD DSN=*.ONE.OUT,DISP=OLD,VOL=REF=*.ONE.OUT
      //  DD DDNAME=LATER
      //B DD DUMMY,DCB=(*.ONE.OUT,LRECL=133)
      //C DD DUMMY,REFDD=*.B,LIKE=
      //LATER DD *
      X`);
    expect(job.steps[1].program).toBe('GO');
    expect(job.steps[1].dds).toMatchObject([
      { name: 'A', parts: [{ name: '&&LIB', member: 'GO', status: 'OLD' }, { lines: ['X'] }] },
      { name: 'B', parts: [{ dcb: { recfm: 'FB', lrecl: 133 } }] },
      { name: 'C', parts: [{ dcb: { recfm: 'FB', lrecl: 133 } }] },
    ]);
  });
});

it.each([
  ['IEFC605I', '//S EXCE PGM=P\n//A DD DUMMY'],
  ['IEFC607I', '//* NOTHING'],
  ['IEFC612I', '//S EXEC NONE\n//GO.A DD DUMMY\n//T EXEC PGM=P,COND=(0,NE,S.GO)'],
  ['IEFC621I', `${STEP},\n//A DD DUMMY`],
  ['IEFC621I', `${STEP},\n//              PARM=X`],
  ['IEFC622I', `${STEP},COND=(0,NE`],
  ['IEFC629I', `${STEP},PARM='OPEN`],
  ['IEFC630I', `${STEP}\n//A DD DSN=A,DIPS=SHR`],
  ['IEFC630I', `${STEP}\n//A DD DCB=(RECFN=FB)`],
  ['IEFC630I', `/*JOBPARM LINE=1\n${STEP}`],
  ['IEFC662I', '//TOOLONGNAME EXEC PGM=P'],
  ['IEFC642I', '//S EXEC PGM=NINECHARS'],
  ['IEFC650I', `${STEP}\n//A DD DSN=../A`],
  ['IEFC624I', `${STEP}\n//A DD DSN=A..B`],
  ['IEFC627I', `${STEP}\n//A DD DSN=&HLQ..B`],
  ['IEFC006I', `${STEP}\n//A DD DSN=A,DUMMY`],
  ['IEFC009I', `${STEP}\n//A DD SYSOUT=A,DISP=SHR`],
  ['IEFC019I', `//A DD DUMMY\n${STEP}`],
  ['IEFC019I', `${STEP}\n// JCLLIB ORDER=A`],
  ['IEFC005I', `${STEP}\n// IF RC = 0 THEN`],
  ['IEFC005I', `${STEP}\n// ELSE`],
  ['IEFC014I', `${STEP}\n// IF RC THEN\n// ENDIF`],
  ['IEFC033I', `${STEP}\n// IF RC = 4096 THEN\n// ENDIF`],
  ['IEF643I', `${STEP}\n//A DD DSN=A,DISP=SHRR`],
  ['IEF645I', `${STEP},COND=(0,NE,S)`],
  ['IEF645I', `${STEP}\n//A DD DSN=*.B\n//B DD DSN=B`],
])('gives %s, and no other error, for %j', async (id, text) => {
  expect(await errorsOf(text)).toEqual([id]);
});

it.each([
  `// SCHEDULE WITH=OTHER\n${STEP}`,
  `/*XEQ FAR\n${STEP}`,
  `//*MAIN IORATE=HIGH\n${STEP}`,
  `${STEP}\n//C CNTL\n//P PRINTDEV BUFNO=2\n// ENDCNTL`,
  `${STEP}\n//A DD DSN='odd name',DISP=OLD`,
])('passes %j with a warning', async (text) => {
  expect((await converted(text)).messages).toMatchObject([{ severity: 'warning' }]);
});

it('takes symbols from the submission and the system, also in part', async () => {
  const site = siteWith({}, { symbols: { ENV: 'PROD' } });
  const job = await jobOf("//S EXEC PGM=P,PARM='&ENV &YYMMDD &JDAY &WDAY &SYSNAME(1:4) &NO'", site);
  expect(job.steps[0].parm).toBe('PROD 240229 060 THU GATE &NO');
});
