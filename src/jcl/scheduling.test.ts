import { converted, errorsOf, jobOf, siteWith } from '../../test/support/jcl-site.js';
import { isTrueOf } from '../scheduling/groups/rules.js';
import { splitDeck } from './deck.js';

const STEP = '//S EXEC PGM=IEFBR14';
const groupOf = async (...cards) =>
  (await jobOf(['//G JOBGROUP', ...cards, '//G ENDGROUP'].join('\n'))).defines;
const refusalOf = async (...cards) =>
  (await converted(['//G JOBGROUP', ...cards].join('\n'))).messages.map(({ text }) => text).join();

describe('a job group', () => {
  it('is one entry of a deck, which ends at ENDGROUP', () => {
    const { jobs, skipped } = splitDeck([
      '//A JOB',
      STEP,
      '//G JOBGROUP',
      '//A GJOB',
      '//G ENDGROUP',
      '//B JOB',
      STEP,
    ]);
    expect([jobs.map(({ name, cards }) => `${name} ${cards.length}`), skipped]).toEqual([
      ['A 2', 'G 3', 'B 2'],
      [],
    ]);
  });

  it('spells out job sets, BEFORE and AFTER, with names that come later', async () => {
    const { jobs, dependencies } = await groupOf(
      '//FIRST GJOB   A COMMENT',
      '//      BEFORE NAME=SET',
      '//SET   JOBSET FLUSHTYP=ANYFLUSH',
      '//X     SJOB',
      '//Y     SJOB',
      '//SET   ENDSET',
      '//LAST  GJOB',
      '//      AFTER NAME=(SET,   THE TWO',
      '//            FIRST)',
    );
    expect(jobs.map(({ name, flushedByAny }) => `${name} ${flushedByAny}`)).toEqual([
      'FIRST false',
      'X true',
      'Y true',
      'LAST false',
    ]);
    expect(dependencies.map(([parent, child]) => `${parent}>${child}`)).toEqual([
      'FIRST>X',
      'FIRST>Y',
      'X>LAST',
      'Y>LAST',
      'FIRST>LAST',
    ]);
  });

  it.each([
    ['', 'CC 0000,CC 0004,CC 0008'],
    [',WHEN=(RC=0)', 'CC 0000'],
    [',WHEN=(RC >= 4 &\n//   RC < 8)', 'CC 0004'],
    [',WHEN=(ABENDCC=S0C4 | RC=8)', 'CC 0008,ABEND S0C4'],
    [',WHEN=(!RUN)', 'JCL ERROR,'],
    [',WHEN=(FAIL)', 'ABEND S0C4,JCL ERROR'],
  ])('AFTER NAME=A%j is true of %s', async (when, expected) => {
    const { rules } = await groupOf('//A GJOB', '//B GJOB', `// AFTER NAME=A${when}`);
    const ends = ['CC 0000', 'CC 0004', 'CC 0008', 'ABEND S0C4', 'JCL ERROR', null];
    expect(ends.filter((retcode) => isTrueOf(rules[0].when, retcode)).join()).toBe(expected);
  });

  it.each([
    [
      [
        '//A GJOB',
        '// AFTER NAME=C',
        '//B GJOB',
        '// AFTER NAME=A',
        '//C GJOB',
        '// AFTER NAME=B',
        '//D GJOB',
        '// AFTER NAME=C',
      ],
      /wait for each other: (\w) before \w before \w before \1$/,
    ],
    [['//A GJOB', '// AFTER NAME=A'], /A before A$/],
    [
      [
        '//A GJOB',
        '// CONCURRENT NAME=C',
        '//B GJOB',
        '// AFTER NAME=A',
        '// BEFORE NAME=C',
        '//C GJOB',
      ],
      /wait for each other/,
    ],
    [['//A GJOB', '// AFTER NAME=Z'], /no job or job set Z/],
    [['//A GJOB', '//A GJOB'], /A is defined twice/],
    [['//A GJOB', STEP], /EXEC has no place/],
    [['//CALCULATE JOBSET', '//A SJOB', '// ENDSET'], /EXCESSIVE PARAMETER LENGTH/],
    [['//A SJOB'], /SJOB STATEMENT WITHOUT MATCHING JOBSET/],
    [['//A GJOB', '//B GJOB', '// AFTER NAME=A,WHEN=(S1.RC=0)'], /whole job, not of its step S1/],
  ])('is refused for %j', async (cards, expected) => {
    expect(await refusalOf(...cards, '//G ENDGROUP')).toMatch(expected);
  });

  it('is refused without ENDGROUP, and keeps no password', async () => {
    expect(await refusalOf('//A GJOB')).toMatch(/WITHOUT MATCHING ENDGROUP/);
    expect(
      JSON.stringify(await converted('//G JOBGROUP PASSWORD=SECRET\n//A GJOB\n//G ENDGROUP')),
    ).not.toContain('SECRET');
  });
});

describe('JES3 statements', () => {
  it('MAIN beats the JOB statement, runs on over comments, and is noted', async () => {
    const job = await jobOf(`
      //J JOB CLASS=A
      //*MAIN CLASS=NIGHT,SYSTEM=/(SY1,SY2),HOLD=YES,   WHY NOT
      //*LINES=(5,C),PAGES=(20,W),CARDS=(2,D),FAILURE=CANCEL
      ${STEP}`);
    expect(job).toMatchObject({
      class: 'NIGHT',
      sysaff: ['-SY1', 'SY2'],
      typrun: 'HOLD',
      lines: { limit: 5000, cancel: true },
      estimates: { PAGES: { limit: 20, cancel: false }, CARDS: { limit: 200, cancel: true } },
      cancelOnFailure: true,
    });
    expect(job.notes).toContain('SPG094I //*MAIN LINES=(5,C) IS TAKEN AS LINES=(5,CANCEL)');
  });

  it('NET has short forms, and by default waits after an abnormal end', async () => {
    const netOf = async (field) => (await jobOf(`//*NET ${field}\n${STEP}`)).group;
    expect(await netOf('NETID=N')).toEqual({
      name: 'N',
      net: { count: 0, successors: [], normal: 'satisfy', abnormal: 'retain', keep: false },
    });
    expect(await netOf('ID=N,HC=2,RL=(A,B),NC=F,AB=D,AC=KEEP')).toEqual({
      name: 'N',
      net: { count: 2, successors: ['A', 'B'], normal: 'flush', abnormal: 'satisfy', keep: true },
    });
  });

  it.each([
    '//*NET NHOLD=1',
    '//*NET ID=N,RL=TEST',
    '//*NET ID=N,NC=X',
    '//*MAIN CLASS=A,HLD=YES',
    '//*MAIN DEADLINE=(2500,A)',
  ])('%s is an error', async (card) => {
    expect(await errorsOf(`${card}\n${STEP}`)).toHaveLength(1);
  });

  it.each([
    '//*MAIN EXEC PGM=OLD',
    '//*NET JOB CLASS=A',
    '//*FORMAT THE REPORT',
    '//* MAIN CLASS=B',
    '//*DATASET DD DSN=A',
    '//*OPERATOR DD DUMMY',
  ])('%s stays a comment', async (card) => {
    const { job, messages } = await converted(`${card}\n${STEP}`);
    expect([job.notes, messages]).toEqual([undefined, []]);
  });

  it.each([
    ['//*MAIN PROGRAM=PAY01', {}],
    ['//*NET AMOUNT=GROSS-TAX', {}],
    ['//*DATASET DDNAME=SYSIN HOLDS THE CARDS', {}],
    ['//*ROUTE XEQ FAR', { nodeNamed: (name) => name }],
    ['//*NET NETID=OLD,NHOLD=1', { jes3: false }],
  ])('%s is ignored with a warning at a site with %j', async (card, site) => {
    const { job, messages } = await converted(`${card}\n${STEP}`, siteWith({}, site));
    expect([job.transmit, job.group, messages]).toMatchObject([
      undefined,
      undefined,
      [{ severity: 'warning' }],
    ]);
  });

  it('FORMAT gives defaults to print or punch, and a copy for each statement that names a DD', async () => {
    const job = await jobOf(`
      //*FORMAT PR,DDNAME=,DEST=RMT3,FORMS=WIDE
      //*FORMAT PU,DDNAME=,DEST=ANYLOCAL
      //*FORMAT PR,DDNAME=S.TWICE,DEST=RMT1,COPIES=2,CARRIAGE=STD2
      //*FORMAT PR,DDNAME=TWICE,TRAIN=TN,FORMS=STANDARD
      //*FORMAT PR,DDNAME=JESJCL,COPIES=0
      ${STEP}
      //PLAIN DD SYSOUT=(A,,OWN)
      //CARDS DD SYSOUT=B
      //TWICE DD SYSOUT=A,DEST=RMT9`);
    expect(job.steps[0].dds.map(({ parts }) => parts[0].outputs)).toEqual([
      [{ class: 'A', dest: 'RMT3', forms: 'OWN' }],
      [{ class: 'B', dest: 'LOCAL' }],
      [
        { class: 'A', dest: 'RMT1', forms: 'WIDE', copies: '2', fcb: 'STD2' },
        { class: 'A', dest: 'RMT9', forms: 'WIDE', ucs: 'TN' },
      ],
    ]);
    expect(job.jesOutputs.JESJCL).toMatchObject([{ outdisp: 'PURGE' }]);
  });

  it('DATASET is in-stream data that may look like JCL, and is printed if it has a class', async () => {
    const job = await jobOf(`
      //J JOB
      //*DATASET DDNAME=NOTE,CLASS=P,J=YES
      //INNER JOB
      //*ENDDATASET
      ${STEP}
      //SYSIN DD DDNAME=INPUT
      //*DATASET DDNAME=INPUT
      ONE
      //*ENDDATASET`);
    expect(job.steps[0].dds).toMatchObject([
      { name: 'SYSIN', parts: [{ lines: ['ONE'] }] },
      { name: 'NOTE', parts: [{ lines: ['//INNER JOB'] }] },
    ]);
    expect(job.printed).toEqual([
      { ddname: 'NOTE', lines: ['//INNER JOB'], outputs: [{ class: 'P' }] },
    ]);
  });

  it('ROUTE XEQ sends the job behind NJB, but not the next job of a deck', async () => {
    const site = siteWith({}, { nodeNamed: (name) => name });
    const inner = await converted(
      `//OUT JOB\n//*ROUTE XEQ FAR\n//IN  NJB CLASS=B\n${STEP}\n//NEXT JOB`,
      site,
    );
    expect([inner.job.transmit.node, inner.deck]).toEqual(['FAR', ['//IN  JOB CLASS=B', STEP]]);
    expect(splitDeck(['//A JOB', STEP, '//*ROUTE XEQ FAR', '//B JOB', STEP]).jobs).toHaveLength(2);
  });
});

it('counts the drives of each step, and reads what ThruPut Manager is told', async () => {
  const job = await jobOf(
    `//J JOB SCHENV=DB2
/*JBS BIND CICS.PROD
//*+JLS LIMIT HEAVY(2)
//*+DBS SET WORKGROUP=PAY,PRIORITY=HIGH
${STEP}
//A DD DSN=A,UNIT=(TAPE,2)
//  DD DSN=B,UNIT=AFF=A
//C DD DSN=C,UNIT=TAPE
//D DD DSN=D,UNIT=SYSDA
//E DD DUMMY,UNIT=TAPE
//*+DBS RESERVE DRIVES=2`,
    siteWith({}, { units: ['TAPE'] }),
  );
  expect(job).toMatchObject({ needs: { DB2: 1, 'CICS.PROD': 1, HEAVY: 2 }, workgroup: 'PAY' });
  expect([job.steps[0].units, job.steps[0].reserves]).toEqual([{ TAPE: 3 }, { DRIVES: 2 }]);
});
