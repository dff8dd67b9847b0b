import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Redis } from 'ioredis';
import { pino } from 'pino';
import { overhear } from '../../writers/standalone/overhearing.js';
import { freePort, scratchFolder } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { TestHost } from '../support/host.js';
import { testMainPath } from '../support/main-path.js';
import { TestWriter } from '../support/writer.js';

let port, server;
const url = () => `redis://127.0.0.1:${port}`;

async function startRedis() {
  server = spawn('redis-server', [
    '--bind',
    '127.0.0.1',
    '--port',
    `${port}`,
    '--save',
    '',
    '--dir',
    scratchFolder(),
  ]);
  await once(server, 'spawn');
  let said = '';
  server.stdout.on('data', (chunk) => (said += chunk));
  await eventually(() => expect(said).toContain('Ready to accept connections'));
}

async function stopRedis() {
  if (server.kill('SIGKILL')) await once(server, 'exit');
}

beforeAll(async () => (port = await freePort()));
beforeEach(startRedis);
afterEach(stopRedis);

describe('with the queue in Redis', () => {
  testMainPath({
    env: () => ({ REDIS_URL: url() }),
    async wipe() {
      const redis = new Redis(url());
      const keys = await redis.keys('spoolgate:*');
      await redis.flushall();
      redis.disconnect();
      return keys.length;
    },
  });
});

const config = {
  targets: { folder: { uri: 'file:out' } },
  rules: [{ deliver: [{ target: 'folder' }] }],
};

it('spools while Redis is down, and delivers when it is back empty', async () => {
  const host = await new TestHost(config, { REDIS_URL: url() }).start();
  try {
    await stopRedis();
    const id = await host.send('1A');
    await startRedis();
    await host.until(id, 'processed');
  } finally {
    await host.stop();
  }
});

it('is not ready while Redis hangs, and names the queue', async () => {
  const host = await new TestHost(config, { REDIS_URL: url() }).start();
  const ready = async () => (await host.request('/health/ready')).body;
  try {
    server.kill('SIGSTOP');
    expect(await ready()).toMatchObject({
      status: 503,
      checks: { database: 'ok', queue: 'silent' },
    });
    server.kill('SIGCONT');
    await eventually(async () => expect(await ready()).toMatchObject({ status: 'ok' }));
  } finally {
    server.kill('SIGCONT');
    await host.stop();
  }
});

it('stops while Redis is down, and does not start without it', async () => {
  const host = await new TestHost(config, { REDIS_URL: url() }).start();
  await stopRedis();
  await host.send('1A');
  expect(await host.stop()).toBe(0);
  await expect(host.start()).rejects.toThrow(/REDIS_URL.*ECONNREFUSED/);
});

it("lets writers overhear a host's calls, also after a restart, and deliver without them", async () => {
  const left = { ...config, leaveToWriters: '*' };
  const host = await new TestHost(left, { REDIS_URL: url() }).start();
  const [{ value: spool }] = await host.sql("select value from settings where name = 'spool'");
  const heard = [];
  const stopHearing = overhear(url(), spool, (name) => heard.push(name), pino({ enabled: false }));
  const hearsCall = async () => {
    heard.length = 0;
    await eventually(async () => {
      await host.send('1A');
      expect(heard).toContain('folder');
    });
  };
  const token = await host.addUser('PLANT', 'writer');
  let writer;
  try {
    await hearsCall();
    await stopRedis();
    const env = { SPOOLGATE_URL: host.url, SPOOLGATE_TOKEN: token, REDIS_URL: url() };
    writer = new TestWriter(left, env);
    await host.until(await host.send('1A'), 'processed');
    await writer.says('the queue is not working');
    await startRedis();
    await hearsCall();
    expect(await writer.stop()).toBe(0);
  } finally {
    stopHearing();
    await writer?.stop('SIGKILL');
    await host.stop();
  }
});
