import { copy } from '../support/jobs.js';
import { deck, has, host, logged, signOn, textOf } from '../support/nje-host.js';
import { hex, name, record } from '../support/nje-peer.js';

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
