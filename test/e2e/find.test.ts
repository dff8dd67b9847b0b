import { Kysely, PostgresDialect, sql } from 'kysely';
import { mentions } from '../../src/output/conditions.js';
import { TestHost } from '../support/host.js';

const indexed = new TestHost();
const plain = new TestHost();

beforeAll(async () => {
  await indexed.start();
  await indexed.sql('create database plain');
  const url = indexed.postgres.url.replace(/postgres$/, 'plain');
  // So a managed service refuses an extension that is not on its list.
  await indexed.sql(
    `create function public.refuse() returns event_trigger language plpgsql
       as 'begin raise insufficient_privilege; end';
     create event trigger no_extensions on ddl_command_start when tag in ('CREATE EXTENSION')
       execute function public.refuse()`,
    [],
    url,
  );
  plain.env = { DATABASE_URL: url };
  await plain.start();
  for (const host of [indexed, plain])
    for (const [jobname, title] of [
      ['PAYROLL', 'Week 42'],
      ['STOCK', 'C:\\stock_list'],
      ['WEEK42', 'Stock-list, 50% off'],
    ])
      await host.send('text\n', { jobname, title });
});
afterAll(async () => {
  await plain.stop();
  await indexed.stop();
});

test.each([
  ['yRol', ['PAYROLL']],
  ['week', ['WEEK42', 'PAYROLL']],
  ['k 4', ['PAYROLL']],
  ['y', ['PAYROLL']],
  ['job00002', ['STOCK']],
  ['stock_list', ['STOCK']],
  ['\\', ['STOCK']],
  ['%', ['WEEK42']],
  ['PAY*', []],
  ['payrollweek', []],
  ['payroll week', []],
])('find=%s gives %j, with pg_trgm and without', async (find, jobnames) => {
  for (const host of [indexed, plain])
    expect((await host.list({ find })).map(({ jobname }) => jobname)).toEqual(jobnames);
});

test('the index serves the search where the server allows it', async () => {
  const query = sql`explain select id from outputs where ${mentions('payroll')}`.compile(
    new Kysely({ dialect: new PostgresDialect({}) }),
  );
  const planAt = async (url) => {
    const client = await indexed.connect(url);
    await client.query('set enable_seqscan = off');
    const { rows } = await client.query(query.sql, query.parameters).finally(() => client.end());
    return JSON.stringify(rows);
  };
  expect(await planAt()).toContain('outputs_by_text');
  expect(await planAt(plain.env.DATABASE_URL)).not.toContain('outputs_by_text');
});
