import { host, printed, signOn, sysout } from '../support/nje-host.js';
import {
  dataSetHeader,
  hex,
  jobHeader,
  line,
  name,
  outputSection,
  record,
  section,
  transfer,
} from '../support/nje-peer.js';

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
