import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { TestHost } from '../support/host.js';

const host = new TestHost();
const deliver = { target: 'out', name: '{{recipient}}/{{output}}', format: 'json' };
const inSixHours = `${(new Date().getHours() + 6) % 24}:00`;
const statements = (run, ...accounts) =>
  accounts.map((account, n) => `1${run}${n + 1}\n ${account}\n`).join('');
const textOf = (pages) => pages.map(({ lines }) => lines.map(({ text }) => text).join('|'));

/** The bundles that an output went into, once they are delivered, in the order of its parts. */
async function bundlesOf(id) {
  const { deliveries } = await host.until(id, 'processed');
  const ids = deliveries.flatMap(
    ({ reason }) => /bundle that is output (\d+)/.exec(reason)?.[1] ?? [],
  );
  for (const bundle of ids) await host.until(bundle, 'processed');
  return ids;
}
const pagesIn = (json) => JSON.parse(json).pages;
const filed = (recipient, id) => pagesIn(readFileSync(join(host.folder, 'out', recipient, id)));

beforeAll(async () => {
  writeFileSync(join(host.folder, 'people.csv'), 'account,who\nA1,ann\nA2,ann\nB1,bob\nC1,\n');
  const split = { field: '2:1-2', table: 'people.csv', default: { target: 'out' } };
  host.config = {
    targets: { out: { uri: 'file:out' }, broken: { uri: 'file:people.csv/in' } },
    pools: { both: ['broken', 'out'] },
    rules: [
      {
        match: { class: 'C' },
        split,
        bundle: { for: '{{row.who}}', count: 3, wait: '1d' },
        deliver,
      },
      { match: { class: 'W' }, bundle: { for: '{{dept}}', wait: '1s' }, deliver },
      {
        match: { class: 'T' },
        bundle: { for: 'noon', at: inSixHours },
        deliver: { ...deliver, target: 'both' },
      },
    ],
  };
  await host.start();
});
afterAll(() => host.stop());

it("collects each recipient's parts until the count, across a crash, behind a contents page", async () => {
  const first = await host.send(statements('X', 'A1', 'B1', 'A2', 'A1'), {
    class: 'C',
    title: 'Monday',
  });
  await host.until(first, { deliveries: [{ state: 'delivered' }, {}, {}, {}] });
  await host.stop('SIGKILL');
  await host.start();
  await host.send(statements('Y', 'B1'), { class: 'C' });
  expect(await host.list({ jobname: 'BUNDLE' })).toEqual([]);
  await host.send(statements('Z', 'B1', 'A2'), { class: 'C', title: 'Friday' });

  const [ann, bob] = await bundlesOf(first);
  const [contents, ...pages] = textOf(filed('ann', ann));
  expect(pages).toEqual(['X1|A1', 'X4|A1', 'X3|A2', 'Z2|A2']);
  expect(contents).toMatch(
    /FOR ann\|.*\| +2 +2 +SYSOUT .* Monday, A1\| +4 +1 .* Monday, A2\| +5 +1 .* Friday, A2$/,
  );
  expect(textOf(filed('bob', bob)).slice(1)).toEqual(['X2|B1', 'Y1|B1', 'Z1|B1']);
  expect(`${(await host.content(bob, { format: 'raw' })).body}`).not.toMatch(/A\d/);
});

it("keeps a bundle from a grant for the bundle's class, and leads to it in the audit trail", async () => {
  const id = await host.send('1WAGES', { class: 'W', dept: 'board' });
  const [bundle] = await bundlesOf(id);
  const { jobId, class: its } = await host.output(bundle);
  const ann = { auth: `Bearer ${await host.addUser('ANN', 'viewer')}` };
  const statusesWith = async (json) => {
    await host.request('/api/v1/users/ANN/grants', { json });
    const paths = [`/api/v1/outputs/${bundle}/content`, `/api/v1/jobs/${jobId}`];
    return Promise.all(paths.map(async (path) => (await host.request(path, ann)).status));
  };
  expect(await statusesWith({ class: its })).toEqual([404, 404]);
  expect(await statusesWith({ owner: 'S*' })).toEqual([404, 404]);
  expect(await statusesWith({ owner: 'spoolgate' })).toEqual([200, 200]);
  expect(await host.audited({ output: id })).toEqual([
    `SPOOLGATE send put in the bundle that is output ${bundle}`,
  ]);
});

it('sends what it has after the wait, with every line where it was', async () => {
  const listing = '10TOP\n+1___\n-2漢字 x\n 0\n 0\n 0NEXT PAGE\n10\n10\n10\n20LAST\n';
  const query = { class: 'W', dept: 'sales', cc: 'asa', trc: true, fcb: 'lines=8,1:3,2:6' };
  const id = await host.send(listing, query);
  const [bundle] = await bundlesOf(id);
  const original = pagesIn(JSON.stringify((await host.content(id, { format: 'json' })).body));
  expect(original).toHaveLength(4);
  const linesOf = (pages) => pages.map(({ lines }) => lines);
  expect(linesOf(filed('sales', bundle).slice(1))).toEqual(linesOf(original));
});

it('waits for the time of day, and then moves on within a pool', async () => {
  const id = await host.send('1LATER', { class: 'T', cc: 'asa' });
  await bundlesOf(await host.send('1SOONER', { class: 'W', dept: 'other' }));
  expect(await host.output(id)).toMatchObject({ deliveries: [{ state: 'waiting' }] });

  await host.sql(`update deliveries set due_at = now() - interval '20h' where output_id = $1`, [
    id,
  ]);
  const [bundle] = await bundlesOf(id);
  expect(textOf(filed('noon', bundle))[1]).toBe('LATER');
  const [{ attempts }] = (await host.output(bundle)).deliveries;
  expect(attempts.map(({ target }) => target)).toEqual(['broken', 'out']);
});

it.each([
  ['1A', {}, 'bundle.for gives no recipient'],
  ['%PDF-1.7', { dept: 'sales' }, 'this is a PDF document'],
])('holds %s, which cannot go in a bundle', async (data, query, reason) => {
  const id = await host.send(data, { class: 'W', ...query });
  await host.until(id, { state: 'held', holdReason: expect.stringContaining(reason) });
});
