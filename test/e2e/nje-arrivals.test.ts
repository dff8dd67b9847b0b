import { host, logged, printed, signOn, sysout } from '../support/nje-host.js';
import {
  dataSetHeader,
  half,
  hex,
  jobHeader,
  line,
  name,
  outputSection,
  record,
  section,
  transfer,
} from '../support/nje-peer.js';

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
