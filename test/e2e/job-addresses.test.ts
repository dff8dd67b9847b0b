import { createServer } from 'node:http';
import { writeFileSync } from 'node:fs';
import { eventually } from '../support/eventually.js';
import { JobHost } from '../support/jobs.js';
import { listening, socketPrinter } from '../support/printers.js';

const host = new JobHost();
const posts = [];
let printer, receiver;

const CASES = [
  ['a name that a pattern allows', 'localhost', { allow: 'local*:*' }, 'held'],
  ['that name, if the list has it exactly', 'localhost', { allow: 'localhost:*' }, 'processed'],
  [
    'that name, if the list has its address',
    'localhost',
    { allow: ['local*:*', '127.0.0.1:*'] },
    'processed',
  ],
  [
    'that name within the networks',
    'localhost',
    { allow: 'local*:*', networks: '127.0.0.0/8' },
    'processed',
  ],
  [
    'a listed name outside the networks',
    'localhost',
    { allow: 'localhost:*', networks: '127.0.0.2' },
    'held',
  ],
  [
    'a listed address outside the networks',
    '127.0.0.1',
    { allow: '*:*', networks: '127.0.0.2' },
    'held',
  ],
  ['an address that only * allows', '127.0.0.1', { allow: '*:*' }, 'held'],
  ['that address, written as IPv6', '::ffff:127.0.0.1', { allow: '*:*' }, 'held'],
  ['an address whose network is listed', '127.0.0.1', { allow: '127.0.*:*' }, 'processed'],
].map(([title, name, settings, state], n) => ({ title, name, settings, state, target: `t${n}` }));

beforeAll(async () => {
  printer = await socketPrinter();
  receiver = await listening(
    createServer(({ url }, response) => (posts.push(url), response.end())),
  );
  host.config = {
    targets: Object.fromEntries(
      CASES.map(({ target, settings }) => [target, { uri: 'ip:', format: 'text', ...settings }]),
    ),
    rules: CASES.map(({ target }) => ({ match: { jobname: target }, deliver: { target } })),
  };
  await host.start();
});
afterAll(() => Promise.all([host, printer, receiver].map((part) => part.stop())));

it.each(CASES)('output for $title, on loopback, is $state', async ({ name, state, target }) => {
  printer.jobs.length = 0;
  const id = await host.send('1A', { jobname: target, dest: `IP:${name}`, portno: printer.port });
  const { holdReason, deliveries } = await host.until(id, state);
  expect([printer.jobs.length, deliveries[0].attempts.length]).toEqual([
    Number(state !== 'held'),
    1,
  ]);
  if (state === 'held')
    expect(holdReason).toMatch(/(127\.0\.0\.1|::ffff:7f00:1).* not in the allowed networks/);
});

it("posts to a notification URL's name only at an address that passes", async () => {
  const origin = `http://localhost:${receiver.port}`;
  async function notify(path, networks = undefined) {
    const zosmf = { notifications: { allow: origin, networks } };
    writeFileSync(host.configFile, JSON.stringify({ ...host.config, zosmf }));
    await host.request('/api/v1/rules/reload', { method: 'POST' });
    const headers = { 'x-ibm-notification-url': origin + path };
    await host.request('/zosmf/restjobs/jobs', {
      method: 'PUT',
      body: '//TOLD JOB\n//S EXEC PGM=IEFBR14',
      headers,
    });
  }
  await notify('/barred', '127.0.0.2');
  await eventually(async () =>
    expect(JSON.stringify((await host.request('/api/v1/notices')).body)).toMatch(
      /GIVEN UP: localhost is .*127\.0\.0\.1/i,
    ),
  );
  await notify('/listed');
  await eventually(() => expect(posts).toEqual(['/listed']));
});
