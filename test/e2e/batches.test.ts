import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from '../support/eventually.js';
import { TestHost } from '../support/host.js';

const host = new TestHost();
const at = (...path) => join(host.folder, ...path);
const accounts = (count) => Array.from({ length: count }, (_, n) => `A${1000 + n}`);
const statements = (count) =>
  accounts(count)
    .map((account) => `1${account}\n`)
    .join('');

beforeAll(async () => {
  const split = { field: '1', default: { target: 'out' } };
  host.config = {
    targets: { out: { uri: 'file:out', format: 'text', retry: { delay: '1h' } } },
    rules: [
      { match: { class: 'F' }, split, deliver: { target: 'out', name: 'f/{{field}}/statement' } },
      { match: { class: 'K' }, split, deliver: { target: 'out', name: 'k/{{field}}' } },
      { match: { class: 'M' }, deliver: { target: 'out', name: 'm/{{jobname}}/report' } },
    ],
  };
  await host.start();
});
afterAll(() => host.stop());

it('counts a failure against its own delivery, and against none that was taken with it', async () => {
  const blocked = ['A1040', 'A1100', 'A1101'];
  mkdirSync(at('out/f'), { recursive: true });
  for (const account of blocked) writeFileSync(at('out/f', account), 'not a folder');
  const id = await host.send(statements(200), { class: 'F' });
  const expected = accounts(200).map((field) => ({
    field,
    state: blocked.includes(field) ? 'waiting' : 'delivered',
    attempts: [{ number: 1, outcome: blocked.includes(field) ? 'deferred' : 'delivered' }],
  }));
  const { deliveries } = await host.until(id, { deliveries: [{}, ...expected] });

  for (const account of blocked) rmSync(at('out/f', account));
  for (const delivery of deliveries.filter(({ state }) => state === 'waiting'))
    await host.request(`/api/v1/deliveries/${delivery.id}/retry`, { json: {} });
  await host.until(id, 'processed');
  for (const account of accounts(200))
    expect(readFileSync(at('out/f', account, 'statement'), 'utf8').trim()).toBe(account);
});

it('gives each recipient one file when the host is killed in the middle of its batches', async () => {
  const id = await host.send(statements(1500), { class: 'K' });
  await eventually(() => expect(existsSync(at('out/k/A1200'))).toBe(true));
  await host.stop('SIGKILL');
  await host.start();
  await host.until(id, 'processed');
  expect(readdirSync(at('out/k')).sort()).toEqual(accounts(1500));
});

describe('short reports that come together', () => {
  const names = accounts(60);
  const post = (name, key, text = name) =>
    host.post(`1${text}\n`, { class: 'M', jobname: name }, { headers: { 'idempotency-key': key } });

  it('each get their own job, text and outcome, and a refusal reaches only its cause', async () => {
    mkdirSync(at('out/m'), { recursive: true });
    writeFileSync(at('out/m', names[30]), 'not a folder');
    const first = await post('FIRST', 'used');
    const answers = await Promise.all([
      ...names.slice(0, 20).map((name) => post(name, name)),
      post('FIRST', 'used'),
      post('FIRST', 'used', 'OTHER TEXT'),
      post('TWIN', 'twin'),
      post('TWIN', 'twin'),
      ...names.slice(20).map((name) => post(name, name)),
    ]);
    const [again, refused, twin, otherTwin] = answers.splice(20, 4);
    expect([again.body, refused.status, twin.body]).toEqual([first.body, 422, otherTwin.body]);
    expect(await host.list({ jobname: 'TWIN' })).toHaveLength(1);

    for (const [n, { body }] of answers.entries()) {
      const outcome = n === 30 ? 'deferred' : 'delivered';
      const output = await host.until(body.outputs[0].id, {
        deliveries: [{ attempts: [{ outcome }] }],
      });
      expect(output).toMatchObject({ jobname: names[n], jobId: body.jobId });
      if (n !== 30)
        expect(readFileSync(at('out/m', names[n], 'report'), 'utf8').trim()).toBe(names[n]);
    }
  });

  it('are listed once each when paged back from a time, though they share one', async () => {
    const query = { jobname: 'A1*', class: 'M', until: '2100-01-01', limit: 7 };
    const found = [];
    for (let page = {}; page;) {
      const { body } = await host.request(
        `/api/v1/outputs?${new URLSearchParams({ ...query, ...page })}`,
      );
      found.push(...body.items.map(({ jobname }) => jobname));
      page = body.next && { cursor: body.next };
    }
    expect(found.sort()).toEqual(names);
  });

  it('are handed to a writer as one batch if it asks for that', async () => {
    await host.stop();
    await Object.assign(host, { config: { ...host.config, leaveToWriters: ['out'] } }).start();
    const ids = [];
    for (const jobname of ['ONE', 'TWO'])
      ids.push(await host.send(`1${jobname}`, { class: 'M', jobname }));
    await host.send('1PAGE\n'.repeat(21), { class: 'M' });
    const { work } = await host.sapi.putGet({ getDelivery: 'out', batch: 10, mixed: true });
    expect([work.output.id, ...work.further.map(({ output }) => output.id)]).toEqual(ids);
  });
});
