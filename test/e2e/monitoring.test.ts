import { once } from 'node:events';
import { createServer } from 'node:http';
import { eventually } from '../support/eventually.js';
import { FaultyProxy } from '../support/faulty-proxy.js';
import { JobHost } from '../support/jobs.js';
import { scrape } from '../support/metrics.js';

/** Requests that the receiver has not answered yet, unless it is `prompt`. */
const pending = [];
const keys = [];
let prompt = false;
const receiver = createServer((request, response) => {
  keys.push(request.headers['idempotency-key']);
  request.resume().on('end', () => (prompt ? response.end() : pending.push(response)));
});

const MANY = Array.from({ length: 60 }, (_, n) => `t${n}`);
const ODD = 'a"b\\c';
const host = new JobHost();
const ready = (of = host) => of.request('/health/ready', { auth: '' });

beforeAll(async () => {
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  const never = { time: '00:00-00:01', weekday: new Date().getDay() < 3 ? 'fri' : 'tue' };
  host.config = {
    programs: { SLOW: host.script('slow', `until [ -e '${host.at('go')}' ]; do sleep 0.05; done`) },
    targets: {
      folder: { uri: 'file:out' },
      [ODD]: { uri: 'file:spoolgate.yaml/out', retry: { attempts: 1 } },
      hook: { uri: `http://127.0.0.1:${receiver.address().port}`, retry: { attempts: 1 } },
      ...Object.fromEntries(MANY.map((name) => [name, { uri: `file:${name}` }])),
    },
    rules: [
      { match: { class: 'A' }, deliver: [{ target: 'folder' }] },
      { match: { class: 'F' }, deliver: [{ target: ODD }] },
      { match: { class: 'W' }, deliver: [{ target: 'hook' }] },
      { match: { class: 'M' }, window: never, deliver: MANY.map((target) => ({ target })) },
    ],
  };
  await host.start();
});

afterAll(async () => {
  await host.stop();
  receiver.close().closeAllConnections();
});

describe('/metrics', () => {
  it('needs display authority', async () => {
    const statusFor = async (role) =>
      (await host.request('/metrics', { auth: `Bearer ${await host.addUser(role, role)}` })).status;
    expect([await statusFor('viewer'), await statusFor('display')]).toEqual([403, 200]);
  });

  it('counts what is on the spool, and what this host has done', async () => {
    await host.until(await host.send('1A'), 'processed');
    await host.until(await host.send('1A', { class: 'F' }), 'held');
    await host.send('1A', { class: 'X' });
    await host.send('1A', { class: 'X', outdisp: 'HOLD' });
    await host.submit(['//LATER JOB TYPRUN=HOLD', '//S EXEC PGM=IEFBR14']);
    await eventually(async () =>
      expect(await scrape(host)).toMatchObject({
        'spoolgate_spool_outputs{state="processed"}': 1,
        'spoolgate_spool_outputs{state="failed"}': 1,
        'spoolgate_spool_outputs{state="waiting"}': 1,
        'spoolgate_spool_outputs{state="held"}': 1,
        'spoolgate_spool_jobs{state="held"}': 1,
        spoolgate_spool_outputs_created_total: 4,
        'spoolgate_spool_target_deliveries{target="a\\"b\\\\c",state="failed"}': 1,
        'spoolgate_spool_alerts{kind="failed"}': 1,
        'spoolgate_delivery_attempts_total{outcome="delivered"}': 1,
        'spoolgate_http_request_duration_seconds_count{route="POST /api/v1/sysout"}': 4,
        'spoolgate_ready{check="queue"}': 1,
      }),
    );
  });

  it('has no more series for more paths, and names at most 50 targets', async () => {
    await host.send('1A', { class: 'M' });
    for (const path of ['/api/v1/outputs/777', '/api/v1/nothing777']) await host.request(path);
    const series = await eventually(async () => {
      const found = await scrape(host);
      expect(found['spoolgate_spool_deliveries{state="waiting"}']).toBe(60);
      return found;
    });
    const names = Object.keys(series);
    expect(names.filter((name) => /route=.*777/.test(name))).toEqual([]);
    expect(names.filter((name) => /target=.*"waiting"/.test(name))).toHaveLength(51);
    expect(series['spoolgate_spool_target_deliveries{target="(other)",state="waiting"}']).toBe(11);
  });
});

it('is not ready while the database is down, and says so', async () => {
  const url = new URL(host.postgres.url);
  const proxy = await new FaultyProxy(Number(url.port)).start();
  await host.sql('create database second');
  Object.assign(url, { port: proxy.port, pathname: '/second' });
  const second = await new JobHost({}, { DATABASE_URL: url.href }).start();
  try {
    expect((await ready(second)).body).toMatchObject({ status: 'ok' });
    for (const socket of proxy.sockets) socket.pause();
    proxy.fault = 'mute';
    expect((await ready(second)).body).toMatchObject({
      status: 503,
      detail: 'the database is silent, and the queue is silent',
    });
    expect((await second.request('/health/live')).status).toBe(200);
    proxy.stop();
    await eventually(async () => expect((await ready(second)).body.checks.database).toBe('down'));
    proxy.fault = undefined;
    await proxy.start();
    await eventually(async () => expect((await ready(second)).status).toBe(200));
  } finally {
    await second.stop();
    proxy.stop();
  }
});

it('stops being ready at once, finishes one delivery, returns another, and starts no third', async () => {
  const finished = await host.send('1A', { class: 'W' });
  await eventually(() => expect(pending).toHaveLength(1));
  const stalled = await host.send('1B', { class: 'W' });
  await eventually(() => expect(pending).toHaveLength(2));
  const job = await host.submit(['//SLOW JOB MSGCLASS=X', '//S EXEC PGM=SLOW']);
  await host.untilJob(job, { phase: 'executing' });

  const stopped = host.stop();
  await eventually(async () => expect((await ready()).body.detail).toBe('the host is stopping'));
  await eventually(async () => expect(await host.cmd('$D MEMBER')).toMatch(/DRAIN|START=NO/));
  const late = await host.send('1C', { class: 'W' });
  pending[0].end();
  await host.until(finished, 'processed');
  host.script('go', '');
  expect(await stopped).toBe(0);
  expect(keys).toHaveLength(2);

  prompt = true;
  await host.start();
  const outcomesOf = async (id) =>
    (await host.until(id, 'processed')).deliveries[0].attempts.map(({ outcome }) => outcome);
  expect(await outcomesOf(finished)).toEqual(['delivered']);
  // Though the target allows only one attempt.
  expect(await outcomesOf(stalled)).toEqual(['interrupted', 'delivered']);
  expect(await outcomesOf(late)).toEqual(['delivered']);
  expect([keys.length, new Set(keys).size]).toEqual([4, 3]);
  const { retcode, text } = await host.ended(job);
  expect([retcode, text.JESMSGLG]).toEqual(['CC 0000', expect.not.stringContaining('INTERRUPTED')]);
});
