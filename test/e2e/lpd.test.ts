import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import pg from 'pg';
import { freePort } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { TestHost } from '../support/host.js';
import { tcpPeer } from '../support/printers.js';
import { whileSpoolIsDown } from '../support/spool-outage.js';

const host = new TestHost();
let port, stalls;
beforeAll(async () => {
  port = await freePort();
  const lpd = { address: `127.0.0.1:${port}`, maxSize: '4MB', attributes: { forms: 'lpd1' } };
  stalls = await tcpPeer(() => {});
  const targets = {
    down: { uri: `socket://127.0.0.1:${await freePort()}`, retry: { delay: '1h' } },
    stalls: { uri: `socket://127.0.0.1:${stalls.port}`, retry: { delay: '1h' } },
  };
  const rules = Object.keys(targets).map((target) => ({
    match: { dest: `to-${target}` },
    deliver: { target },
  }));
  host.config = { listen: { http: '127.0.0.1:0', lpd }, targets, rules };
  await host.start();
});
afterAll(() => Promise.all([host.stop(), stalls.stop()]));

const file = (code, name, text) => `${code}${Buffer.byteLength(text)} ${name}\n${text}\0`;
const control = (...lines) => file('\x02', 'cfA001mvs', ['Hmvs', ...lines, ''].join('\n'));
const data = (text, name = 'dfA001mvs') => file('\x03', name, text);
const job = (owner, name) => control(`P${owner}`, `J${name}`, 'fdfA001mvs') + data('TEXT\n');
const acks = (count) => '\0'.repeat(count);

function open() {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  const client = { socket, heard: '', closed: new Promise((done) => socket.on('close', done)) };
  socket.on('data', (chunk) => (client.heard += chunk));
  return client;
}

/** Sends everything at once, and gives all that the server answers. */
async function say(bytes) {
  const client = open();
  client.socket.end(bytes);
  await client.closed;
  return client.heard;
}

const raw = async ({ id }, dataset = 1) =>
  (await host.content(id, { format: 'raw', dataset })).body.toString();

describe('receiving', () => {
  const [CONTROL, DATA] = [
    control('Pjoe', 'Jpay210', 'Cp', 'TPay slips', 'rdfA001mvs', 'UdfA001mvs', 'Npay.txt'),
    data('2A\n3B\n'),
  ];

  it.each([
    ['control', CONTROL + DATA],
    ['data', DATA + CONTROL],
  ])('takes a job with the %s file first', async (queue, files) => {
    expect(await say(`\x02${queue}\n${files}`)).toBe(acks(5));
    const [output] = await host.list({ dest: queue });
    expect(output).toMatchObject({
      dest: queue.toUpperCase(),
      owner: 'JOE',
      jobname: 'PAY210',
      class: 'P',
      title: 'Pay slips',
      forms: 'LPD1',
      dataSets: [{ layout: { control: 'asa' } }],
    });
    expect(await raw(output)).toBe('2A\n3B\n');
  });

  it('makes data sets of several files, in the order and as often as they are printed', async () => {
    const large = 'A LINE OF THE LARGE FILE\n'.repeat(100_000);
    const files =
      data(large, 'dfB') +
      control('Cmvs.example', 'fdfA', 'fdfA', 'fdfA', 'Nfirst', 'ldfB') +
      data('ONE\n', 'dfA');
    expect(await say(`\x02several\n${files}`)).toBe(acks(7));
    const [output] = await host.list({ dest: 'SEVERAL' });
    expect(output).toMatchObject({
      owner: 'LPD',
      class: 'A',
      title: 'first',
      dataSets: [{ copies: 3 }, { copies: 1 }],
    });
    expect(await raw(output, 1)).toBe('ONE\n');
    expect((await raw(output, 2)) === large).toBe(true);
  });

  it('takes several jobs on a connection, and drops an aborted one', async () => {
    await say(`\x02many\r\n${job('a', 'one')}\0${data('DROPPED\n')}\x01\n${job('a', 'two')}\0`);
    const outputs = await host.list({ dest: 'MANY' });
    expect(outputs).toMatchObject([{ jobname: 'TWO' }, { jobname: 'ONE' }]);
    expect(await raw(outputs[0])).toBe('TEXT\n');
  });

  it.each(['0', '125899906843000'])(
    'reads a file announced as %s bytes to the end of the connection',
    async (size) => {
      await say(`\x02q${size}\n${control('fdfA')}\x03${size} dfA\nSTREAM\n`);
      expect(await raw((await host.list({ dest: `Q${size}` }))[0])).toBe('STREAM\n');
    },
  );

  it('takes the reserved lines k and z for no files', async () => {
    const files = control('kjoe@EXAMPLE.COM', 'zoption', 'fdfA') + data('TEXT\n', 'dfA');
    expect(await say(`\x02reserved\n${files}`)).toBe(acks(5));
    expect(await host.list({ dest: 'RESERVED' })).toHaveLength(1);
  });

  it('logs no refusal for a client that ends a whole job with a reset', async () => {
    const before = host.said.length;
    const client = open();
    client.socket.write(`\x02abrupt\n${job('ann', 'whole')}`);
    await eventually(() => expect(client.heard).toBe(acks(5)));
    client.socket.resetAndDestroy();
    await say('\x09\n');
    await eventually(() => expect(host.said.slice(before)).toContain('is no LPD command'));
    expect(host.said.slice(before).match(/refused LPD input/g)).toHaveLength(1);
  });

  it('makes names of any text', async () => {
    await say(`\x02odd\n${job('rené\t\0x', 'ß'.repeat(99))}`);
    expect(await host.list({ dest: 'ODD' })).toMatchObject([
      { owner: 'RENÉ X', jobname: 'S'.repeat(64) },
    ]);
  });
});

describe('the same job again', () => {
  const count = async (dest) => (await host.list({ dest })).length;
  const request = (queue, name = 'same') => `\x02${queue}\n${job('ann', name)}`;

  /** Sends a job to a spool that stands still, and hangs up after so many milliseconds. */
  async function unanswered(queue, patience, hangUp, meanwhile = () => {}) {
    const database = new pg.Client(host.postgres.url);
    await database.connect();
    await database.query('begin; lock table spoolgate.submissions');
    const client = open();
    client.socket.write(request(queue));
    await eventually(() => expect(client.heard).toBe(acks(4)));
    await sleep(patience);
    client.socket[hangUp]();
    const next = meanwhile();
    await sleep(200);
    await database.end();
    await eventually(async () => expect(await count(queue)).toBeGreaterThan(0));
    return next;
  }

  it('is a second job if the first was acknowledged', async () => {
    await Promise.all([1, 2, 3].map(() => say(request('twice'))));
    expect(await count('twice')).toBe(3);
  });

  it.each(['destroy', 'resetAndDestroy'])(
    'is not, once, if the client gave up waiting (%s)',
    async (queue) => {
      await unanswered(queue, 1500, queue);
      await say(request(queue, 'other'));
      expect(await say(request(queue))).toBe(acks(5));
      expect(await count(queue)).toBe(2);
      await say(request(queue));
      expect(await count(queue)).toBe(3);
    },
  );

  it('is not if it comes while the first is still being spooled', async () => {
    expect(await unanswered('eager', 1500, 'destroy', () => say(request('eager')))).toBe(acks(5));
    expect(await count('eager')).toBe(1);
  });

  it('is a second job from a client that does not wait for answers', async () => {
    await unanswered('hasty', 0, 'destroy');
    await say(request('hasty'));
    expect(await count('hasty')).toBe(2);
  });
});

describe('refusing', () => {
  it.each([
    ['a ZIP archive', control('fdfA') + data('PK\x03\x04\n', 'dfA'), 4],
    ['larger than 4194304 bytes', '\x034194305 dfA\n', 1],
    ['larger than 4194304 bytes', `\x030 dfA\n${'LINE\n'.repeat(900_000)}`, 2],
    ['a control file must have', '\x02999999 cfA\n', 1],
    ['prints no file', control('Pjoe'), 2],
    ['at most 255 copies', control(...Array(256).fill('fdfA')), 2],
    ['does not print the data file dfB', control('fdfA') + data('X', 'dfB'), 3],
    ['does not print the data file dfB', data('X', 'dfB') + control('fdfA'), 4],
    ['came twice', data('X') + data('Y'), 3],
    ['a second control file', control('fdfA') + control('fdfB'), 3],
    ['before the job was whole', control('fdfA', 'fdfB') + data('X', 'dfA'), 5],
    ['6 bytes before the end', `${control('fdfA')}\x0310 dfA\nHALF`, 4],
    ['does not end after the 2 bytes', `${control('fdfA')}\x032 dfA\nMORE\0`, 4],
    ['its length and its name', '\x03-1 dfA\n', 1],
    ['more than 1024 bytes', 'x'.repeat(100_000), 1],
  ])('answers "%s" and spools nothing', async (reason, files, accepted) => {
    const heard = await say(`\x02bad\n${files}`);
    expect(heard.slice(0, accepted + 1)).toBe(`${acks(accepted)}\x01`);
    expect(heard).toContain(reason);
    expect(await host.list({ dest: 'BAD' })).toEqual([]);
  });

  it('withholds the last acknowledgement while the spool is down', () =>
    whileSpoolIsDown(host, async () =>
      expect(await say(`\x02down\n${job('a', 'b')}`)).toBe(
        `${acks(4)}\x01the spool is not available\n`,
      ),
    ));

  it('does not take a reset for the end of a file of unknown length', async () => {
    const client = open();
    client.socket.write(`\x02reset\n${control('fdfA')}\x030 dfA\nHALF`);
    await eventually(() => expect(client.heard).toBe(acks(4)));
    client.socket.resetAndDestroy();
    await eventually(() => expect(host.said).toContain('the connection broke'));
    expect(await host.list({ dest: 'RESET' })).toEqual([]);
  });

  it('survives any bytes', async () => {
    const before = host.said.length;
    const noise = fc.uint8Array({ maxLength: 30 }).map((bytes) => Buffer.from(bytes));
    const start = fc.constantFrom(
      '',
      '\x01',
      '\x02',
      '\x02fuzz\n',
      '\x03fuzz ',
      '\x04',
      '\x05fuzz ',
    );
    const part = fc.oneof(
      noise,
      noise.map((bytes) => control(`P${bytes}`, `J${bytes}`, `T${bytes}`, 'fdfA001mvs')),
      noise.map((bytes) => data(String(bytes))),
      fc.constantFrom('\n', '\x01\n', '\x030 dfA001mvs\n', '99999999999999999999'),
    );
    await fc.assert(
      fc.asyncProperty(start, fc.array(part, { maxLength: 4 }), async (first, rest) => {
        await say(Buffer.concat([first, ...rest].map((one) => Buffer.from(one))));
      }),
      { numRuns: 300 },
    );
    expect(await say('\x01any\n')).toBe(acks(1));
    expect(host.said.slice(before)).not.toContain('"level":"error"');
  });
});

describe('queues', () => {
  const names = async (dest) => (await host.list({ dest })).map(({ jobname }) => jobname).sort();
  const numberOf = async (jobname) => Number((await host.list({ jobname }))[0].jobId.slice(3));

  it('shows the output of one DEST, by owner or job number', async () => {
    await say(`\x02shown\n${job('ann', 'first')}${job('bob', 'second')}`);
    expect(await say('\x03shown\n')).toMatch(
      /^State .*\nwaiting +ANN +\d+ +FIRST +5\nwaiting +BOB .*\n$/,
    );
    expect(await say('\x04shown bob\n')).toMatch(/^State .*Title\nwaiting +BOB .* LPD1 +1\n$/);
    expect(await say(`\x03shown ${await numberOf('FIRST')}\n`)).not.toContain('BOB');
    expect(await say('\x03*\n')).toBe('no entries\n');
  });

  it("removes only the agent's own output of that queue", async () => {
    await say(
      `\x02rm\n${['a1', 'a2', 'a3', 'a4'].map((name) => job('ann', name)).join('')}${job('bob', 'b1')}`,
    );
    await say(`\x02other\n${job('ann', 'elsewhere')}`);
    await host.send('HELD', { dest: 'rm', owner: 'ann', jobname: 'held', outdisp: 'hold' });
    for (const request of ['root ann', 'root -', '* -', `ann ${await numberOf('B1')} bob`])
      expect(await say(`\x05rm ${request}\n`)).toContain('has no such output');
    expect(await say(`\x05rm ann ${await numberOf('A2')}\n`)).toMatch(/^JOB\d{5} dequeued\n$/);
    await say('\x05rm ann\n');
    expect(await names('RM')).toEqual(['A3', 'A4', 'B1', 'HELD']);
    await say('\x05rm ann ann\n');
    expect(await names('RM')).toEqual(['B1']);
    expect(await names('OTHER')).toEqual(['ELSEWHERE']);
  });

  it('removes output that waits for a printer', async () => {
    await say(`\x02to-down\n${job('ann', 'retried')}`);
    const [{ id }] = await host.list({ dest: 'to-down' });
    await host.until(id, { deliveries: [{ state: 'waiting', attempts: [{}] }] });
    expect(await say('\x05to-down ann\n')).toMatch(/^JOB\d{5} dequeued\n$/);
    expect(await names('to-down')).toEqual([]);
  });

  it('leaves what is on its way to the printer, and says so', async () => {
    await say(`\x02to-stalls\n${job('ann', 'sent')}${job('ann', 'behind')}`);
    await eventually(() => expect(stalls.sockets).toHaveLength(1));
    const answer = await say('\x05to-stalls ann -\n');
    stalls.sockets[0].destroy();
    expect(answer).toMatch(/^JOB\d{5} dequeued\nJOB\d{5} is being delivered, and stays\n$/);
    expect(await names('to-stalls')).toEqual(['SENT']);
  });
});

describe('the listener', () => {
  const restartWith = async (settings) => {
    expect(await host.stop()).toBe(0);
    host.config.listen.lpd = { address: `127.0.0.1:${port}`, ...settings };
    await host.start();
  };

  it('lets the host stop in the middle of a job, and hangs up on silence', async () => {
    const cut = open();
    cut.socket.write(`\x02cut\n${control('fdfA')}\x0310 dfA\nHALF`);
    await eventually(() => expect(cut.heard).toBe(acks(4)));
    await restartWith({ timeout: '200ms', allow: ['192.0.2.7', '127.0.0.0/30'] });
    expect(cut.heard).toBe(acks(4));
    expect(await host.list({ dest: 'CUT' })).toEqual([]);

    const silent = open();
    await once(silent.socket, 'close');
    expect(silent.heard).toBe('\x01nothing came for 0.2 s\n');
  });

  it('turns away a peer that is not allowed', async () => {
    await restartWith({ allow: '192.0.2.0/24' });
    expect(await say(`\x02stranger\n${job('a', 'b')}`)).toBe('');
    await eventually(() => expect(host.said).toContain('not in listen.lpd.allow'));
  });
});

it('turns away a connection above the limit, and keeps the one that it has', async () => {
  await host.stop();
  host.config.listen.lpd = { address: `127.0.0.1:${port}`, connections: 1 };
  await host.start();
  const first = open();
  first.socket.write('\x02limit\n');
  await eventually(() => expect(first.heard).toBe(acks(1)));
  expect(await say(`\x02limit\n${job('joe', 'second')}`)).toMatch(
    /^.listen.lpd.connections is reached/,
  );
  first.socket.end(job('joe', 'first'));
  await first.closed;
  expect(await host.list({ dest: 'limit' })).toMatchObject([{ jobname: 'FIRST' }]);
});
