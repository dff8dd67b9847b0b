import fc from 'fast-check';
import { host, logged, peers, port, signOn, sysout } from '../support/nje-host.js';
import { block, dataSetHeader, hex, line, name, NjePeer, record } from '../support/nje-peer.js';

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
