// No Docker engine is used. The commands of the Dockerfile and the compose files run here, with a
// folder in place of the image's root and with loopback ports in place of the services' names.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import pg from 'pg';
import { parse } from 'yaml';
import { EmbeddedDatabase } from '../../src/checkpoint/embedded/embedded-database.js';
import { freePort, ROOT, scratchFolder } from '../support/cli.js';
import { PASSWORD, TestHost } from '../support/host.js';
import { copyOfTree, INSTALL_MS, run, USER_ENV } from '../support/installing.js';
import { readPdf } from '../support/pdf.js';

const read = (name) => readFileSync(join(ROOT, 'docker', name), 'utf8');
const [, BUILD, IMAGE] = read('Dockerfile').split(/^FROM .*$/m);
const operands = (stage, instruction) =>
  [...stage.matchAll(new RegExp(`^${instruction} (.*)`, 'gm'))].map(([, text]) => text);

/** Stands for the image's user. */
const USER = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
const root = mkdtempSync(join(tmpdir(), 'spoolgate-image-'));
const inImage = (text) =>
  text.replace(/(?<=^|\s|file:\/\/)\/(?=app|data|reports|etc\/spoolgate|usr\/local)/g, `${root}/`);

const stops = [];
afterEach(async () => {
  for (const stop of stops.splice(0).reverse()) await stop();
});
afterAll(() => rmSync(root, { recursive: true, force: true }));

beforeAll(async () => {
  const context = copyOfTree(read('Dockerfile.dockerignore').split('\n').filter(Boolean));
  for (const command of operands(BUILD, 'RUN')) await run(context, 'sh', '-c', command);
  chmodSync(root, 0o755);
  for (const folder of ['app', 'usr/local/bin', 'etc/spoolgate'])
    mkdirSync(join(root, folder), { recursive: true });
  for (const copy of operands(IMAGE, 'COPY')) {
    const [, from, to] = copy.split(' ');
    const source = from.replace('/app', context);
    renameSync(
      source,
      inImage(to.endsWith('/') ? join(to, source.slice(dirname(source).length)) : to),
    );
  }
  const owner = `-o ${USER.uid ?? process.getuid()}`;
  for (const command of operands(IMAGE, 'RUN'))
    await run(root, 'sh', '-c', inImage(command).replace('-o node', owner));
}, INSTALL_MS);

function launch([program, ...args], options, ready) {
  const child = spawn(program, args, options);
  stops.push(() => child.kill() && once(child, 'exit'));
  let said = '';
  return new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (chunk) => ready.test((said += chunk)) && resolve(said));
    child.on('error', reject).on('close', () => reject(new Error(said)));
  });
}

/** Runs the image's entry point as its user, and gives a client of it. */
async function container(args, environment = {}) {
  expect(operands(IMAGE, 'ENV')).toEqual(['SPOOLGATE_LISTEN=0.0.0.0:8080']);
  const env = {
    ...environment,
    PATH: `${inImage('/usr/local/bin')}:${USER_ENV.PATH}`,
    SPOOLGATE_LISTEN: '127.0.0.1:0',
    SPOOLGATE_ADMIN_PASSWORD: PASSWORD,
  };
  const command = [...JSON.parse(operands(IMAGE, 'ENTRYPOINT')[0]), ...args];
  const cwd = inImage(operands(IMAGE, 'WORKDIR')[0]);
  const said = await launch(command, { ...USER, cwd, env }, /listening on \S+\n/);
  return Object.assign(new TestHost(), { url: /listening on (\S+)/.exec(said)[1] });
}

it("runs one host on its embedded database, as a user who is not root, in the released file's volume", async () => {
  expect(operands(IMAGE, 'USER')).toEqual(['node']);
  const { name, services } = parse(read('compose.yaml'));
  // Compose names a volume after the project, which without a name is the folder.
  expect([name, services.spoolgate.volumes]).toEqual([undefined, ['data:/data']]);
  const host = await container(JSON.parse(operands(IMAGE, 'CMD')[0]).map(inImage));
  await host.until(await host.send('1A'), 'processed');
});

it('runs two members that start together, on one PostgreSQL and one Redis', async () => {
  const password = "p@ss/w#rd '";
  const text = read('compose.members.yaml').replace(
    /\$\{POSTGRES_PASSWORD:\?[^}]*\}/,
    JSON.stringify(password),
  );
  const { postgres, redis, ...members } = parse(text, { merge: true }).services;

  const database = await EmbeddedDatabase.start(scratchFolder());
  const client = new pg.Client(database.url);
  await client.connect();
  const { POSTGRES_USER: user, POSTGRES_PASSWORD: given } = postgres.environment;
  const setPassword = (to) => client.query(`alter role ${user} password ${pg.escapeLiteral(to)}`);
  stops.push(async () => {
    await setPassword(new URL(database.url).password);
    await client.end();
    await database.stop();
  });
  await client.query(`create database ${user}`);
  await setPassword(given);
  const port = await freePort();
  const onLoopback = ['--bind', '127.0.0.1', '--port', `${port}`];
  await launch([...redis.command, ...onLoopback], { cwd: scratchFolder() }, /Ready to accept/);
  const config = inImage('/etc/spoolgate/spoolgate.yaml');
  writeFileSync(config, inImage(read('config/spoolgate.yaml')));

  const hosts = await Promise.all(
    Object.entries(members).map(async ([name, { command, environment, healthcheck }]) => {
      const args = command.map((word) => inImage(word === '/data' ? `/data/${name}` : word));
      const host = await container(args, {
        ...environment,
        DATABASE_URL: environment.DATABASE_URL.replace('postgres:5432', new URL(database.url).host),
        REDIS_URL: environment.REDIS_URL.replace('redis:6379', `127.0.0.1:${port}`),
      });
      const [, ...check] = healthcheck.test;
      await run(root, ...check.map((word) => word.replace('http://127.0.0.1:8080', host.url)));
      return host;
    }),
  );
  const names = Object.values(members).map(({ environment }) => environment.SPOOLGATE_MEMBER);
  expect(names).toEqual(['SYS1', 'SYS2']);
  const { jobId } = await hosts[1].until(
    await hosts[0].send('1SHARED', { jobname: 'TWO', cc: 'asa' }),
    'processed',
  );
  const { pages } = await readPdf(readFileSync(inImage(`/reports/TWO/${jobId}.SYSPRINT.pdf`)));
  expect(JSON.stringify(pages[0].lines)).toContain('SHARED');
});
