import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer, request as httpRequest } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { freePort } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { FaultyProxy } from '../support/faulty-proxy.js';
import { TestHost } from '../support/host.js';
import { TestWriter } from '../support/writer.js';

let host, token, targets;
let writers = [];
/** What the webhook has been sent. The test answers each. */
const posts = [];
const hook = createServer(async (request, response) => {
  posts.push({ ...(await json(request)), accept: () => response.end() });
});
const postsOf = (id, count) =>
  eventually(() => {
    const found = posts.filter(({ output }) => output.id === id);
    expect(found).toHaveLength(count);
    return found;
  });

function writerOf(names, env = {}, args = [], changed = {}) {
  const own = Object.fromEntries(names.map((name) => [name, { ...targets[name], ...changed }]));
  const writer = new TestWriter(
    { targets: own },
    { SPOOLGATE_URL: host.url, SPOOLGATE_TOKEN: token, ...env },
    args,
  );
  writers.push(writer);
  return writer;
}

beforeAll(async () => {
  await once(hook.listen(0, '127.0.0.1'), 'listening');
  const folder = { uri: 'file:out', format: 'raw', name: '{{output}}.{{ddname}}' };
  const webhook = { uri: `http://127.0.0.1:${hook.address().port}/`, format: 'raw' };
  targets = {
    near: folder,
    far: folder,
    'far-off': folder,
    hook: webhook,
    hook2: webhook,
    locked: {
      uri: `http://127.0.0.1:${await freePort()}/`,
      pdfPassword: 'secret',
      fallback: 'far',
      retry: { fallbackAfter: 1 },
    },
  };
  host = await new TestHost({
    listen: { http: `127.0.0.1:${await freePort()}` },
    targets,
    leaveToWriters: ['far*', 'hook*'],
    rules: Object.keys(targets).map((target) => ({
      match: { title: target },
      deliver: [{ target }],
    })),
  }).start();
  token = await host.addUser('PLANT', 'writer');
});
afterEach(async () => {
  await Promise.all(writers.map((writer) => writer.stop('SIGKILL')));
  writers = [];
});
afterAll(async () => {
  await host.stop();
  hook.close().closeAllConnections();
});

const fileOf = ({ folder }, id) => join(folder, 'out', `${id}.SYSOUT`);
const sendTo = (title, data = '1REPORT\n') => host.send(data, { title, ddname: 'SYSOUT' });

it('delivers what the host leaves to it, and only to the targets that it serves', async () => {
  const [far, farOff] = [await sendTo('far'), await sendTo('far-off')];
  await host.until(await sendTo('near'), 'processed');
  const writer = await writerOf(['far', 'far-off'], {}, ['--target', 'far']).ready();
  await host.until(far, 'processed');
  expect(readFileSync(fileOf(writer, far), 'utf8')).toBe('1REPORT\n');
  expect(existsSync(fileOf(host, far))).toBe(false);
  expect((await host.output(farOff)).deliveries).toMatchObject([
    { state: 'waiting', attempts: [] },
  ]);
  await writerOf(['far-off']).ready();
  await host.until(farOff, 'processed');
});

it('renders a backlog of short reports, each with its own text', async () => {
  const ids = [];
  for (let n = 0; n < 20; n++) ids.push(await sendTo('far', `1REPORT ${n} ENDS\n LINE\n`));
  const writer = writerOf(['far'], {}, [], { format: 'json' });
  for (const [n, id] of ids.entries()) {
    await host.until(id, 'processed');
    const { pages } = JSON.parse(readFileSync(fileOf(writer, id), 'utf8'));
    expect(pages[0].lines[0].text).toBe(`REPORT ${n} ENDS`);
  }
});

it('keeps a printer from a target that is left to writers', async () => {
  const command = async (command) =>
    (await host.request('/api/v1/commands', { json: { command } })).body.lines.join('\n');
  await command('$ADD PRT9,TARGET=FAR,CLASS=Z');
  const answer = (await command('$S PRT9')) + (await command('$D PRT9'));
  expect(answer).toContain('TARGET(FAR) IS LEFT TO WRITERS');
});

it('passes over members that are down or silent', async () => {
  const silent = await new FaultyProxy(Number(new URL(host.url).port)).start();
  silent.fault = 'mute';
  try {
    const urls = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${silent.port}`, host.url];
    const writer = writerOf(['far'], { SPOOLGATE_URL: urls.join(', ') });
    await host.until(await sendTo('far'), 'processed');
    expect(writer.said).toMatch(/ECONNREFUSED[^]*does not answer/);
  } finally {
    silent.stop();
  }
});

it('goes on at the same byte, from another member, when one dies during a read', async () => {
  let cut = false;
  const dying = createServer((request, response) => {
    if (cut) return request.destroy();
    const { method, headers } = request;
    const relayed = httpRequest(host.url + request.url, { method, headers }, (answer) => {
      response.writeHead(answer.statusCode, answer.headers);
      if (method !== 'GET') return answer.pipe(response);
      cut = true;
      answer.once('data', (chunk) => {
        answer.destroy();
        response.write(chunk.subarray(0, 1001), () => response.destroy());
      });
    });
    request.pipe(relayed);
  });
  await once(dying.listen(0, '127.0.0.1'), 'listening');
  try {
    const data = randomBytes(400_000).toString('hex').replace(/.{80}/g, ' $&\n');
    const writer = writerOf(['far'], {
      SPOOLGATE_URL: `127.0.0.1:${dying.address().port},${host.url}`,
    });
    const id = await sendTo('far', data);
    const { deliveries } = await host.until(id, 'processed');
    expect(cut).toBe(true);
    expect(deliveries[0].attempts).toHaveLength(1);
    expect(readFileSync(fileOf(writer, id), 'utf8') === data).toBe(true);
  } finally {
    dying.close().closeAllConnections();
  }
});

it('loses its work to another writer when it is killed or paused, and then sends no more of it', async () => {
  const [paused, killed] = [writerOf(['hook']), writerOf(['hook2'])];
  const job = [
    ['1ONE\n', { title: 'hook' }],
    ['1TWO\n', { title: 'hook' }],
  ];
  const [twoFold] = await host.sendJob(job);
  const [first] = await postsOf(twoFold, 1);
  const single = await sendTo('hook2');
  await postsOf(single, 1);
  expect(await host.sql('select lease from sapi_threads where in_hand is not null')).toEqual([
    { lease: 10 },
    { lease: 10 },
  ]);
  paused.child.kill('SIGSTOP');
  first.accept();
  await killed.stop('SIGKILL');

  writerOf(['hook', 'hook2']);
  const [, again] = await postsOf(twoFold, 2);
  expect(again.id).toBe(first.id);
  paused.child.kill('SIGCONT');
  await paused.says('lost touch with the spool');
  expect(await paused.stop()).toBe(0);
  await postsOf(twoFold, 2);
  again.accept();
  (await postsOf(twoFold, 3))[2].accept();
  (await postsOf(single, 2))[1].accept();
  for (const id of [twoFold, single]) {
    const { deliveries } = await host.until(id, 'processed');
    expect(deliveries[0].attempts.map(({ outcome }) => outcome)).toEqual([
      'interrupted',
      'delivered',
    ]);
  }
});

it('ends and reports the delivery in hand before it stops', async () => {
  const writer = await writerOf(['hook']).ready();
  const id = await sendTo('hook');
  const [post] = await postsOf(id, 1);
  const ended = writer.stop();
  await writer.says('stopping');
  post.accept();
  expect(await ended).toBe(0);
  expect(await host.output(id)).toMatchObject({ state: 'processed' });
});

it('holds what falls back from a protected target that it knows nothing of', async () => {
  await writerOf(['far']).ready();
  const { deliveries } = await host.until(await sendTo('locked'), 'held');
  expect(deliveries[0].reason).toMatch(/the host protects locked with a password/);
});

it.each([
  ['a wrong token', ['far'], { SPOOLGATE_TOKEN: 'wrong' }, [], 1, /token/i],
  ['no token', ['far'], { SPOOLGATE_TOKEN: '' }, [], 1, /set SPOOLGATE_TOKEN/],
  ['no host', ['far'], { SPOOLGATE_URL: '' }, [], 1, /set SPOOLGATE_URL/],
  ['a bad REDIS_URL', ['far'], { REDIS_URL: 'redis' }, [], 1, /REDIS_URL must look like/],
  ['no targets', [], {}, [], 1, /spoolgate.yaml defines no target/],
  ['a mistyped --target', ['far'], {}, ['--target', 'fra'], 2, /no target like "fra"/],
  ['a target that the host lacks', ['other'], {}, [], 1, /the host defines no target other/],
])('refuses to start with %s', async (_, names, env, args, status, message) => {
  const writer = writerOf(names, env, args, { uri: 'file:out' });
  expect(await writer.ended).toBe(status);
  expect(writer.said).toMatch(message);
});

it('waits for a host that is down, at its start and later', async () => {
  const early = await writerOf(['far']).ready();
  await host.stop();
  const [late, impatient] = [writerOf(['far-off']), writerOf(['far-off'])];
  for (const writer of [early, late, impatient]) await writer.says('a host is not available');
  expect(await impatient.stop()).toBe(0);
  await host.start();
  for (const target of ['far', 'far-off']) await host.until(await sendTo(target), 'processed');
});
