import { readdirSync, readFileSync } from 'node:fs';
import { SapiThread } from '../../sapi/index.js';
import { eventually } from '../support/eventually.js';
import { JobHost } from '../support/jobs.js';
import { numbered, pacedPrinter, report } from '../support/paced-printer.js';
import { lpdPrinter, tcpPeer } from '../support/printers.js';

const host = new JobHost();
const hosts = [host];
let printer, lpd, silent;

beforeAll(async () => {
  [printer, lpd] = [await pacedPrinter(), await lpdPrinter()];
  silent = await tcpPeer(() => {});
  const uri = `socket://127.0.0.1:${printer.port}`;
  host.config = {
    targets: {
      floor: { uri, format: 'text', retry: { delay: '1h' } },
      frail: { uri, format: 'text', retry: { delay: '10ms', attempts: 3 } },
      raw: { uri, format: 'raw' },
      queue: { uri: `lpd://127.0.0.1:${lpd.port}/q`, format: 'text' },
      stalled: { uri: `lpd://127.0.0.1:${silent.port}/q`, format: 'text' },
      folder: { uri: 'file:out', format: 'text', name: '{{jobname}}.txt' },
      cards: { uri: 'file:cards', format: 'raw', name: '{{ddname}}' },
    },
    rules: [{ name: 'ruled', match: { jobname: 'RULED' }, deliver: [{ target: 'folder' }] }],
  };
  await host.start();
});
afterAll(async () => {
  for (const one of hosts.toReversed()) await one.stop();
  await Promise.all([printer.stop(), lpd.stop(), silent.stop()]);
});
afterEach(async () => {
  printer.allow();
  await host.cmd('$P PRT(*);$P PUN(*);$C PRT1');
  await eventually(async () => expect(await host.cmd('$D U,ACTIVE')).toMatch(/NO SELECTABLE/));
  await host.cmd('$DEL PRT(*);$DEL PUN(*)');
  await host.sapi.bulkModify({ select: { queue: 'all' }, action: 'delete' });
  await host.sql('delete from syslog');
  await eventually(async () => expect(await host.sql('select from devices')).toEqual([]));
  printer.reset();
});

const ok = async (command) => expect(await host.cmd(command)).not.toMatch(/HASP003/);
const add = (keywords = '') => ok(`$ADD PRT1,TARGET=FLOOR,SEP=NO,${keywords}`);
const send = (name, pages, query = {}) =>
  host.send(report(name, pages), { jobname: name, cc: 'asa', ...query });
const sendJob = async (...dataSets) =>
  (
    await host.sendJob(
      dataSets.map(([name, pages, more]) => [
        report(name, pages),
        { ddname: name, cc: 'asa', ...more },
      ]),
    )
  )[0];
const shows = (pattern, on = host) =>
  eventually(async () => expect(await on.cmd('$D PRT1')).toMatch(pattern));
const messages = async () =>
  (await host.sql("select text from syslog where kind = 'message' order by id")).map(
    ({ text }) => text,
  );
const said = (pattern) =>
  eventually(async () => expect(await messages()).toContainEqual(expect.stringMatching(pattern)));

/** Prints `pages` pages, and gives the output's id while the printer has its nth run unconfirmed. */
async function during(run, pages = 35) {
  printer.allow(run - 1);
  const id = await send('P', pages);
  await printer.got(run);
  return id;
}

async function printedBy(id) {
  printer.allow();
  await host.until(id, 'processed');
  return printer.pages();
}

describe('printing', () => {
  it('sends runs of 10 pages between one pair of separator pages, and records it', async () => {
    await add('SEP=YES');
    const id = await send('P', 25);
    await printedBy(id);
    expect(printer.runs).toEqual([
      ['START', ...numbered('P', 1, 10)],
      numbered('P', 11, 20),
      [...numbered('P', 21, 25), 'END'],
    ]);
    expect((await host.output(id)).deliveries).toMatchObject([
      {
        rule: 'PRT1',
        target: 'floor',
        state: 'delivered',
        reason: expect.stringMatching(/^PRT1 sent 25 pages/),
      },
    ]);
    await said(/^\$HASP150 P OUTGRP=1.1.1 ON PRT1 25 RECORDS/);
    await said(/^\$HASP160 PRT1 INACTIVE/);
  });

  it('prints each copy of each data set in runs of CKPTPAGE', async () => {
    await add('CKPTPAGE=2');
    await printedBy(await sendJob(['A', 3, { copies: '2' }], ['B', 1]));
    expect(printer.runs).toEqual([['A1', 'A2'], ['A3'], ['A1', 'A2'], ['A3'], ['B1']]);
  });

  it('gives a protocol of documents the whole group as one', async () => {
    await add('TARGET=QUEUE,SEP=YES');
    await host.until(await sendJob(['AA', 12, { copies: '2' }], ['BB', 1]), 'processed');
    expect(lpd.jobs).toHaveLength(1);
    const copy = numbered('AA', 1, 12);
    expect(lpd.jobs[0].match(/^[\f\r]*(AA|BB)\d+\b/gm).map((text) => text.trim())).toEqual([
      ...copy,
      ...copy,
      'BB1',
    ]);
  });

  it('keeps the runs apart in a folder', async () => {
    await add('TARGET=FOLDER,CKPTPAGE=2');
    await host.until(await send('RUNS', 5), 'processed');
    const files = readdirSync(host.at('out')).filter((name) => name.startsWith('RUNS'));
    expect(files.map((name) => readFileSync(host.at('out', name), 'utf8')).sort()).toEqual([
      'RUNS1\n\fRUNS2\n',
      'RUNS3\n\fRUNS4\n',
      'RUNS5\n',
    ]);
  });

  it('takes no $F or $I for a document that is on its way', async () => {
    await add('TARGET=STALLED');
    const id = await send('P', 30);
    await eventually(() => expect(silent.sockets).toHaveLength(1));
    for (const verb of 'FI') expect(await host.cmd(`$${verb} PRT1`)).toMatch(/ALREADY SENDING ALL/);
    await ok('$C PRT1');
    await host.until(id, { state: 'processed', deliveries: [{ state: 'cancelled' }] });
    expect(await host.audited({ output: id })).toEqual(['ADMIN change $CPRT1']);
  });

  it('passes over a data set without pages', async () => {
    await add('SEP=YES');
    await printedBy(await host.send('\n', { cc: 'asa' }));
    expect(await printedBy(await sendJob(['A', 0], ['B', 1], ['C', 0]))).toEqual([
      'START',
      'B1',
      'END',
    ]);
  });

  it('sends a finished document whole, once for each copy', async () => {
    await add('TARGET=RAW,SEP=YES');
    const pdf = '%PDF-1.4\nthe document\f';
    expect(await printedBy(await host.send(pdf, { copies: '2' }))).toEqual([
      pdf.trim(),
      pdf.trim(),
    ]);
  });

  it('leaves the punch classes to a punch, which sends whole data sets', async () => {
    await add();
    const id = await sendJob(['DECK', 30, { class: 'B' }]);
    expect(await printedBy(await send('P', 1))).toEqual(['P1']);
    await ok('$ADD PUN1,TARGET=CARDS');
    await host.until(id, 'processed');
    expect(readFileSync(host.at('cards', 'DECK'), 'utf8')).toBe(report('DECK', 30));
    expect(await host.cmd('$B PUN1')).toMatch(/HASP003.*NOT SUPPORTED/);
  });

  it('comes after the rules, and leaves KEEP output held', async () => {
    await add();
    await host.until(await send('RULED', 1), 'processed');
    await host.until(await send('K', 1, { outdisp: 'KEEP' }), { outdisp: 'LEAVE' });
    expect(printer.pages()).toEqual(['K1']);
  });

  it.each([
    ['$T PRT1,TARGET=', 'NO TARGET', '$T PRT1,TARGET=FLOOR'],
    ['$P TARGET(FLOOR)', 'TARGET(FLOOR) IS DRAINED', '$S TARGET(FLOOR)'],
    ['$P', 'THE SYSTEM IS DRAINED', '$S'],
    ['$P PRT1', 'STATUS=DRAINED', '$S PRT1'],
    ['$Z PRT1', 'STATUS=HALTED', '$S PRT1'],
  ])('selects nothing after %s', async (stop, shown, start) => {
    await add();
    await ok(stop);
    await send('LOW', 1, { priority: '1' });
    const id = await send('HIGH', 1, { priority: '200' });
    expect(await host.cmd('$D U')).toContain(shown);
    expect(await host.output(id)).toMatchObject({ state: 'waiting' });
    await ok(start);
    await printer.got(2);
    expect(printer.pages()).toEqual(['HIGH1', 'LOW1']);
  });
});

describe('work selection', () => {
  const OUTPUTS = {
    A: { class: 'A', priority: '1' },
    C: { class: 'C', priority: '2' },
    PAY: { class: 'A', forms: 'PAY', priority: '3' },
    FAR: { class: 'A', dest: 'RMT7', priority: '4' },
    NICK: { class: 'C', dest: 'ANNEX', priority: '5' },
    WTR: { class: 'A', writer: 'MINE', priority: '6' },
  };
  beforeAll(() => ok('$ADD DESTID(ANNEX),DEST=RMT7'));

  it.each([
    ['', 'C A PAY'],
    ['CLASS=AC', 'A PAY C'],
    ['CLASS=AC,WS=(/Q)', 'C A PAY'],
    ['CLASS=A,WS=(-Q,-F)', 'PAY C A'],
    ['FORMS=PAY,WS=(F)', 'PAY'],
    ['ROUTECDE=(LOCAL,RMT7),WS=(-F)', 'PAY C A NICK FAR'],
    ['ROUTECDE=(LOCAL,ANNEX),WS=(-F/R)', 'NICK FAR PAY C A'],
    ['CLASS=CA,ROUTECDE=(RMT7,LOCAL),WS=(R,Q,-F)', 'NICK FAR C PAY A'],
    ['JOBNAME=A,WS=(-F/JOB)', 'A PAY C'],
    ['JOBNAME=A,WS=(/P,F,JOB)', 'PAY C A'],
    ['WRITER=MINE', 'WTR'],
    ['WS=(-W,-R,-F)', 'WTR NICK FAR PAY C A'],
  ])('with %j takes %s', async (keywords, order) => {
    for (const [name, query] of Object.entries(OUTPUTS)) await send(name, 1, query);
    await add(`SETUP=NOHALT,${keywords}`);
    await said(/HASP160/);
    expect(printer.pages()).toEqual(order.split(' ').map((name) => `${name}1`));
  });

  it('is open to any SAPI writer, as preferences', async () => {
    for (const [name, query] of Object.entries(OUTPUTS)) await send(name, 1, query);
    const thread = new SapiThread(host.sapi);
    const prefer = [[{ class: 'Z' }, { class: 'A' }, { class: 'C' }], [{ forms: 'PAY' }]];
    expect((await thread.get({ class: ['C', 'A'], prefer })).output.jobname).toBe('PAY');
    await thread.end();
  });

  it('holds to LIMIT and PLIM', async () => {
    for (const pages of [1, 2, 3]) await send(`L${pages}X`, pages);
    await add('LIMIT=2-*,PLIM=0-2');
    await said(/HASP160/);
    expect(printer.pages()).toEqual(['L2X1', 'L2X2']);
  });
});

describe('orders', () => {
  it.each([
    ['$B PRT1', 20],
    ['$B PRT1,5', 16],
    ['$B PRT1,500', 1],
    ['$B PRT1,D', 1],
    ['$B PRT1,C', 11],
    ['$B PRT1,C,3', 8],
    ['$F PRT1', 22],
    ['$F PRT1,7', 28],
    ['$F PRT1,12,C', 23],
    ['$F PRT1,D', 36],
    ['$B PRT1,5;$F PRT1,2', 18],
  ])('%s during pages 11-20 goes on at page %i', async (command, next) => {
    await add('SEP=YES');
    const id = await during(2);
    await ok(command);
    expect(await printedBy(id)).toEqual([
      'START',
      ...numbered('P', 1, 20),
      ...numbered('P', next, 35),
      'END',
    ]);
    await said(/HASP170 PRT1 (BACK|FWD-)SPACED/);
  });

  it('$Z halts after the run, and orders then act at once and within the data set', async () => {
    await add();
    printer.allow(0);
    const id = await sendJob(['A', 30], ['B', 3]);
    await printer.got(1);
    await ok('$Z PRT1');
    expect(await host.cmd('$D PRT1,STATUS')).toContain('HALTING');
    printer.allow();
    await shows(/STATUS=HALTED[^]*DDNAME=A[^]*PAGE=\(11,30\)/);
    expect(await host.cmd('$B PRT1,4;$D PRT1,PAGE')).toContain('PAGE=(7,30)');
    expect(await host.cmd('$F PRT1,99;$F PRT1;$D PRT1,PAGE')).toContain('PAGE=(2,3)');
    await ok('$S PRT1');
    expect(await printedBy(id)).toEqual([...numbered('A', 1, 10), 'B2', 'B3']);
  });

  it('$P lets the group end, and takes no other', async () => {
    await add();
    const id = await during(1);
    const other = await send('Q', 1);
    expect(await host.cmd('$P PRT1;$D PRT1,STATUS')).toContain('DRAINING');
    expect(await host.cmd('$DEL PRT1')).toMatch(/HASP003.*HAS OUTPUT IN HAND/);
    expect(await printedBy(id)).toEqual(numbered('P', 1, 35));
    await said(/HASP097 PRT1 IS DRAINED/);
    expect(await host.output(other)).toMatchObject({ state: 'waiting' });
  });

  it('$C ends a run that the printer has not confirmed, and the group with it', async () => {
    await add();
    const id = await during(2);
    await ok('$C PRT1');
    await host.until(id, { state: 'processed', deliveries: [{ state: 'cancelled' }] });
    expect(printer.pages()).toEqual(numbered('P', 1, 20));
  });

  it('$E starts the whole group again', async () => {
    await add();
    printer.allow(2);
    const id = await sendJob(['A', 2], ['B', 25]);
    await printer.got(3);
    await ok('$E PRT1');
    await printer.got(4);
    expect(await printedBy(id)).toEqual([
      'A1',
      'A2',
      ...numbered('B', 1, 20),
      'A1',
      'A2',
      ...numbered('B', 1, 25),
    ]);
  });

  it('$N prints the group once more, also after $I', async () => {
    await add('SEP=YES');
    const id = await during(1, 15);
    await ok('$N PRT1;$I PRT1');
    expect((await printedBy(id)).join(' ')).toBe(
      [
        [1, 10],
        [11, 15],
        [1, 15],
      ]
        .map(([first, last]) => `START ${numbered('P', first, last).join(' ')} END`)
        .join(' '),
    );
  });

  it('$I leaves a checkpoint that any writer can resume', async () => {
    await add();
    printer.allow(1);
    const id = await sendJob(['A', 2], ['B', 25]);
    await printer.got(2);
    await ok('$P PRT1;$I PRT1');
    printer.allow();
    await host.until(id, { state: 'waiting', pages: 27 });
    const thread = new SapiThread(host.sapi);
    expect(await thread.get()).toMatchObject({ dataSet: { ddname: 'B' }, resume: { page: 11 } });
    await expect(thread.save({ dataSet: '999999', checkpoint: {} })).rejects.toThrow(
      /not in the group/,
    );
    await thread.end();
  });

  it('PAUSE=YES halts after each group', async () => {
    await add('PAUSE=YES');
    await send('A', 1);
    const id = await send('B', 1);
    await said(/HASP175 PRT1 PAUSED/);
    expect(printer.pages()).toEqual(['A1']);
    await ok('$S PRT1');
    expect(await printedBy(id)).toEqual(['A1', 'B1']);
  });

  it('refuses what cannot act, and changes nothing', async () => {
    await add();
    for (const verb of 'BCEFIN')
      expect(await host.cmd(`$${verb} PRT1`)).toMatch(/HASP003.*NO OUTPUT IN HAND/);
    await ok('$ADD PRT2');
    const id = await during(2, 15);
    const wrong = [
      '$F PRT1',
      '$I PRT1',
      '$B PRT1,0',
      '$B PRT1,D,5',
      '$B PRT1,X',
      '$C PRT1,PRT2',
      '$C PRT',
      '$Z PRT9',
      '$N PRT1,2',
      '$T PRT1,TARGET=NONE',
      '$D U,LINES',
    ];
    for (const command of wrong) expect(await host.cmd(command)).toMatch(/^\$HASP003/);
    const auth = `Bearer ${await host.addUser('JANE', 'job')}`;
    expect(await host.cmd('$C PRT1', { auth })).toMatch(/LACKS DEVICE AUTHORITY/);
    expect(await printedBy(id)).toEqual(numbered('P', 1, 15));
  });
});

describe('setup', () => {
  it('waits for $S with $HASP190, and then has the forms', async () => {
    await add();
    const id = await send('P', 1, { forms: 'PAY' });
    await shows(/STATUS=SETUP/);
    expect(await messages()).toContain('$HASP190 P SETUP -- PRT1 -- F=PAY -- C=6');
    expect(await host.cmd('$JD STATUS')).toContain('PRT1 WAITS FOR A SETUP -- F=PAY');
    expect(printer.pages()).toEqual([]);
    expect(await host.cmd('$S PRT1;$D PRT1,FORMS')).toContain('FORMS=(PAY)');
    await printedBy(id);
    expect(await printedBy(await send('Q', 1, { forms: 'PAY' }))).toEqual(['P1', 'Q1']);
  });

  it('takes $I and $C while it waits', async () => {
    await add();
    const id = await send('P', 1, { forms: 'PAY' });
    await shows(/STATUS=SETUP/);
    await send('Q', 1);
    await ok('$I PRT1');
    await printer.got(1);
    await shows(/STATUS=SETUP/);
    await ok('$C PRT1');
    expect(await printedBy(id)).toEqual(['Q1']);
    await shows(/FORMS=\(STD\)/);
  });

  it('needs none for STDFORM and the default FCB', async () => {
    await ok('$T OUTDEF,STDFORM=PLAIN');
    await add();
    expect(await printedBy(await send('P', 1, { forms: 'PLAIN', fcb: '6' }))).toEqual(['P1']);
    await ok('$T OUTDEF,STDFORM=STD');
  });
});

describe('a target that fails', () => {
  it('is retried in place, and says why', async () => {
    await add();
    const id = await during(1);
    printer.jammed = true;
    printer.allow();
    await shows(/STATUS=RETRYING[^]*127\.0\.0\.1[^]*PAGE=\(11,35\)/);
    printer.jammed = false;
    await ok('$S PRT1');
    expect(await printedBy(id)).toEqual(numbered('P', 1, 35));
  });

  it('holds the output in the end, and a release resumes it', async () => {
    await add('TARGET=FRAIL');
    const id = await during(1);
    printer.jammed = true;
    printer.allow();
    await host.until(id, {
      state: 'held',
      holdReason: expect.stringMatching(/^PRT1: gave up after 3 attempts/),
    });
    expect((await messages()).filter((text) => /WILL RETRY/.test(text))).toHaveLength(1);
    printer.jammed = false;
    await host.sapi.bulkModify({ select: { token: id }, action: 'release' });
    expect(await printedBy(id)).toEqual(numbered('P', 1, 35));
  });
});

describe('restarts', () => {
  it('accounts for each of 1,000 pages through $I, $B and a crash', async () => {
    await add('SEP=YES');
    const id = await during(30, 1000);
    await ok('$P PRT1;$I PRT1');
    printer.allow();
    await host.until(id, 'waiting');

    printer.allow(9);
    await ok('$S PRT1');
    await printer.got(41);
    await ok('$B PRT1,25');
    printer.allow(30);
    await printer.got(71);
    await host.stop('SIGKILL');
    printer.allow();
    await host.start();

    expect(await printedBy(id)).toEqual([
      ...['START', ...numbered('P', 1, 300), 'END'],
      ...['START', ...numbered('P', 301, 400)],
      ...numbered('P', 376, 675),
      ...[...numbered('P', 666, 1000), 'END'],
    ]);
    expect((await host.output(id)).deliveries).toMatchObject([
      { state: 'withdrawn' },
      { state: 'delivered' },
    ]);
  });

  it('stays halted at its page through a stop, and another member takes over from a dead one', async () => {
    await add('SEP=YES');
    const id = await during(1);
    await ok('$Z PRT1');
    printer.allow();
    await shows(/HALTED/);
    await host.stop();
    await host.start();
    await host.until(id, 'busy');
    await shows(/HALTED[^]*PAGE=\(11,35\)/);

    const other = new JobHost(host.config, { DATABASE_URL: host.postgres.url });
    hosts.push(await other.start());
    printer.allow(0);
    await other.cmd('$S PRT1');
    await printer.got(2);
    // As a third member would, which is just ending the dead one's thread.
    const sweep = await host.connect();
    await sweep.query('begin; select from sapi_threads for update');
    const driver = await host.sql('select member from devices');
    await host.stop('SIGKILL');
    printer.allow();
    await eventually(async () =>
      expect(await host.sql('select member from devices')).not.toEqual(driver),
    ).finally(() => sweep.end());
    await other.until(id, 'processed');
    expect(printer.pages()).toEqual([
      'START',
      ...numbered('P', 1, 20),
      ...numbered('P', 11, 35),
      'END',
    ]);
    await other.stop();
    await host.start();
  });
});
