import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import pg from 'pg';
import { EmbeddedDatabase } from '../../src/checkpoint/embedded/embedded-database.js';
import { ROOT, scratchFolder } from '../support/cli.js';
import { JobHost } from '../support/jobs.js';

// `npm run fixture` makes these. Each was written by the schema that it is named after.
const FOLDER = join(ROOT, 'test/fixtures/spools');
const SCHEMAS = readdirSync(FOLDER).flatMap((name) => /^(.*)\.sql$/.exec(name)?.[1] ?? []);
const read = (name) => readFileSync(join(FOLDER, name), 'utf8');
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

let database;
beforeAll(async () => (database = await EmbeddedDatabase.start(scratchFolder())));
afterAll(() => database.stop());

async function run(url, text) {
  const client = new pg.Client(url);
  await client.connect();
  await client.query(text).finally(() => client.end());
}

describe.each(SCHEMAS)('a spool that schema %s has written', (schema) => {
  const { config, logIns, displays, contents, documents, repeat, waiting } = JSON.parse(
    read(`${schema}.json`),
  );
  const admin = { auth: logIns[0].auth, headers: { 'x-csrf-zosmf-header': 'true' } };
  const host = new JobHost(config);
  const messages = [];
  const receiver = createServer(async (request, response) => {
    messages.push(await json(request));
    response.end();
  });

  beforeAll(async () => {
    await run(database.url, `create database spool${schema}`);
    const url = Object.assign(new URL(database.url), { pathname: `/spool${schema}` }).href;
    await run(url, read(`${schema}.sql`));
    await once(receiver.listen(0, '127.0.0.1'), 'listening');
    host.env = {
      DATABASE_URL: url,
      RECEIVER: `http://127.0.0.1:${receiver.address().port}`,
      SPOOLGATE_MEMBER: 'SYS1',
    };
    await host.start();
    const request = host.request.bind(host);
    host.request = (path, init) => request(path, { ...admin, ...init });
  });

  afterAll(async () => {
    await host.stop();
    receiver.close();
  });

  it('lets its users in, by password and by token', async () => {
    for (const { auth, name, roles } of logIns)
      expect((await host.request('/api/v1/me', { auth })).body).toMatchObject({ name, roles });
  });

  it('has its output, job logs and data sets byte for byte', async () => {
    const found = {};
    for (const path of Object.keys(contents)) found[path] = sha256((await host.request(path)).body);
    expect(found).toEqual(contents);
  });

  it('has its jobs, output and deliveries in their states', async () => {
    const found = {};
    for (const path of Object.keys(documents)) found[path] = (await host.request(path)).body;
    // The delivery that was in hand goes out, and is accounted, as soon as the host has started.
    const totals = found['/api/v1/accounting/totals?by=job,target'];
    if (totals) totals.items = totals.items.filter(({ target }) => target !== 'stalled');
    expect(found).toMatchObject(documents);
  });

  it('keeps what commands have changed', async () => {
    for (const [command, text] of Object.entries(displays))
      expect(await host.cmd(command)).toContain(text);
  });

  it('knows a submission again, and gives a new one new ids', async () => {
    const { id, ...sent } = repeat;
    expect(await host.send(sent.body, { class: 'X' }, sent)).toBe(id);
    const fresh = await host.until(await host.send('1A'), 'processed');
    expect(Object.keys(documents)).not.toContain(`/api/v1/outputs/${fresh.id}`);
    expect(Object.values(documents).map(({ jobId }) => jobId)).not.toContain(fresh.jobId);
  });

  it('sends what was waiting, failed or in hand under its old id, and repeats nothing else', async () => {
    for (const command of waiting.commands)
      expect(await host.cmd(command)).not.toContain('$HASP003');
    for (const path of waiting.posts)
      expect((await host.request(path, { json: {} })).status).toBeLessThan(300);
    for (const { output, delivery, sha256: sum } of waiting.deliveries) {
      const { deliveries } = await host.until(output, 'processed');
      expect(deliveries.filter(({ id }) => id !== delivery)).toMatchObject([{ attempts: [{}] }]);
      const sent = messages.filter((message) => message.delivery === delivery);
      expect(sent.map(({ document }) => sha256(Buffer.from(document.base64, 'base64')))).toEqual([
        sum,
      ]);
    }
    expect(messages).toHaveLength(waiting.deliveries.length);
  });

  it('runs the jobs that were waiting', async () => {
    for (const id of waiting.jobs) {
      const { retcode, jobname, text } = await host.ended(id);
      expect([retcode, text.SYSUT2]).toEqual([
        'CC 0000',
        `FIRST CARD OF ${jobname}\nIT'S THE LAST\n`,
      ]);
    }
  });
});
