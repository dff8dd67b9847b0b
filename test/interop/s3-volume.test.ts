import { join } from 'node:path';
import aws4 from 'aws4';
import { freePort, ROOT, scratchFolder } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { listing, runServer } from '../support/systems.js';
import { VolumeHost } from '../support/volume-host.js';

const account = { accessKeyId: 'test:me', secretAccessKey: 'se/cr+et' };
const host = new VolumeHost();
const LARGE = listing(3_000_000);
let port, stopServer, first, second;

async function call(method, path) {
  const { headers } = aws4.sign(
    { service: 's3', host: `127.0.0.1:${port}`, method, path },
    account,
  );
  const response = await fetch(`http://127.0.0.1:${port}${path}`, { method, headers });
  expect(response.status).toBe(200);
  return response.text();
}

const objects = async () =>
  [...(await call('GET', '/spool')).matchAll(/<Key>a b\/[\da-f-]+\/([\da-f-]{36})</g)].length;

beforeAll(async () => {
  port = await freePort();
  const args = [join(ROOT, 'test/support/s3-server.py'), scratchFolder(), `${port}`];
  stopServer = await runServer('/usr/bin/python3', [...args, account.secretAccessKey], /^ready$/m);
  await call('PUT', '/spool');
  const bucket = { uri: 's3://spool/a%20b', endpoint: `http://127.0.0.1:${port}`, ...account };
  host.config = {
    volumes: {
      cloud: { ...bucket, start: false },
      wrong: { ...bucket, secretAccessKey: 'another secret' },
      none: { ...bucket, uri: 's3://nowhere', start: false },
    },
  };
  await host.start();
});
afterAll(async () => {
  await host.stop();
  await stopServer?.();
});

it('says why a bucket cannot be used', async () => {
  await host.shows('$D SPOOL(WRONG)', /STATUS=STARTING[^]*403 SignatureDoesNotMatch/);
  expect(await host.cmd('$S SPOOL(NONE)')).toMatch('s3://nowhere: 404 NoSuchBucket');
});

it('takes what the database had and new data, and frees what is purged', async () => {
  first = await host.send(LARGE);
  await host.cmd('$S SPOOL(CLOUD);$P SPOOL(SPOOL1)');
  await host.shows('$D SPOOL(SPOOL1)', 'DRAINED');
  second = await host.send(LARGE);
  expect([await host.volumesOf(first), await host.volumesOf(second)]).toEqual([
    ['CLOUD'],
    ['CLOUD'],
  ]);
  expect(await objects()).toBe(24);
  await host.purge(second);
  await eventually(async () => expect(await objects()).toBe(12));
  expect((await host.raw(first)) === LARGE).toBe(true);
});

it('is verified and offloaded', async () => {
  expect((await host.spool('verify')).stdout).toBe('1 data set in 12 blocks: all are whole\n');
  expect(await host.spool('offload', 'archive')).toMatchObject({ status: 0 });
  await host.spool('reload', 'archive', '--merge');
  await host.purge(first);
  expect((await host.spool('reload', 'archive', '--merge')).stdout).toMatch('reloaded 1 job');
  [{ id: first }] = await host.list();
  await eventually(async () => expect(await host.volumesOf(first)).toEqual(['CLOUD']));
});

it('is drained back, and left empty', async () => {
  await host.cmd('$S SPOOL(SPOOL1);$P SPOOL(CLOUD)');
  await host.shows('$D SPOOL(CLOUD)', 'DRAINED');
  expect([await objects(), (await host.raw(first)) === LARGE]).toEqual([0, true]);
});

it('gives way to another volume when the server is gone', async () => {
  await host.cmd('$S SPOOL(CLOUD)');
  await stopServer();
  for (let n = 0; n < 2; n++)
    expect(await host.volumesOf(await host.send('1A'))).toEqual(['SPOOL1']);
  await host.logs(/^SPG113E VOLUME CLOUD IS NOT AVAILABLE .* ECONNREFUSED$/);
});

it('lets no key reach the database, the logs or a display', async () => {
  const stored = await host.sql('select v::text from volumes v union all select text from syslog');
  const all = JSON.stringify([await host.cmd('$D SPOOL,LONG'), stored, host.said]);
  expect(all).toContain('s3://spool');
  expect(all).not.toMatch(/se\/cr\+et|another secret|test:me/);
});
