import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { parse } from 'csv-parse/sync';
import { SapiThread } from '../../sapi/index.js';
import { eventually } from '../support/eventually.js';
import { copy, JobHost } from '../support/jobs.js';
import { MailServer } from '../support/mail-server.js';

/** Each page has two lines, of which the first names its recipient. */
const report = (...names) => names.map((name) => `1${name}\n LINE\n`).join('');

const host = new JobHost();
const mail = new MailServer();
const printer = createServer((socket) => socket.resume());

const get = async (path, query, init = {}) =>
  host.request(`/api/v1/accounting${path}?${new URLSearchParams(query)}`, init);
const records = async (query, init = {}) => (await get('', query, init)).body.items;
/** The records of a job as [kind, target, lines, pages], in that order. */
const used = async (jobname) =>
  (await records({ jobname }))
    .map(({ kind, target, lines, pages }) => [kind, target, lines, pages])
    .sort();

async function deliver(text, query, init = {}) {
  const id = await host.send(text, { cc: 'asa', ...query }, init);
  return host.until(id, 'processed');
}

beforeAll(async () => {
  await once(printer.listen(0, '127.0.0.1'), 'listening');
  const socket = { uri: `socket://127.0.0.1:${printer.address().port}`, format: 'text' };
  host.config = {
    accounting: { retention: '30d' },
    targets: {
      folder: { uri: 'file:out' },
      mail: { uri: await mail.start(), from: 'a@example.com', retry: { delay: '50ms' } },
      laser: socket,
      floor: socket,
    },
    printers: {
      PRT1: { target: 'floor', class: 'D', ckptpage: 2 },
      PUN1: { target: 'floor', class: 'B' },
    },
    rules: [
      { match: { class: 'F' }, deliver: [{ target: 'folder' }] },
      {
        match: { class: 'M' },
        deliver: [{ target: 'folder' }, { target: 'mail', to: 'b@example.com' }],
      },
      { match: { class: 'L' }, deliver: [{ target: 'laser' }] },
      {
        match: { class: 'S' },
        split: { field: '1:1-3', default: [{ target: 'folder' }] },
        deliver: [{ target: 'folder', name: '{{field}}.pdf' }],
      },
    ],
  };
  await host.start();
});

afterAll(async () => {
  await host.stop();
  await mail.stop();
  printer.close();
});

it('counts a delivery once however often it is tried, and keeps the record when the output is purged', async () => {
  mail.messageRefusals.push(451, 451);
  const output = await deliver(report('A', 'B', 'C'), {
    jobname: 'PAY',
    class: 'M',
    account: 'D42',
  });
  const mailed = output.deliveries.find(({ target }) => target === 'mail');
  expect(mailed.attempts).toHaveLength(3);
  await host.request(`/api/v1/outputs/${output.id}`, { method: 'DELETE' });
  expect(await host.list({ jobname: 'PAY' })).toEqual([]);
  expect(await used('PAY')).toEqual([
    ['delivery', 'folder', 6, 3],
    ['delivery', 'mail', 6, 3],
  ]);
  expect(await records({ jobname: 'p?y', target: 'MAIL' })).toMatchObject([
    { jobId: output.jobId, owner: 'ADMIN', account: 'D42', output: output.id, delivery: mailed.id },
  ]);
});

it('counts a failed delivery only when it has been released and has arrived', async () => {
  mail.messageRefusals.push(550);
  const id = await host.send(report('A'), { jobname: 'LATE', class: 'M', cc: 'asa' });
  await host.until(id, 'held');
  expect(await used('LATE')).toEqual([['delivery', 'folder', 2, 1]]);
  await host.request(`/api/v1/outputs/${id}/release`, { json: {} });
  await host.until(id, 'processed');
  expect(await used('LATE')).toEqual([
    ['delivery', 'folder', 2, 1],
    ['delivery', 'mail', 2, 1],
  ]);
});

it('counts only the pages of a part, or of a range that is sent again', async () => {
  const { deliveries } = await deliver(report('ANN', 'BOB', 'ANN', 'ANN'), {
    jobname: 'PARTS',
    class: 'S',
  });
  const { id } = deliveries.find(({ field }) => field === 'ANN');
  await host.cli(['delivery', 'resend', id, '--pages', '2-9']);
  await eventually(async () =>
    expect(await used('PARTS')).toEqual([
      ['delivery', 'folder', 2, 1],
      ['delivery', 'folder', 4, 2],
      ['delivery', 'folder', 6, 3],
    ]),
  );
});

it('counts the copies that a printer is sent, where a folder gets one', async () => {
  for (const outputClass of 'FLD')
    await deliver(report('A', 'B', 'C'), { jobname: 'COPIES', class: outputClass, copies: 2 });
  expect(await used('COPIES')).toEqual([
    ['delivery', 'folder', 6, 3],
    ['delivery', 'laser', 12, 6],
    ['device', 'floor', 12, 6],
  ]);
  expect(await records({ device: 'PRT1' })).toMatchObject([{ jobname: 'COPIES' }]);
});

it('counts a job, what it punches, and what an external writer takes', async () => {
  const job = await host.run(
    [copy('PUNCH', ['ONE', 'TWO'], 'SYSOUT=B'), copy('PRINT', ['A', 'B', 'C'], 'SYSOUT=(W,MINE)')],
    { job: '(D7),MSGCLASS=X' },
  );
  const thread = new SapiThread(host.sapi);
  await thread.putGet({ get: { writer: 'MINE' } });
  await thread.putGet({ put: { action: 'processed' }, end: true });
  await eventually(async () =>
    expect(
      (await records({ jobid: job.jobId })).sort((a, b) => a.kind.localeCompare(b.kind)),
    ).toMatchObject([
      { kind: 'device', device: 'PUN1', lines: 2, account: 'D7' },
      { kind: 'job', lines: 5, pages: 1, retcode: 'CC 0000', seconds: expect.any(Number) },
      { kind: 'writer', target: 'MINE', lines: 3, pages: 1 },
    ]),
  );
});

describe('with two owners', () => {
  let ann;
  beforeAll(async () => {
    ann = { auth: `Bearer ${await host.addUser('ANN', 'submitter')}` };
    await deliver(report('A'), { jobname: 'SUM1', class: 'F', account: '0042' }, ann);
    await deliver(report('A', 'B'), { jobname: 'SUM2', class: 'F', account: '=1+1' }, ann);
    await deliver(report('A'), { jobname: 'SUM3', class: 'L' });
  });

  it('shows users only their own, a page at a time', async () => {
    const { body } = await get('', { limit: 1 }, ann);
    expect(body.items).toMatchObject([{ jobname: 'SUM2' }]);
    expect((await get('', { cursor: body.next }, ann)).body).toMatchObject({
      items: [{ jobname: 'SUM1' }],
      next: null,
    });
    expect((await get('/totals', {}, ann)).body.items).toEqual([
      { kind: 'delivery', records: 2, lines: 6, pages: 3, seconds: 0 },
    ]);
  });

  it('totals by owner and target, and by job and month', async () => {
    const { stdout } = await host.cli(['accounting', 'jobname=SUM*', '--by', 'owner,target']);
    expect(stdout.trim().split(/\s+/).join(' ')).toBe(
      'KIND OWNER TARGET RECORDS LINES PAGES SECONDS delivery ADMIN laser 1 2 1 0 delivery ANN folder 2 6 3 0',
    );
    expect((await get('/totals', { by: 'job,month', jobname: 'SUM2' })).body.items).toMatchObject([
      { jobId: expect.stringMatching(/^JOB\d{5}$/), month: expect.stringMatching(/^\d{4}-\d\d$/) },
    ]);
  });

  it('writes CSV that stays text in a spreadsheet', async () => {
    const file = host.at('ann.csv');
    expect((await host.cli(['accounting', 'owner=ann', '-o', file])).status).toBe(0);
    expect(parse(readFileSync(file), { bom: true, columns: true })).toMatchObject([
      { jobname: 'SUM2', account: "'=1+1", pages: '2' },
      { jobname: 'SUM1', account: "'0042", pages: '1' },
    ]);
    const { body, headers } = await get('/totals', { by: 'account', format: 'csv' }, ann);
    expect(headers.get('content-disposition')).toMatch(/^attachment/);
    expect(body.toString()).toContain("\r\ndelivery,'0042,1,2,1,0\r\n");
  });
});

it.each([
  ['/totals', { by: 'owner;drop' }, /^by: /],
  ['', { since: 'yesterday' }, /^since: /],
  ['', { owner: 'A\0' }, /^owner: /],
  ['', { colour: 'red' }, /colour/],
])('refuses %s with %j', async (path, query, detail) => {
  expect((await get(path, query)).body).toMatchObject({
    status: 400,
    detail: expect.stringMatching(detail),
  });
});

it('exports more records than a page has, and forgets them after their retention', async () => {
  await host.sql(`
    insert into accounting (at, kind, job_type, job_number, jobname, owner, account, class, lines, pages)
    select now() - interval '31 days', 'job', 'JOB', n, 'OLD', 'X', '', 'A', 1, 1
    from generate_series(1, 2500) n`);
  const { bytes } = await host.cli(['accounting', '--csv', '--until', '30d']);
  expect(new Set(parse(bytes, { bom: true, from: 2 }).map((row) => row[3])).size).toBe(2500);
  await host.stop();
  await host.start();
  await eventually(async () => expect(await used('OLD')).toEqual([]));
  expect(await used('PAY')).toHaveLength(2);
});
