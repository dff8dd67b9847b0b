import { has, host, logged, signOn } from '../support/nje-host.js';
import { hex, name, nodalMessage } from '../support/nje-peer.js';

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
