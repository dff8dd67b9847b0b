import fc from 'fast-check';
import { freePort } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { copy, JobHost } from '../support/jobs.js';
import {
  block,
  dataSetHeader,
  half,
  hex,
  jobHeader,
  line,
  name,
  NjePeer,
  nodalMessage,
  outputSection,
  record,
  section,
  transfer,
} from '../support/nje-peer.js';
import { placed } from '../support/print.js';

const host = new JobHost();
let port;
const peers = [];

beforeAll(async () => {
  port = await freePort();
  host.config = {
    listen: { http: '127.0.0.1:0', nje: `127.0.0.1:${port}` },
    limits: { dataSet: '1MB' },
    nodes: {
      MVS1: { user: 'BATCH', authority: 'display' },
      MVS2: { resistance: 20 },
      FAR: { via: ['MVS1', 'MVS2'] },
      SAME: { password: 'SECRET' },
      VAULT: { password: { send: 'OURS', verify: 'THEIRS' }, trust: true, timeout: '1s' },
    },
    rules: [{ name: 'by title', match: { title: 'WEEKLY*' }, after: 'keep' }],
  };
  await host.start();
  await host.addUser('BATCH', 'submitter');
  await host.addUser('ANN', 'submitter');
});
afterAll(() => host.stop());
afterEach(async () => {
  for (const peer of peers.splice(0)) peer.socket.destroy();
  await eventually(async () => expect(await host.cmd('$D NODE,STATUS')).not.toMatch(/=CONNECTED/));
  await host.cmd('$P JQ(*);$P JQ(*),RETAINED');
});

async function signOn(...given) {
  peers.push(await NjePeer.signOn(port, ...given));
  await eventually(async () =>
    expect(await host.cmd(`$D NODE(${given[0] ?? 'MVS1'})`)).toContain('=CONNECTED'),
  );
  return peers.at(-1);
}

const logged = (text) =>
  eventually(async () => {
    const { items } = (await host.request(`/api/v1/syslog?text=${encodeURIComponent(text)}`)).body;
    expect(items).not.toEqual([]);
    return items[0];
  });
const sysout = (...parts) => transfer(0x99, jobHeader(), ...parts);
const deck = (header, ...cards) =>
  transfer(
    0x98,
    jobHeader({ xeq: 'GATE1', ...header }),
    ...cards.flat().map((card) => line(card, 0x80)),
  );
const printed = async ({ id }) => placed((await host.content(id, { format: 'json' })).body.pages);
const has = (bytes, text) => bytes.includes(name(text, 0));
const textOf = ({ lines }) => Buffer.concat(lines.map(([, data]) => data));

describe('signing on', () => {
  test('OPEN gets ACK with the names swapped, and I gets J with the password for that node', async () => {
    const { control, signon } = await signOn('VAULT', 'THEIRS');
    expect(control).toEqual(
      Buffer.concat([
        name('ACK'),
        name('GATE1'),
        hex('7F000001'),
        name('VAULT'),
        hex('7F000001 00'),
      ]),
    );
    expect(signon.subarray(0, 16)).toEqual(
      Buffer.concat([hex('F0 D1 29'), name('GATE1'), hex('01 FFFFFFFF')]),
    );
    expect(signon.subarray(28, 36)).toEqual(name('OURS'));
  });

  test('SYN NAK has this host sign on first, unless that would give the caller its own password', async () => {
    const invite = async (node) => {
      peers.push(await (await NjePeer.connect(port)).open(node));
      peers.at(-1).socket.write(Buffer.concat([block(hex('323D')), block(hex('1070'))]));
      return peers.at(-1);
    };
    const { data } = await (await invite('VAULT')).take(0xf0, 0xc9);
    expect(data.subarray(28, 36)).toEqual(name('OURS'));
    const refused = await invite('SAME');
    await refused.ended();
    expect(refused.buffers).toEqual([]);
    await logged('send and verify must differ');
  });

  test.each([
    ['NOBODY', 'GATE1', 'NOBODY is not defined'],
    ['FAR', 'GATE1', 'FAR is no neighbour'],
    ['MVS1', 'OTHER', 'MVS1 calls OTHER'],
  ])('%s calling %s gets NAK 1', async (from, to, reason) => {
    const peer = await (await NjePeer.connect(port)).open(from, to);
    expect([peer.control.subarray(0, 8), peer.control[32]]).toEqual([name('NAK'), 1]);
    await peer.ended();
    await logged(reason);
  });

  test('a wrong password gets no J, and leaves the real link alone', async () => {
    const real = await signOn('VAULT', 'THEIRS');
    const other = await (await NjePeer.connect(port)).open('VAULT');
    other.sendSignon('VAULT', 'GUESS');
    await other.ended();
    expect(other.records).toEqual([]);
    await logged('VAULT gave a wrong password');
    expect(await real.transmit(sysout(dataSetHeader(), line(' STILL HERE')))).toBe(true);
  });

  test('$P N signs a node off and keeps it out, until $S N', async () => {
    const peer = await signOn();
    await host.cmd('$P N,N=MVS1');
    await peer.take(0xf0, 0xc2);
    await peer.ended();
    expect((await (await NjePeer.connect(port)).open()).control[32]).toBe(4);
    await host.cmd('$S N,N=MVS1');
    await signOn();
  });
});

describe('SYSOUT that arrives', () => {
  test("has its headers' and its OUTPUT statement's values as attributes, which rules match", async () => {
    const fields = {
      28: name('PRINT'),
      56: hex('03'),
      60: name('PAY1'),
      68: name('8'),
      84: name('ARCHIVE'),
    };
    const statement = outputSection(
      [0x2a, 'Weekly payroll'],
      [0x4d, 'a@example.com', 'b@example.com'],
      [0x27, 'Main St 1', 'Town'],
      [0x2023, 'X'],
    );
    const peer = await signOn();
    expect(
      await peer.transmit(
        sysout(
          dataSetHeader({ remote: 'RMT7', sysout: 'P', fields }, statement),
          line('1TITLE'),
          line('0TOTAL'),
        ),
      ),
    ).toBe(true);
    const [output] = await host.list();
    expect(output).toMatchObject({
      ...{
        jobname: 'REPORT',
        jobId: 'JOB00077',
        owner: 'ANN',
        origin: 'MVS1',
        class: 'P',
        dest: 'RMT7',
        forms: 'PAY1',
        fcb: '8',
        writer: 'ARCHIVE',
      },
      ...{ title: 'Weekly payroll', address: 'Main St 1, Town', outdisp: 'LEAVE', warnings: [] },
      dataSets: [
        { stepname: 'PRINT', copies: 3, records: 2, mailto: ['a@example.com', 'b@example.com'] },
      ],
    });
    expect(await printed(output)).toEqual(['1:1 TITLE', '1:3 TOTAL']);
  });

  test('is kept, with a warning, although its FCB is unknown and an address is wrong', async () => {
    const header = dataSetHeader(
      { fields: { 68: name('NONE'), 100: hex('90') } },
      outputSection([0x4d, 'nobody']),
    );
    expect(await (await signOn()).transmit(sysout(header, line(' X')))).toBe(true);
    expect(await host.list()).toMatchObject([
      {
        outdisp: 'HOLD',
        warnings: [
          expect.stringContaining('"nobody" is no mail address'),
          expect.stringContaining('default FCB'),
        ],
      },
    ]);
  });

  test('prints every kind of carriage control where it belongs, also mixed in one data set', async () => {
    const machine = (code, text) => line(Buffer.concat([hex(code), name(text, 0)]), 0x90);
    const plain = (text) => line(text, 0x80);
    await (
      await signOn()
    ).transmit(
      sysout(
        dataSetHeader({ ddname: 'ASA' }),
        line('1A'),
        machine('11', 'B'),
        plain('C'),
        line('0D'),
        machine('8B', ''),
        machine('09', 'E'),
        dataSetHeader({ ddname: 'MACHINE' }),
        machine('09', 'F'),
        line('0G'),
        line('1H'),
        dataSetHeader({ ddname: 'NONE' }),
        plain('I'),
        plain('J'),
      ),
    );
    expect(await printed((await host.list())[0])).toEqual([
      '1:1 A',
      '1:2 B',
      '1:4 C',
      '1:7 D',
      '2:1 E',
      '3:1 F',
      '3:4 G',
      '4:1 H',
      '5:1 I',
      '5:2 J',
    ]);
  });

  test('gets back the blanks that were cut, and has its spanned records whole', async () => {
    const long = name(` ${'A'.repeat(252)}${'B'.repeat(100)}`.padEnd(508) + 'C'.repeat(92), 0);
    await (
      await signOn()
    ).transmit(
      sysout(
        dataSetHeader(),
        [0xa0, hex('05 F1C1')],
        [0xa8, Buffer.concat([hex('FD'), half(600), long.subarray(0, 253)])],
        [0xa4, Buffer.concat([hex('FF'), long.subarray(253, 353)])],
        [0xac, Buffer.concat([hex('5C'), long.subarray(508)])],
      ),
    );
    const { body } = await host.content((await host.list())[0].id, { format: 'raw' });
    expect(body).toEqual(Buffer.concat([hex('00000005 F1C1404040 00000258'), long]));
  });

  test('in page mode is an AFP document', async () => {
    const fields = [hex('5A0008D3A8A8000000'), hex('5A0008D3A9A8000000')];
    await (
      await signOn()
    ).transmit(
      sysout(dataSetHeader({ fields: { 53: hex('46') } }), ...fields.map((one) => line(one, 0xb0))),
    );
    const { headers, body } = await host.content((await host.list())[0].id, { format: 'raw' });
    expect([headers.get('content-type'), body]).toEqual([
      'application/vnd.ibm.modcap',
      Buffer.concat(fields),
    ]);
  });

  test('on several streams at once stays apart', async () => {
    const peer = await signOn();
    const streams = [0x99, 0xa9, 0xf9].map((rcb, n) =>
      transfer(
        rcb,
        jobHeader({ jobname: `S${n}` }),
        dataSetHeader(),
        line(` A${n}`),
        line(` B${n}`),
      ),
    );
    for (const [[rcb]] of streams) await peer.ask(rcb);
    streams[0].forEach((_record, at) => peer.send(streams.map((stream) => stream[at])));
    for (const [[rcb]] of streams) await peer.take(0xc0, rcb);
    const outputs = await host.list({ sort: 'jobname' });
    expect(await Promise.all(outputs.map(printed))).toEqual(
      [0, 1, 2].map((n) => [`1:1 A${n}`, `1:2 B${n}`]),
    );
  });

  test('is confirmed only once it is on disk', async () => {
    const peer = await signOn();
    await host.sql('alter table outputs add constraint refusing check (false) not valid');
    expect(await peer.transmit(sysout(dataSetHeader(), line(' X')))).toBe(false);
    await host.sql('alter table outputs drop constraint refusing');
    expect(await peer.transmit(sysout(dataSetHeader(), line(' X')))).toBe(true);
    expect(await host.list()).toHaveLength(1);
  });

  test.each([
    [
      'has no trailer',
      () => sysout(dataSetHeader(), line(' X')).toSpliced(-2, 1),
      'without its trailer',
    ],
    ['has no data set header', () => sysout(line(' X')), 'before any data set header'],
    [
      'has a broken section',
      () => sysout(Buffer.concat([dataSetHeader(), hex('0100 8900')]), line(' X')),
      'broken section',
    ],
    [
      'is given up',
      () => [...sysout(dataSetHeader(), line(' X')).slice(0, -1), hex('99 80 40')],
      'its sender gave it up',
    ],
    [
      'is too large',
      () => sysout(dataSetHeader(), ...Array(5000).fill([0xa0, hex('FF 40')])),
      'larger than limits.dataSet',
    ],
  ])('that %s is refused with the reason, and the link goes on', async (_name, records, reason) => {
    const peer = await signOn();
    expect(await peer.transmit(records())).toBe(false);
    await logged(reason);
    await peer.take(0xd0, 0x99);
    expect(await peer.transmit(sysout(dataSetHeader(), line(' GOOD')))).toBe(true);
    expect(await Promise.all((await host.list()).map(printed))).toEqual([['1:1 GOOD']]);
  });

  test('leaves nothing if its sender falls silent', async () => {
    const peer = await signOn('VAULT', 'THEIRS');
    await peer.ask(0x99);
    peer.send(sysout(dataSetHeader(), line(' X')).slice(0, -1));
    await peer.ended();
    expect(await host.list()).toEqual([]);
  });

  test('is given up if it stands still while empty buffers come', async () => {
    const peer = await signOn('VAULT', 'THEIRS');
    await peer.ask(0x99);
    peer.send(sysout(dataSetHeader(), line(' X')).slice(0, 3));
    const idling = setInterval(() => peer.send(Buffer.alloc(0)), 50);
    await peer.take(0xb0, 0x99).finally(() => clearInterval(idling));
    expect([peer.closed, await host.list()]).toEqual([false, []]);
  });

  test('is refused once its headers would fill the memory', async () => {
    // Each segment of 4 bytes stands for 252 blanks.
    const header = [
      Buffer.concat([hex('0100 0080'), dataSetHeader(), half(127 * 252 - 120), hex('C000')]),
      ...Array.from({ length: 126 }, (_, n) => Buffer.of(1, 0, 0, n + 1 + (n < 125 ? 0x80 : 0))),
    ].map((segment) => record(0x99, 0xe0, segment));
    const dataSet = [...Array(200).fill(Buffer.concat(header)), record(0x99, ...line(' X'))];
    const records = [sysout()[0], ...dataSet, ...dataSet, ...dataSet];
    expect(await (await signOn()).transmit(records)).toBe(false);
    await logged('its headers have more than 16777216 bytes');
  });

  test('takes a buffer that is repeated once, and ends the link at a gap', async () => {
    const peer = await signOn();
    const records = sysout(dataSetHeader(), line(' ONCE'));
    await peer.ask(0x99);
    peer.send(records.slice(0, 3));
    peer.count--;
    peer.send(records.slice(2));
    await peer.take(0xc0);
    expect(await printed((await host.list())[0])).toEqual(['1:1 ONCE']);
    const expected = peer.count & 15;
    peer.count += 2;
    peer.send(record(0x90, 0x99));
    await peer.take(0xe0, 0x80 | expected);
    await peer.ended();
  });

  test('from a Spoolgate that has missed the confirmation is stored once', async () => {
    const marked = (sender) =>
      transfer(
        0x99,
        jobHeader(
          {},
          section('E2C7', 60, { 4: name('SPOOLGATE', 12), 16: name(sender), 24: name('ID1', 36) }),
        ),
        dataSetHeader(),
        line(' X'),
      );
    const peer = await signOn();
    for (const sender of ['MVS1', 'MVS1']) expect(await peer.transmit(marked(sender))).toBe(true);
    expect(await host.list()).toHaveLength(1);
    for (const sender of ['FAR', 'FAR']) await peer.transmit(marked(sender));
    expect(await host.list()).toHaveLength(3);
  });
});

describe('output for another node', () => {
  test('waits for the link, is sent again after a break, and leaves only when it is confirmed', async () => {
    const id = await host.send('1TITLE\n0café\n', {
      cc: 'asa',
      dest: 'mvs1.ann',
      class: 'P',
      forms: 'PAY1',
      title: 'Weekly',
      mailto: 'a@example.com',
      outdisp: 'HOLD',
    });
    expect(await host.cmd('$D NODE(MVS1)')).toMatch(/STATUS=UNCONNECTED,WAITING=1/);
    const first = await signOn();
    await first.receive();
    expect((await host.output(id)).state).toBe('delivering');
    first.socket.destroy();
    await host.until(id, { deliveries: [{ attempts: [{ outcome: 'interrupted' }] }] });

    const { job, dataSet, lines, confirm } = await (await signOn()).receive();
    expect([job.subarray(24, 32), job.subarray(64, 80)]).toEqual([
      name('SYSOUT'),
      name('GATE1   ADMIN', 16),
    ]);
    expect([dataSet.subarray(4, 20), dataSet[47], dataSet.subarray(60, 68), dataSet[100]]).toEqual([
      name('MVS1    ANN', 16),
      0xd7,
      name('PAY1'),
      0x90,
    ]);
    expect(dataSet.subarray(176)).toEqual(
      outputSection([0x2a, 'Weekly'], [0x4d, 'a@example.com']).subarray(56),
    );
    expect(lines).toEqual([
      [0xa0, hex('06 F1E3C9E3D3C5')],
      [0xa0, hex('05 F083818651')],
    ]);
    confirm();
    await host.until(id, { state: 'processed', deliveries: [{ reason: 'stored by MVS1' }] });
  });

  test('has form feeds as ASA control, and long records in segments that fit the buffer', async () => {
    const text = Array.from({ length: 599 }, (_, n) => 'ABCDEFG'[n % 7]).join('');
    await host.send(`A\n\n\n\n\nB\r_\n\f${text}\n`, { cc: 'stream', dest: 'MVS1' });
    const peer = await signOn('MVS1', '', 300);
    const { lines } = await peer.receive();
    expect(lines.slice(0, 4)).toEqual(['1A', '-', '0B', '+_'].map((one) => line(one)));
    expect(lines.slice(4).map(([srcb, data]) => [srcb, data[0]])).toEqual([
      [0xa8, 253],
      [0xa4, 255],
      [0xac, 92],
    ]);
    expect(lines[4][1].readUInt16BE(1)).toBe(600);
    expect(Math.max(...peer.buffers.map(({ length }) => length))).toBeLessThanOrEqual(300);
  });

  test('waits while the peer says wait-a-bit', async () => {
    const peer = await signOn();
    peer.fcs = 'CFCF';
    await host.send('X\n', { dest: 'MVS1' });
    peer.send(record(0xa0, (await peer.take(0x90)).srcb));
    await peer.transmit(sysout(dataSetHeader(), line(' MEANWHILE')));
    expect(peer.records).toEqual([]);
    peer.fcs = '8FCF';
    peer.send(Buffer.alloc(0));
    await peer.take(0x99, 0xd0);
  });

  test('tries another stream when one is refused, at no cost in attempts', async () => {
    const id = await host.send('X\n', { dest: 'MVS1' });
    const peer = await signOn();
    peer.send(record(0xb0, (await peer.take(0x90, 0x99)).srcb, hex('0C08')));
    const { rcb, confirm } = await peer.receive();
    confirm();
    expect([rcb, (await host.until(id, 'processed')).deliveries[0].attempts.length]).toEqual([
      0xa9, 1,
    ]);
  });

  test('is held if NJE cannot carry it', async () => {
    const id = await host.send('%PDF-1.7\n', { dest: 'MVS1' });
    const peer = await signOn();
    peer.send(record(0xa0, (await peer.take(0x90)).srcb));
    await host.until(id, {
      state: 'held',
      holdReason: expect.stringContaining('NJE cannot carry'),
    });
    expect(await peer.take(0x99)).toMatchObject({ aborted: true });
  });

  test('takes the path of least resistance, and the alternate while that is down', async () => {
    const [dear, cheap] = [await signOn('MVS2'), await signOn('MVS1')];
    expect(await host.cmd('$D PATH(FAR)')).toMatch(
      /IN USE\),REST=20,PATH=\(GATE1,MVS1,FAR[^]*ALTERNATE\),REST=30,PATH=\(GATE1,MVS2,FAR/,
    );
    const id = await host.send('X\n', { dest: 'FAR' });
    await cheap.receive();
    expect(dear.records).toEqual([]);
    cheap.socket.destroy();
    (await dear.receive()).confirm();
    await host.until(id, { state: 'processed', deliveries: [{ reason: 'stored by MVS2' }] });
  });
});

describe('what passes through', () => {
  const unknown = section('D501', 300, { 4: name('A SECTION OF THE SITE', 296) });

  test('goes on with its unknown sections intact and one more hop, and never back', async () => {
    const from = await signOn('MVS1');
    const [job, dataSet] = [
      jobHeader({ hops: 2 }, unknown),
      dataSetHeader(
        { node: 'FAR', remote: 'JOE' },
        unknown,
        outputSection([0x2a, 'WEEKLY'], [0x2023, 'X']),
      ),
    ];
    await from.transmit(transfer(0x99, job, dataSet, line('1ON ITS WAY')));
    expect(await host.list()).toMatchObject([
      { owner: 'ANN@MVS1', dest: 'FAR.JOE', state: 'delivering' },
    ]);
    const got = await (await signOn('MVS2')).receive();
    expect(got.job.subarray(0, job.length)).toEqual(jobHeader({ hops: 3 }, unknown));
    expect([got.dataSet, got.lines, from.records]).toEqual([dataSet, [line('1ON ITS WAY')], []]);
  });

  test('with two destinations is both kept and sent on', async () => {
    await (
      await signOn('MVS1')
    ).transmit(sysout(dataSetHeader(), dataSetHeader({ node: 'MVS2' }), line(' BOTH')));
    expect((await (await signOn('MVS2')).receive()).lines).toEqual([line(' BOTH')]);
    expect(await printed((await host.list({ dest: 'LOCAL' }))[0])).toEqual(['1:1 BOTH']);
  });

  test('is held at the hop limit, and for a node that is unknown', async () => {
    const from = await signOn('MVS1');
    await from.transmit(
      transfer(0x99, jobHeader({ hops: 15 }), dataSetHeader({ node: 'MVS2' }), line(' TIRED')),
    );
    await from.transmit(sysout(dataSetHeader({ node: 'NOWHERE' }), line(' LOST')));
    const [lost, tired] = await host.list();
    expect([tired.holdReason, lost.holdReason]).toEqual([
      expect.stringContaining('MAXHOP'),
      expect.stringContaining('NOWHERE, which is not defined'),
    ]);
    await host.request(`/api/v1/outputs/${tired.id}/release`, { method: 'POST' });
    expect((await (await signOn('MVS2')).receive()).lines).toEqual([line(' TIRED')]);
  });

  test('a job goes on unread', async () => {
    const card = name('ANY CARD AT ALL', 80);
    await (
      await signOn('MVS1')
    ).transmit(transfer(0x98, jobHeader({ xeq: 'MVS2' }), line(card, 0x80)));
    expect(await host.job('77')).toMatchObject({
      phase: 'input',
      waiting: 'it waits to be sent to node MVS2',
    });
    const { lines, confirm } = await (await signOn('MVS2')).receive();
    expect(lines).toEqual([[0x80, Buffer.concat([hex('50'), card.subarray(0, 15)])]]);
    confirm();
    await host.untilJob('77', { status: 404 });
  });
});

describe('jobs', () => {
  const hello = ['//HELLO JOB NOTIFY=ANN', '/*XEQ ELSEWHER', copy('S', ['GREETINGS'], 'SYSOUT=A')];

  test("one that arrives runs as its node's user, and its output and its notice go back", async () => {
    const peer = await signOn();
    expect(await peer.transmit(deck({ jobname: 'HELLO' }, ...hello))).toBe(true);
    const back = await peer.receive();
    expect([
      back.job.subarray(64, 88),
      back.job.readUInt16BE(4),
      back.dataSet.subarray(4, 12),
    ]).toEqual([name('MVS1    ANN     GATE1', 24), 77, name('MVS1')]);
    expect([
      has(textOf(back), 'GREETINGS'),
      has(textOf(back), 'USERID BATCH'),
      has(textOf(back), 'SYS GATE1'),
    ]).toEqual([true, true, true]);
    const { data } = await peer.take(0x9a);
    expect([data.subarray(13, 21), has(data, 'ENDED AT GATE1  MAXCC=0000')]).toEqual([
      name('ANN'),
      true,
    ]);
  });

  test.each([
    ['from a node with no user', ['MVS2'], { origin: 'MVS2' }, '', { retcode: 'SEC ERROR' }],
    [
      'from there, with a password',
      ['MVS2'],
      { origin: 'MVS2' },
      "USER=ADMIN,PASSWORD='correct horse'",
      { retcode: 'CC 0000', owner: 'ADMIN' },
    ],
    [
      'whose USER= repeats the name that its header gives',
      ['MVS2'],
      { origin: 'MVS2', user: '' },
      'USER=@MVS2,PASSWORD=ANY',
      { retcode: 'SEC ERROR' },
    ],
    ["in another node's name", ['MVS2'], { origin: 'VAULT' }, '', { retcode: 'SEC ERROR' }],
    [
      'from a trusted node',
      ['VAULT', 'THEIRS'],
      { origin: 'VAULT' },
      '',
      { retcode: 'CC 0000', owner: 'ANN' },
    ],
    [
      'from there, for another user',
      ['VAULT', 'THEIRS'],
      { origin: 'VAULT' },
      'USER=ADMIN',
      { retcode: 'SEC ERROR' },
    ],
  ])('one %s', async (_name, link, header, operands, expected) => {
    await (
      await signOn(...link)
    ).transmit(deck(header, `//WHO JOB ${operands}`, '//S EXEC PGM=IEFBR14'));
    await host.untilJob('77', expected);
  });

  test('a deck with two JOB statements is refused, and its user is told', async () => {
    const peer = await signOn();
    expect(await peer.transmit(deck({}, ...hello, ...hello))).toBe(false);
    expect(has((await peer.take(0x9a)).data, '2 JOB statements')).toBe(true);
  });

  test.each(['/*XEQ MVS1', '/*ROUTE XEQ MVS1'])(
    '%s sends a job there unconverted, with its password, which stays hidden here',
    async (card) => {
      const cards = [
        '//FAR JOB USER=X,PASSWORD=SESAME',
        card,
        '/*ROUTE PRINT MVS2.R7',
        '//S EXEC THEIRPRC',
      ];
      const id = await host.submit(cards);
      expect((await host.request(`/api/v1/jobs/${id}/files/JCL`)).body.toString()).not.toContain(
        'SESAME',
      );
      const [stored] = await host.sql('select deck from network_jobs where deck is not null');
      expect(stored.deck.includes('SESAME')).toBe(false);
      const { rcb, job, lines, confirm } = await (await signOn()).receive();
      expect([rcb, job.subarray(80, 88), job.subarray(96, 112)]).toEqual([
        0x98,
        name('MVS1'),
        name('MVS2    R7', 16),
      ]);
      expect(lines).toEqual(cards.map((one) => [0x80, Buffer.concat([hex('50'), name(one, 0)])]));
      confirm();
      await host.untilJob(id, { status: 404 });
      expect(await logged(`$HASP526 FAR`)).toMatchObject({ user: 'ADMIN', kind: 'notice' });
    },
  );

  test.each([['/*XMIT MVS1.JOE DLM=$$'], ['// XMIT DEST=MVS1.JOE,DLM=$$']])(
    '%s sends only what follows',
    async (card) => {
      await host.submit(['//OUTER JOB', card, '//INNER JOB', '/*', '$$']);
      const { job, lines } = await (await signOn()).receive();
      expect([job.subarray(80, 96), lines.map(([, data]) => data.subarray(1))]).toEqual([
        name('MVS1    JOE', 16),
        [name('//INNER JOB', 0), name('/*', 0)],
      ]);
    },
  );

  test('submit --wait says where it went, and claims no success', async () => {
    const peer = await signOn();
    const waiting = host.cli(['submit', '--wait', '-'], { input: '//FAR JOB\n/*XEQ MVS1\n' });
    (await peer.receive()).confirm();
    const { status, stdout } = await waiting;
    expect(stdout).toContain('FAR was sent to run on node MVS1');
    expect(status).toBe(1);
  });

  test('one for this node runs here, and one for an unknown node is a JCL error', async () => {
    expect((await host.run(['/*XEQ GATE1', '//S EXEC PGM=IEFBR14'])).retcode).toBe('CC 0000');
    expect(await host.run(['/*XMIT LOCAL', '//INNER JOB', '//S EXEC PGM=IEFBR14'])).toMatchObject({
      jobname: 'INNER',
      retcode: 'CC 0000',
    });
    expect(await host.run(['/*XEQ NOWHERE', '//S EXEC PGM=IEFBR14'])).toMatchObject({
      retcode: 'JCL ERROR',
      text: { JESYSMSG: expect.stringContaining('THERE IS NO NODE NOWHERE') },
    });
  });

  test('one that the peer refuses is held, and one that waits can be cancelled', async () => {
    const id = await host.submit(['//FAR JOB', '/*XEQ MVS1']);
    const peer = await signOn();
    peer.send(record(0xb0, (await peer.receive()).rcb, hex('2004')));
    await host.untilJob(id, { held: true });
    await host.cmd(`$C ${id}`);
    await host.untilJob(id, { retcode: 'CANCELED', node: 'GATE1' });
  });
});

describe('messages and commands', () => {
  const replyOf = async (peer) => (await peer.take(0x9a)).data;

  test('a message reaches its user, with or without a time stamp', async () => {
    const peer = await signOn();
    peer.send(nodalMessage(0x20, 0x0c, 'JOE     Lunch?'));
    expect(await logged('Lunch?')).toMatchObject({
      user: 'ANN',
      kind: 'notice',
      text: 'FROM MVS1.JOE: Lunch?',
    });
    const stamped = nodalMessage(0x00, 0x00, '12.00.00Noon');
    stamped[6] = 4;
    peer.send(stamped);
    expect(await logged('Noon')).toMatchObject({
      user: '',
      kind: 'message',
      text: 'FROM MVS1: Noon',
    });
  });

  test("a command is answered to its issuer, within its node's authority", async () => {
    const [peer, other] = [await signOn('MVS1'), await signOn('MVS2')];
    peer.send(nodalMessage(0xa0, 0, '$D JOBCLASS(Z),HOLD'));
    const reply = await replyOf(peer);
    expect(reply.subarray(0, 30)).toEqual(
      Buffer.concat([
        hex('20 77 04'),
        Buffer.of(reply.length - 30),
        name('MVS1'),
        hex('00'),
        name('ANN'),
        name('GATE1'),
        hex('00'),
      ]),
    );
    expect(has(reply, 'HOLD=NO')).toBe(true);
    peer.send(nodalMessage(0xa0, 0, '$T JOBCLASS(Z),HOLD=YES'));
    expect(has(await replyOf(peer), 'LACKS SYSTEM AUTHORITY')).toBe(true);
    other.send(nodalMessage(0xa0, 0, '$D SPOOL', { from: 'MVS2' }));
    expect(has(await replyOf(other), 'HAS NO AUTHORITY')).toBe(true);
    // A neighbour cannot borrow the authority of a node that does not lie behind it.
    await host.cmd('$T NODE(VAULT),AUTH=(NET=YES,SYSTEM=YES)');
    other.send(nodalMessage(0xa0, 0, '$T JOBCLASS(Z),HOLD=YES', { from: 'VAULT' }));
    await logged('NODE VAULT HAS NO AUTHORITY');
    expect(await host.cmd('$D JOBCLASS(Z),HOLD')).toContain('HOLD=NO');
  });

  test('a message that is longer than the protocol allows is not passed on', async () => {
    const [next, sender] = [await signOn('MVS1'), await signOn('MVS2')];
    for (const text of ['LONG'.repeat(60), 'SHORT'])
      sender.send(nodalMessage(0x20, 0x04, text, { from: 'MVS2', to: 'MVS1' }));
    expect(has(await replyOf(next), 'SHORT')).toBe(true);
  });

  test('$N, $D M and $G send their records, and say when there is no path', async () => {
    expect(await host.cmd("$N,MVS1,'$D A'")).toContain('NO PATH TO MVS1 IS CONNECTED');
    const peer = await signOn();
    const head = (start, to, user) =>
      Buffer.concat([hex(start), name(to), hex('00'), name(user), name('GATE1'), hex('00')]);
    await host.cmd("$N,D=FAR,'$D A'");
    expect(await replyOf(peer)).toEqual(
      Buffer.concat([head('A0 77 00 04', 'FAR', 'ADMIN'), name('$D A', 0)]),
    );
    await host.cmd("$D M NODE(MVS1.JOE),'Hi'");
    expect(await replyOf(peer)).toEqual(
      Buffer.concat([head('20 77 0C 0A', 'MVS1', 'JOE'), name('ADMIN   Hi', 0)]),
    );
    await host.cmd("$G C,MVS1,'PAYROLL',12,OUT");
    expect(await replyOf(peer)).toEqual(
      Buffer.concat([
        head('A0 77 02 28', 'MVS1', 'ADMIN'),
        hex('02 80 000C'),
        name('GATE1   PAYROLL', 32),
        hex('0000000C'),
      ]),
    );
  });
});

test('the host survives any bytes, before and after a sign-on', async () => {
  const rcbs = fc.constantFrom(0x90, 0x98, 0x99, 0x9a, 0xa0, 0xb0, 0xc0, 0xd0);
  const bytes = fc.uint8Array({ maxLength: 60, size: 'max' }).map(Buffer.from);
  for (const junk of fc.sample(bytes, 10)) (await NjePeer.connect(port)).socket.end(junk);
  for (const all of fc.sample(
    fc.array(fc.tuple(rcbs, fc.constantFrom(0x98, 0x99, 0xc0, 0xe0, 0x80), bytes), {
      minLength: 5,
    }),
    15,
  )) {
    const peer = await NjePeer.signOn(port);
    peer.send(
      record(0x90, 0x99),
      all.map((one) => record(...one)),
    );
    peer.socket.end(block(Buffer.concat([hex('1002 90 8FCF'), all[0][2]])));
    await peer.ended();
  }
  expect(await (await signOn()).transmit(sysout(dataSetHeader(), line(' FINE')))).toBe(true);
  expect(host.said).not.toMatch(/a link failed|a sign-on failed/);
});
