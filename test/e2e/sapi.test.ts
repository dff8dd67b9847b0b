import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SapiClient, SapiThread } from '../../sapi/index.js';
import { CLEAN_ENV, ROOT } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { TestHost } from '../support/host.js';
import { collect } from '../support/print.js';
import { report } from '../support/records.js';

const host = new TestHost();
let sapi, threads;
beforeAll(async () => (sapi = (await host.start()).sapi));
afterAll(() => host.stop());
beforeEach(() => (threads = []));
afterEach(async () => {
  for (const thread of threads) await thread.end();
  await sapi.bulkModify({ select: { queue: 'all' }, action: 'delete' });
});

function open(options = {}) {
  threads.push(new SapiThread(sapi, options));
  return threads.at(-1);
}
const send = (query = {}) => host.send(report(3), query);
const threeDataSets = async () => (await host.sendJob([['1ONE'], [report(9)], ['1THREE']]))[0];
const idOf = async (work) => (await work)?.output.id;
const waiting = () =>
  eventually(async () =>
    expect(
      await host.sql(`select from sapi_threads where expires_at > now() + interval '40 s'`),
    ).toHaveLength(1),
  );

describe('GET', () => {
  it("hands out a group's data sets in turn, to one thread only", async () => {
    const id = await threeDataSets();
    const thread = open();
    const seen = [];
    for (
      let work = await thread.get();
      work;
      work = await thread.putGet({ put: { action: 'processed' }, get: {} })
    ) {
      seen.push([
        work.dataSet.number,
        work.first,
        work.last,
        (await collect(thread.pages())).length,
      ]);
      expect(await open().get()).toBeUndefined();
      expect((await host.output(id)).state).toBe('busy');
    }
    expect(seen).toEqual([
      [1, true, false, 1],
      [2, false, false, 9],
      [3, false, true, 1],
    ]);
    expect((await host.output(id)).state).toBe('processed');
  });

  it('never gives two threads the same group', async () => {
    const ids = await Promise.all(Array.from({ length: 12 }, () => send()));
    const taken = await Promise.all(ids.map(() => idOf(open().get())));
    expect(taken.sort()).toEqual(ids.sort());
  });

  it('prefers classes in the order given, then arrival or priority', async () => {
    const [a, low, high] = [
      await send({ class: 'A' }),
      await send({ class: 'B', priority: '1' }),
      await send({ class: 'B', priority: '200' }),
    ];
    const thread = open();
    expect(await idOf(thread.get({ class: ['b', 'a'] }))).toBe(low);
    await thread.end();
    expect(await idOf(open().get({ class: ['B', 'A'], order: 'priority' }))).toBe(high);
    expect(await idOf(open().get({ class: ['A', 'B'] }))).toBe(a);
  });

  it('selects with wildcards and limits, and from the held queue only when asked', async () => {
    const [pay, held] = [
      await send({ jobname: 'PAY210', forms: 'CHK1' }),
      await send({ outdisp: 'HOLD' }),
    ];
    expect(await open().get({ jobname: 'PAY?', forms: '*' })).toBeUndefined();
    expect(await open().get({ jobname: 'PAY*', age: { min: 3600 } })).toBeUndefined();
    expect(
      await idOf(
        open().get({ jobname: 'p*1?', forms: ['STD', 'CHK?'], pages: { min: 3, max: 3 } }),
      ),
    ).toBe(pay);
    expect(await open().get()).toBeUndefined();
    expect(await idOf(open().get({ queue: 'held' }))).toBe(held);
  });

  it('selects by token', async () => {
    await send();
    const wanted = await send({ outdisp: 'LEAVE' });
    expect(await idOf(open().get({ token: wanted }))).toBe(wanted);
    await expect(open().get({ token: '999999' })).rejects.toMatchObject({
      fault: 'unknownToken',
      code: 28,
    });
  });

  it.each([
    ['arrives', undefined, () => send({ class: 'W' })],
    [
      'is released',
      { class: 'W', outdisp: 'HOLD' },
      (token) => sapi.bulkModify({ select: { token }, action: 'release' }),
    ],
    [
      'changes class',
      { class: 'X' },
      (token) => sapi.bulkModify({ select: { token }, action: 'change', change: { class: 'W' } }),
    ],
  ])(
    'wakes a waiting thread when matching output %s',
    async (_when, before, event) => {
      const id = before && (await send(before));
      // The wait would outlast the test if it were not woken.
      const call = open().putGet({ get: { class: 'W' }, wait: 60 });
      await waiting();
      await send({ class: 'A' });
      await event(id);
      expect((await call).output.class).toBe('W');
    },
    30_000,
  );
});

describe('PUT', () => {
  it.each([
    ['WRITE', 'processed', 'processed', 'WRITE'],
    ['WRITE', 'hold', 'held', 'HOLD'],
    ['WRITE', 'release', 'waiting', 'WRITE'],
    ['WRITE', 'keep', 'waiting', 'WRITE'],
    ['KEEP', 'processed', 'held', 'LEAVE'],
    ['KEEP', 'hold', 'held', 'LEAVE'],
    ['KEEP', 'release', 'waiting', 'KEEP'],
    ['HOLD', 'processed', 'processed', 'HOLD'],
    ['HOLD', 'hold', 'held', 'HOLD'],
    ['HOLD', 'release', 'waiting', 'WRITE'],
    ['LEAVE', 'processed', 'processed', 'LEAVE'],
    ['LEAVE', 'hold', 'held', 'LEAVE'],
    ['LEAVE', 'release', 'waiting', 'KEEP'],
  ])('%s output, after %s, is %s with OUTDISP=%s', async (before, action, state, outdisp) => {
    const token = await send({ outdisp: before });
    const thread = open();
    await thread.get({ token });
    await thread.put({ action });
    expect(await host.output(token)).toMatchObject({ state, outdisp });
  });

  it('puts output in system hold, where no thread can select it until it is released', async () => {
    const token = await send();
    const thread = open();
    await thread.get();
    await thread.put({ action: 'systemHold', reason: 'out of toner' });
    expect(await host.output(token)).toMatchObject({ state: 'held', holdReason: 'out of toner' });
    expect(await thread.get({ token })).toBeUndefined();
    await sapi.bulkModify({ select: { token }, action: 'release' });
    expect(await idOf(thread.get())).toBe(token);
  });

  it('splits a group whose data sets get different dispositions', async () => {
    const id = await threeDataSets();
    const change = { class: 'b', forms: 'wide', writer: 'other', dest: 'r5' };
    const thread = open();
    for (const put of [{ action: 'processed' }, { action: 'keep', change }, { action: 'hold' }]) {
      await thread.get();
      await thread.put(put);
    }
    const groups = await host.list({ jobid: (await host.output(id)).jobId });
    expect(groups.sort((a, b) => a.dataSets[0].number - b.dataSets[0].number)).toMatchObject([
      { state: 'processed', pages: 1, dataSets: [{ number: 1 }] },
      {
        id,
        state: 'waiting',
        pages: 9,
        class: 'B',
        forms: 'WIDE',
        writer: 'OTHER',
        dest: 'R5',
        dataSets: [{ number: 2 }],
      },
      { state: 'held', pages: 1, class: 'A', dataSets: [{ number: 3 }] },
    ]);
  });

  it('disposes of the rest of a group at once', async () => {
    const id = await threeDataSets();
    const thread = open();
    await thread.get();
    await thread.put({ action: 'hold', rest: true });
    expect(await host.output(id)).toMatchObject({ state: 'held', pages: 11 });
  });

  it.each([
    ['thread', true],
    ['application', false],
  ])('does not offer output again to the %s that skipped it', async (skip, siblingSeesIt) => {
    const token = await send();
    const thread = open({ application: 'ONE' });
    await thread.get();
    expect(await thread.putGet({ put: { action: 'keep', skip }, get: {} })).toBeUndefined();
    for (const [application, sees] of [
      ['ONE', siblingSeesIt],
      ['TWO', true],
    ]) {
      const other = open({ application });
      expect(await idOf(other.get())).toBe(sees ? token : undefined);
      await other.end();
    }
    await sapi.bulkModify({ select: { token }, action: 'change', change: { forms: 'NEW' } });
    expect(await idOf(thread.get())).toBe(token);
  });

  it('suspends a group at a checkpoint, moves on, and resumes it there', async () => {
    const [id, next] = [await threeDataSets(), await send()];
    const thread = open();
    await thread.get();
    await thread.putGet({ put: { action: 'processed' }, get: {} });
    expect(
      await idOf(
        thread.putGet({ put: { action: 'checkpoint', checkpoint: { page: 7 } }, get: {} }),
      ),
    ).toBe(next);

    const successor = open();
    expect(await successor.get()).toMatchObject({
      output: { id },
      dataSet: { number: 2 },
      resume: { page: 7 },
    });
    expect((await collect(successor.pages())).map(({ lines }) => lines[0].text)).toEqual([
      'PAGE 7',
      'PAGE 8',
      'PAGE 9',
    ]);
    await successor.put({ action: 'processed', rest: true });
    expect(await host.output(id)).toMatchObject({ state: 'processed', pages: 11 });
  });

  it('keeps a saved checkpoint when the thread ends in the middle of a group', async () => {
    await threeDataSets();
    const thread = open();
    await thread.get();
    await thread.putGet({ put: { action: 'processed' }, get: {} });
    await thread.save({ checkpoint: { page: 3 } });
    await thread.end();
    expect(await open().get()).toMatchObject({ dataSet: { number: 2 }, resume: { page: 3 } });
  });

  it("by a read-only thread leaves a group whole, with another's checkpoint and skip", async () => {
    const token = await threeDataSets();
    const printer = open({ application: 'PRINTER' });
    await printer.get();
    await printer.put({ action: 'processed' });
    await printer.get();
    await printer.put({ action: 'checkpoint', checkpoint: { page: 7 }, skip: 'application' });

    const browser = open({ readOnly: true });
    await browser.get({ token });
    await browser.putGet({ put: { action: 'keep', skip: 'thread' }, get: {} });
    expect(await browser.putGet({ put: { action: 'keep', rest: true }, get: {} })).toBeUndefined();

    expect(await sapi.count({})).toMatchObject({ groups: 1 });
    expect(await printer.get()).toBeUndefined();
    expect(await open().get()).toMatchObject({ dataSet: { number: 2 }, resume: { page: 7 } });
  });

  it('that a move to a later data set implies is in the audit trail', async () => {
    const id = await threeDataSets();
    const { thread, work } = await sapi.putGet({ get: {} });
    const dataSet = work.output.dataSets[2].id;
    await sapi.renew({ thread, dataSet, checkpoint: { page: 1 } });
    await sapi.putGet({ thread, end: true });
    expect(await host.audited({ output: id })).toEqual([
      `ADMIN change processed what is before dataSet=${dataSet}`,
    ]);
  });

  it('cannot dispose of the next data set by being sent twice', async () => {
    await threeDataSets();
    const { thread, work } = await sapi.putGet({ get: {} });
    const call = { thread, put: { dataSet: work.dataSet.id, action: 'processed' }, get: {} };
    await sapi.putGet(call);
    await expect(sapi.putGet(call)).rejects.toMatchObject({ fault: 'logicError', code: 32 });
    expect((await sapi.putGet({ thread, get: {} })).work.dataSet.number).toBe(2);
    await sapi.putGet({ thread, end: true });
    expect(await sapi.count({})).toMatchObject({ groups: 1, pages: 10 });
  });

  it.each([
    [{ readOnly: true }, { action: 'processed' }],
    [{ readOnly: true }, { action: 'keep', change: { class: 'B' } }],
    [{}, { action: 'keep', change: { class: '%' } }],
    [{}, { action: 'processed', change: { class: 'B' } }],
    [{}, { action: 'checkpoint' }],
  ])('refuses with code 40, for a thread %j, %j', async (options, put) => {
    const id = await send();
    const thread = open(options);
    await thread.get();
    await expect(thread.put(put)).rejects.toMatchObject({ code: 40 });
    expect(await host.output(id)).toMatchObject({ state: 'busy', class: 'A' });
  });
});

describe('a lease', () => {
  it("returns a dead writer's output at its last checkpoint, and refuses its late PUT", async () => {
    const id = await send();
    const { thread, work } = await sapi.putGet({ start: { lease: 1 }, get: {} });
    await sapi.renew({ thread, checkpoint: { page: 2 } });
    expect(await open().next()).toMatchObject({ output: { id }, resume: { page: 2 } });
    const late = sapi.putGet({ thread, put: { dataSet: work.dataSet.id, action: 'processed' } });
    await expect(late).rejects.toMatchObject({ fault: 'threadEnded' });
  });

  it('is kept alive by a writer that is only slow', async () => {
    const [slow, silent] = [await send(), await send()];
    await open({ lease: 2 }).get({ token: slow });
    await sapi.putGet({ start: { lease: 3 }, get: { token: silent } });
    await host.until(silent, 'waiting');
    expect((await host.output(slow)).state).toBe('busy');
  });

  it('belongs to its user, and reaches only the group in hand', async () => {
    const [token, other] = [await send(), await host.output(await send())];
    const { thread } = await sapi.putGet({ get: { token } });
    const stranger = new SapiClient({
      url: host.url,
      token: await host.addUser('OTHER', 'writer'),
    });
    await expect(stranger.putGet({ thread, end: true })).rejects.toMatchObject({
      fault: 'threadEnded',
    });
    await expect(sapi.read({ thread, dataSet: other.dataSets[0].id })).rejects.toMatchObject({
      fault: 'logicError',
    });
    await sapi.putGet({ thread, end: true });
  });
});

it('reads from near a record, and renders for writers in other languages', async () => {
  const text = report(2000, 20);
  await host.send(text);
  const { thread, work } = await sapi.putGet({ get: {} });
  const { from, bytes } = await sapi.read({ thread, dataSet: work.dataSet.id, record: 30_000 });
  expect(from.records).toBeGreaterThan(20_000);
  expect(
    Buffer.concat(await collect(bytes))
      .toString()
      .split('\n')[29_999 - from.records],
  ).toBe(text.split('\n')[29_999]);
  const page = await host.request(
    `/api/v1/sapi/threads/${thread}/data-sets/${work.dataSet.id}?format=text&page=2000`,
  );
  expect(page.body.toString()).toMatch(/^PAGE 2000\n[^\f]*$/);
  await sapi.putGet({ thread, end: true });
});

it('counts, and modifies in bulk all but busy output', async () => {
  const ids = [
    await send({ outdisp: 'HOLD' }),
    await send({ outdisp: 'HOLD' }),
    await send({ outdisp: 'HOLD' }),
    await send(),
  ];
  expect(await sapi.count({ queue: 'held' })).toMatchObject({ groups: 3, lines: 27, pages: 9 });
  await open().get({ token: ids[0] });
  expect(await sapi.bulkModify({ select: {}, action: 'release', change: { dest: 'R1' } })).toEqual({
    groups: 2,
  });
  expect(
    await sapi.bulkModify({ select: { queue: 'ready', dest: 'LOCAL' }, action: 'delete' }),
  ).toEqual({ groups: 1 });
  expect(await Promise.all(ids.map((id) => host.output(id)))).toMatchObject([
    { state: 'busy', dest: 'LOCAL' },
    { state: 'waiting', dest: 'R1' },
    { state: 'waiting', dest: 'R1' },
    { status: 404 },
  ]);
});

it("answers bad criteria with JES2's codes", async () => {
  await expect(sapi.count({ class: 'AB' })).rejects.toMatchObject({ code: 36 });
  await expect(sapi.putGet({ get: { colour: 'red' } })).rejects.toMatchObject({
    code: 8,
    message: expect.stringContaining('colour'),
  });
});

it('runs the example writer', async () => {
  const env = {
    ...CLEAN_ENV,
    SPOOLGATE_URL: host.url,
    SPOOLGATE_TOKEN: await host.addUser('ARCHIVER', 'writer'),
  };
  const writer = spawn(process.execPath, [join(ROOT, 'examples/writer.js'), host.folder], {
    env,
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const exit = once(writer, 'exit');
  try {
    const other = await send();
    const { jobId } = await host.until(
      await host.send('1TITLE\n0BODY', { writer: 'ARCHIVE' }),
      'processed',
    );
    expect(readFileSync(join(host.folder, `${jobId}.1.txt`), 'utf8')).toBe('1:1 TITLE\n1:3 BODY\n');
    expect((await host.output(other)).state).toBe('waiting');
  } finally {
    writer.kill();
  }
  expect(await exit).toEqual([0, null]);
});
