// `npm run fixture [-- ROOT]`: writes test/fixtures/spools/SCHEMA.sql and .json with the Spoolgate that
// is built in ROOT, by default this one. The spool is dumped while its host runs, as a crash leaves it.
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { hostname, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import pg from 'pg';
import { EmbeddedDatabase } from '../../dist/src/checkpoint/embedded/embedded-database.js';
import { start, stop } from '../../test/bench/host.js';
import { dumpSpool } from './dump.js';
import { ADMIN_PASSWORD, CONFIG, fill } from './fill.js';

const FIXTURES = join(import.meta.dirname, '../../test/fixtures/spools');
const root = resolve(process.argv[2] ?? join(import.meta.dirname, '../..'));
const folder = mkdtempSync(join(tmpdir(), 'spoolgate-fixture-'));
const stops = [() => rmSync(folder, { recursive: true })];

const anonymous = (text) =>
  text
    .replaceAll(folder, '/srv/spoolgate')
    .replaceAll(`ON ${hostname()}`, 'ON host')
    .replaceAll(`'${hostname()}'`, "'host'");

try {
  const receiver = createServer(({ url }, response) => {
    if (url !== '/never') response.writeHead(Number(url.slice(1))).end();
  });
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  const closeReceiver = () => receiver.close().closeAllConnections();
  stops.push(closeReceiver);
  const database = await EmbeddedDatabase.start(folder);
  stops.push(() => database.stop());
  const config = join(folder, 'spoolgate.yaml');
  writeFileSync(config, JSON.stringify(CONFIG));
  const { child, match } = await start(
    [
      process.execPath,
      join(root, 'dist/src/main.js'),
      'serve',
      '--config',
      config,
      '--data-dir',
      folder,
    ],
    /listening on (\S+)\n/,
    {
      DATABASE_URL: database.url,
      RECEIVER: `http://127.0.0.1:${receiver.address().port}`,
      SPOOLGATE_ADMIN_PASSWORD: ADMIN_PASSWORD,
      SPOOLGATE_LOG_LEVEL: 'error',
      SPOOLGATE_MEMBER: 'SYS1',
      TZ: 'UTC',
    },
  );
  stops.push(() => (closeReceiver(), stop(child)));

  const expected = await fill(match[1]);
  const client = new pg.Client(database.url);
  await client.connect();
  const { schema, sql } = await dumpSpool(client, root).finally(() => client.end());

  const file = join(FIXTURES, schema);
  if (existsSync(`${file}.sql`))
    throw new Error(`${file}.sql exists. Remove it first, unless its schema is released`);
  mkdirSync(FIXTURES, { recursive: true });
  writeFileSync(`${file}.sql`, anonymous(sql));
  writeFileSync(
    `${file}.json`,
    anonymous(`${JSON.stringify({ config: CONFIG, ...expected }, null, 2)}\n`),
  );
  console.log(`Wrote ${file}.sql and ${schema}.json`);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  for (const stopOne of stops.reverse()) await stopOne();
}
