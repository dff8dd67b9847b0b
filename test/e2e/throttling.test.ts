import { freePort } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { FtpClient } from '../support/ftp-client.js';
import { basic } from '../support/host.js';
import { JobHost } from '../support/jobs.js';
import { NjePeer } from '../support/nje-peer.js';
import { Station } from '../support/workstations.js';

const RIGHT = 'the right one';
const host = new JobHost();
const ports = {};
const tokens = {};

beforeAll(async () => {
  for (const name of ['ftp', 'rje', 'nje']) ports[name] = await freePort();
  host.config = {
    listen: {
      http: { address: '127.0.0.1:0', proxies: '127.0.0.1' },
      ...Object.fromEntries(
        Object.entries(ports).map(([name, port]) => [name, `127.0.0.1:${port}`]),
      ),
    },
    logins: { attempts: 2, within: '10d' },
    remotes: { RMT1: { password: 'SECRET' } },
    nodes: { MVS1: { password: 'SECRET' } },
  };
  await host.start();
  await host.request('/api/v1/users', {
    json: { name: 'ANN', roles: 'submitter', password: RIGHT },
  });
  tokens.ann = (await host.request('/api/v1/users/ann/tokens', { json: {} })).body.token;
});
afterAll(() => host.stop());
/** As if the time had passed. */
const drain = () => host.sql('update login_attempts set clear_at = now()');
afterEach(drain);

// The addresses only ever stand in a header, as a proxy on loopback would write them.
const from = (address) => ({ 'x-forwarded-for': address });
const tryAs = (password, address, on = host, name = 'ANN') =>
  on.request('/api/v1/me', { auth: basic(name, password), headers: from(address) });
const status = async (...args) => (await tryAs(...args)).status;
let guesses = 0;
const guess = () => `GUESS${++guesses}`;

it('refuses even the right password from a source that has failed too often, and only from there', async () => {
  const here = '127.1.0.1';
  expect(await status(RIGHT, here)).toBe(200);
  expect([await status(guess(), here), await status(guess(), here)]).toEqual([401, 401]);
  const refused = await tryAs(RIGHT, here);
  expect([refused.status, refused.body.detail]).toEqual([
    429,
    expect.stringMatching(/^too many failed log-ins; try again in \d+ s$/),
  ]);
  expect(Number(refused.headers.get('retry-after'))).toBeGreaterThan(0);
  // What a client writes in front of the proxy's entry counts for nothing.
  expect(await status(RIGHT, `127.1.0.9, ${here}`)).toBe(429);
  expect(await status(RIGHT, '127.1.0.2')).toBe(200);
  const withToken = { auth: `Bearer ${tokens.ann}`, headers: from(here) };
  expect((await host.request('/api/v1/me', withToken)).status).toBe(200);
  await drain();
  expect(await status(RIGHT, here)).toBe(200);
});

it('counts guesses that come all at once, and a repeated one only once', async () => {
  const all = await Promise.all(Array.from({ length: 8 }, () => status(guess(), '127.2.0.1')));
  expect(all.sort()).toEqual([401, 401, 429, 429, 429, 429, 429, 429]);
  for (let n = 0; n < 5; n++) expect(await status('a stale one', '127.2.0.2')).toBe(401);
  expect(await status(RIGHT, '127.2.0.2')).toBe(200);
});

it('lets a user in from a known address while strangers guess from many, and a new password ends the wait', async () => {
  expect(await status(RIGHT, '127.3.0.1')).toBe(200);
  expect(await status(guess(), '127.3.1.1')).toBe(401);
  await host.sql(
    "update login_attempts set clear_at = now() + interval '10 days' where source = ''",
  );
  expect([await status(RIGHT, '127.3.1.2'), await status(RIGHT, '127.3.0.1')]).toEqual([429, 200]);
  await host.request('/api/v1/users/ann', { method: 'PATCH', json: { password: RIGHT } });
  expect(await status(RIGHT, '127.3.1.2')).toBe(200);
});

it('counts the web console, z/OSMF and FTP together', async () => {
  const web = (password) =>
    host.request('/api/v1/session', { auth: '', json: { name: 'ann', password } });
  const zosmf = (password) => host.request('/zosmf/info', { auth: basic('ANN', password) });
  expect([(await web(guess())).status, (await zosmf(guess())).status]).toEqual([401, 401]);
  expect([(await web(RIGHT)).status, (await zosmf(RIGHT)).status]).toEqual([429, 429]);
  const client = await FtpClient.open(ports.ftp);
  await client.say('USER ANN');
  expect(await client.say(`PASS ${RIGHT}`)).toMatch(/^421 too many failed log-ins/);
  expect((await host.request('/api/v1/audit?action=login&limit=2')).body.items).toMatchObject([
    { user: 'ANN', via: 'zosmf', refused: true, detail: 'wrong password; now throttled' },
    { user: 'ANN', via: 'web', address: '127.0.0.1', detail: 'wrong password' },
  ]);
});

it('writes down no name that is unknown, since it may be a password', async () => {
  expect(await status('ann', '127.4.0.1', host, 'my-password')).toBe(401);
  const stored = [
    await host.sql('select * from audit'),
    await host.sql('select * from login_attempts'),
  ];
  expect(JSON.stringify(stored)).toContain('unknown name');
  expect(JSON.stringify(stored) + host.said).not.toMatch(/my-password/i);
});

it('counts the passwords of JOB cards', async () => {
  await host.request('/api/v1/users', {
    json: { name: 'BATCH', roles: 'submitter', password: 'SESAME12' },
  });
  const run = (password) =>
    host.run(['//S EXEC PGM=IEFBR14'], {
      job: `USER=BATCH,PASSWORD=${password}`,
      auth: `Bearer ${tokens.ann}`,
    });
  for (const password of [guess(), guess()])
    expect((await run(password)).retcode).toBe('SEC ERROR');
  const { retcode, text } = await run('SESAME12');
  expect([retcode, text.JESMSGLG]).toEqual(['SEC ERROR', expect.stringContaining('SPG130E')]);
  await drain();
  expect((await run('SESAME12')).retcode).toBe('CC 0000');
});

it("counts a remote's sign-ons", async () => {
  const signOn = async (password) => {
    const station = await new Station().dial(ports.rje);
    await station.signOn('REMOTE1', password);
    station.hangUp();
    return station.lines('91').join();
  };
  await Promise.all([signOn(guess()), signOn(guess())]);
  expect(await signOn('SECRET')).toMatch(/REFUSED -- TOO MANY FAILED LOG-INS/);
});

it("counts a node's sign-ons", async () => {
  for (const password of [guess(), guess(), 'SECRET']) {
    const peer = await (await NjePeer.connect(ports.nje)).open();
    peer.sendSignon('MVS1', password);
    await peer.ended();
  }
  await eventually(async () =>
    expect((await host.request('/api/v1/syslog?text=too many failed')).body.items).toContainEqual(
      expect.objectContaining({ text: expect.stringContaining('MVS1') }),
    ),
  );
  await drain();
  (await NjePeer.signOn(ports.nje, 'MVS1', 'SECRET')).socket.destroy();
});

it('shares its counts with another host, which believes no proxy that it has not been told of', async () => {
  const other = await new JobHost(
    { logins: host.config.logins },
    { DATABASE_URL: host.postgres.url },
  ).start();
  try {
    expect([await status(guess(), '127.0.0.1'), await status(guess(), '127.0.0.1')]).toEqual([
      401, 401,
    ]);
    expect(await status(RIGHT, '127.5.0.1', other)).toBe(429);
  } finally {
    await other.stop();
  }
});
