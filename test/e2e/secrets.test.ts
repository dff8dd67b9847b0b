import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer as createHttpServer } from 'node:http';
import { connect, createServer } from 'node:net';
import ssh2 from 'ssh2';
import { freePort } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { basic, PASSWORD } from '../support/host.js';
import { JobHost } from '../support/jobs.js';
import { MailServer } from '../support/mail-server.js';

/** Every planted secret has this in it, and at most 8 characters where JES2 allows no more. */
const MARK = 'ZQXJ';
const secret = (name) => `${MARK}${name}`;

const host = new JobHost();
const servers = [];
/** Secrets that the host has made, and the encoded forms in which planted ones have travelled. */
const others = [PASSWORD, basic('ADMIN', PASSWORD).slice(6)];

async function listen(server) {
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `127.0.0.1:${server.address().port}`;
}

/** Repeats the request in its error page, as some proxies do. */
const echoingWeb = createHttpServer(({ url, headers }, response) => {
  const { authorization = '', 'x-amz-security-token': token, 'x-shared': shared } = headers;
  if (authorization.startsWith('Basic')) others.push(authorization.slice(6));
  const { pathname, searchParams } = new URL(url, 'http://any');
  const message = [pathname, searchParams.get('key'), authorization, token, shared].join(' ');
  response.writeHead(403).end(JSON.stringify({ message }));
});

/** Refuses a log-in by FTP or Redis with the very words that it was sent. */
const echoing = (greeting, answer) =>
  createServer((socket) => {
    socket.on('error', () => {}).write(greeting);
    socket.on('data', (data) => socket.write(`${answer(String(data).replace(/\s+/g, ' '))}\r\n`));
  });

const mail = new MailServer({
  allowInsecureAuth: true,
  onAuth({ username, password }, _session, done) {
    others.push(btoa(`\0${username}\0${password}`));
    done(new Error(`${password} is wrong, in AUTH PLAIN ${others.at(-1)}`));
  },
});

/** Says something on a port of the host, and waits until the host hangs up. */
async function say(port, bytes) {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  await once(socket.end(bytes).resume(), 'close');
}

let ftpPort, web;

beforeAll(async () => {
  web = await listen(echoingWeb);
  const ftp = await listen(
    echoing('220 hello\r\n', (said) => (/^USER/.test(said) ? '331 go on' : `530 ${said}`)),
  );
  const redis = await listen(echoing('', (said) => `-WRONGPASS ${said}`));
  const rude = await listen(createServer((socket) => socket.destroy()));
  ftpPort = await freePort();
  const cipher = { cipher: 'aes256-ctr', passphrase: 'another', rounds: 1 };
  const key = ssh2.utils.generateKeyPairSync('ecdsa', { bits: 256, ...cipher });
  writeFileSync(host.at('key'), key.private);
  others.push(key.private.split('\n')[2]);
  const smtp = (await mail.start()).slice('smtp://'.length);
  const targets = {
    hook: {
      uri: `http://me:${secret('hook')}@${web}/services/${secret('path')}?key=${secret('in-the-query')}`,
      secret: secret('signing'),
      headers: { 'X-Shared': secret('in-a-header') },
    },
    bearer: { uri: `http://${web}`, headers: { Authorization: `Bearer ${secret('bearer')}` } },
    s3: {
      uri: 's3://bucket',
      endpoint: `http://${web}`,
      accessKeyId: 'KEY',
      secretAccessKey: secret('s3'),
      sessionToken: secret('session'),
    },
    mail: {
      uri: `smtp://me:${secret('smtp')}@${smtp}`,
      from: 'a@example.com',
      to: 'b@example.com',
      passwords: { 'b@example.com': secret('reader') },
    },
    ftp: { uri: `ftp://me@${ftp}`, password: '${FROM_ENVIRONMENT}' },
    bull: { uri: `bullmq+redis://:${secret('redis')}@${redis}/queue` },
    amqp: { uri: `amqp://me:${secret('amqp')}@${rude}`, routingKey: 'queue' },
    ipps: { uri: `ipps://${rude}/print`, user: 'me', password: secret('ipp') },
    sftp: {
      uri: `sftp://me:${secret('sftp')}@${rude}`,
      hostKey: key.public,
      privateKey: 'key',
      passphrase: secret('phrase'),
    },
    folder: { uri: 'file:spoolgate.yaml/out', pdfPassword: secret('pdf') },
  };
  for (const target of Object.values(targets))
    Object.assign(target, { timeout: '3s', retry: { attempts: 1 } });
  host.env = { FROM_ENVIRONMENT: secret('environment') };
  host.config = {
    listen: { http: '127.0.0.1:0', ftp: `127.0.0.1:${ftpPort}` },
    targets,
    rules: [
      { match: { class: 'P' }, deliver: Object.keys(targets).map((target) => ({ target })) },
      { match: { class: 'Q' }, deliver: [{ target: 'folder', pdfPassword: secret('rule') }] },
    ],
    nodes: { MVS1: { address: rude, password: secret('NJE') } },
    remotes: { RMT1: { password: secret('RJE') } },
    collect: { prod: { url: `http://${web}`, user: 'ME', password: secret('collector') } },
    zosmf: { notifications: { allow: [`http://${web}`] } },
  };
  await host.start();
});

afterAll(async () => {
  await host.stop();
  await mail.stop();
  for (const server of servers) server.close();
});

const systemLog = async () =>
  (await host.sql('select text from syslog order by id')).map(({ text }) => text).join('\n');
const logLines = () =>
  host.said
    .split('\n')
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line));

/** Fails with the lines that hold a secret. */
async function expectNoSecret(...more) {
  const lines = [host.said, await systemLog(), ...more].join('\n').split('\n');
  const wanted = [MARK, ...others].map((one) => one.toUpperCase());
  expect(lines.filter((line) => wanted.some((one) => line.toUpperCase().includes(one)))).toEqual(
    [],
  );
}

it('logs each failed delivery with its job and id, and none of what its target was told', async () => {
  const output = await host.until(await host.send('1A', { class: 'P' }), 'held');
  expect(output.deliveries).toHaveLength(10);
  for (const { id: delivery, target } of output.deliveries)
    expect(logLines()).toContainEqual(
      expect.objectContaining({ level: 'warn', job: output.jobId, delivery, target }),
    );
  for (const target of ['hook', 'bearer', 'mail', 'ftp'])
    expect(await systemLog()).toMatch(new RegExp(`TO ${target} HAS FAILED.*\\*\\*\\*`));
  await expectNoSecret(JSON.stringify(output, null, 1));
});

it('keeps out what collectors, nodes and notifications are given', async () => {
  await host.request('/zosmf/restjobs/jobs', {
    method: 'PUT',
    body: `//TOLD JOB USER=ADMIN,PASSWORD='${PASSWORD}'\n//S EXEC PGM=IEFBR14`,
    headers: {
      'content-type': 'text/plain',
      'x-csrf-zosmf-header': 'true',
      'x-ibm-notification-url': `http://${web}/done?key=${secret('notify')}`,
    },
  });
  await eventually(() => {
    expect(host.said).toContain('a notification failed');
    expect(host.said).toMatch(/"collector":"prod".*403/);
  });
  await expectNoSecret();
});

it('keeps out the passwords and tokens of people, right or wrong', async () => {
  await host.request('/api/v1/users', {
    json: { name: 'ANN', roles: ['submitter'], password: secret('of-ann') },
  });
  others.push((await host.request('/api/v1/users/ANN/tokens', { json: {} })).body.token);
  await host.post('1A', { class: 'too long' }, { auth: `Bearer ${others.at(-1)}` });
  await host.post('1A', {}, { auth: basic('ANN', secret('wrong')) });
  await host.request('/api/v1/session', { json: { name: 'ANN', password: [secret('list')] } });
  await host.request('/api/v1/session', { body: `{"password":${secret('broken')}}` });
  await host.request('/api/v1/jobs', {
    body: `//BAD JOB USER=ANN,PASSWORD=${secret('JCL')}\n/*$T RMT1,PASSWORD=${secret('CARD')}\n//S EXEC PGM=IEFBR14`,
  });
  await say(ftpPort, `USER ANN\r\nPASS ${secret('ftp')}\r\nQUIT\r\n`);
  expect(host.said).toMatch(/refused input[^]*refused an FTP log-in/);
  await expectNoSecret();
});

it('masks a password in a command, though no command takes one', async () => {
  for (const command of [
    `$T NODE(MVS1),PASSWORD=(SEND=${secret('A')},VERIFY=${secret('B')})`,
    `$t rmt1,pass = '${secret('C D')}'`,
    `$TRMT1,P=${secret('E')}`,
    `$T A,I=60,'$T LINE1,PASSWORD=${secret('F')}'`,
  ])
    expect(await host.cmd(command)).toContain('$HASP003');
  await host.cmd('$T J1,P=9');
  expect(await systemLog()).toMatch(/\$T NODE\(MVS1\),PASSWORD=\*\*\*\n[^]*\$T J1,P=9/);
  await expectNoSecret();
});

it('keeps out the row that the database refuses, and a signed link that fails', async () => {
  await host.sql('alter table deliveries add constraint down check (false) not valid');
  expect((await host.post('1A', { class: 'Q' })).status).toBe(500);
  await host.sql('alter table deliveries drop constraint down');

  await host.stop();
  const { said } = host;
  await host.start();
  await host.sql("delete from settings where name = 'link secret'");
  const link = `${crypto.randomUUID()}.1.1.${secret('link').padEnd(43, 'x')}`;
  expect((await host.request(`/api/v1/links/${link}`)).status).toBe(500);
  await eventually(() => expect(host.said).toContain('/api/v1/links/***'));
  expect(said).toContain('violates check constraint');
  await expectNoSecret(said);
});

it('keeps out a secret on a line of the configuration that has a mistake', async () => {
  for (const line of [
    `{ uri: "smpt://me:${secret('uri')}@host" }`,
    `{ uri: "http://me:${secret('%')}@host", secret: "whsec_${secret('!')}" }`,
    `{ password: "${secret('open')} }`,
  ]) {
    writeFileSync(host.configFile, `targets:\n  one: ${line}\n`);
    expect((await host.request('/api/v1/rules/reload', { json: {} })).status).toBe(400);
  }
  await expectNoSecret();
});

it.each([
  ['DATABASE_URL', (port) => `postgres://me:${secret('database')}@127.0.0.1:${port}/spool`],
  ['DATABASE_URL', (port) => `postgres://me:${secret('#/')}@127.0.0.1:${port}/spool`],
  ['REDIS_URL', (port) => `redis://:${secret('queue')}@127.0.0.1:${port}`],
])('keeps out the password in a %s that does not work', async (name, urlAt) => {
  const env = { DATABASE_URL: host.postgres.url, [name]: urlAt(await freePort()) };
  const { message } = await new JobHost({}, env).start().catch((error) => error);
  expect(message).toContain('cannot use the');
  others.push(new URL(host.postgres.url).password);
  await expectNoSecret(message);
});
