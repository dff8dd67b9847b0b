import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { HostConnection } from '../../dist/sapi/host-connection.js';
import { Postgres } from './postgres.js';
import { Service } from './service.js';

const MAIN = join(import.meta.dirname, '../../dist/src/main.js');
const RECEIVER = join(import.meta.dirname, 'receiver.js');

/** Members serve the folder and the webhook as well. Mail is left to the writers. */
const WRITERS = { WTR1: ['mail', 'folder'], WTR2: ['mail', 'hook'] };

/** Below those that Linux gives to outgoing connections, which would take one while its server is down. */
async function freePorts(count) {
  const ports = [];
  for (let port = 20_000 + (process.pid % 1000) * 10; ports.length < count; port++) {
    const server = createServer().listen(port, '127.0.0.1');
    if (!(await once(server, 'listening').catch(() => false))) continue;
    await once(server.close(), 'close');
    ports.push(port);
  }
  return ports;
}

function configuration(mailPort, hookPort) {
  const common = {
    format: 'raw',
    concurrency: 8,
    batch: 8,
    timeout: '5s',
    retry: { delay: '500ms', maxDelay: '2s' },
  };
  const targets = {
    folder: { ...common, uri: 'file:kept/folder', name: '{{jobname}}.{{delivery}}.{{ext}}' },
    mail: {
      ...common,
      uri: `smtp://127.0.0.1:${mailPort}`,
      from: 'spool@example.com',
      to: ['reader@example.com'],
      subject: '{{jobname}}',
    },
    hook: { ...common, uri: `http://127.0.0.1:${hookPort}/`, linkAbove: '64MB' },
  };
  const deliver = Object.keys(targets).map((target) => ({ target }));
  return { listen: { http: '${HTTP}' }, targets, leaveToWriters: 'mail', rules: [{ deliver }] };
}

/** Starts two members, two writers, their database and queue, and the receivers, all on loopback. */
export async function startSite(folder, died) {
  const [databasePort, redisPort, mailPort, hookPort, ...memberPorts] = await freePorts(6);
  for (const name of ['logs', 'kept/folder']) mkdirSync(join(folder, name), { recursive: true });
  const service = (name, ready, command, env) =>
    new Service({ name, ready, command, env, died, log: join(folder, 'logs', `${name}.log`) });
  const config = join(folder, 'spoolgate.yaml');
  writeFileSync(config, JSON.stringify(configuration(mailPort, hookPort), null, 2));

  const postgres = new Postgres(folder, databasePort);
  const redis = service('Redis', 'Ready to accept', [
    'redis-server',
    ...['--bind', '127.0.0.1', '--port', `${redisPort}`, '--save', '', '--dir', folder],
  ]);
  redis.url = `redis://127.0.0.1:${redisPort}`;
  const receivers = Object.entries({ mail: mailPort, hook: hookPort }).map(([kind, port]) =>
    service(kind, 'receiving', [
      process.execPath,
      RECEIVER,
      kind,
      port,
      join(folder, 'kept', kind),
    ]),
  );
  await Promise.all([postgres.create(), ...[redis, ...receivers].map((one) => one.start(1))]);

  const password = randomBytes(16).toString('hex');
  const spoolgate = (...args) => [process.execPath, MAIN, ...args, '--config', config];
  const shared = { REDIS_URL: redis.url, SPOOLGATE_LOG_LEVEL: 'warn', HTTP: '127.0.0.1:0' };
  const members = memberPorts.map((port, index) => {
    const name = `SYS${index + 1}`;
    const command = spoolgate('serve', '--data-dir', join(folder, name));
    const member = service(name, 'is listening', command, {
      ...shared,
      HTTP: `127.0.0.1:${port}`,
      DATABASE_URL: postgres.url,
      SPOOLGATE_MEMBER: name,
      SPOOLGATE_ADMIN_PASSWORD: password,
    });
    return Object.assign(member, { url: `http://127.0.0.1:${port}` });
  });
  await members[0].start(1);

  const admin = new HostConnection({ url: members[0].url, token: '', user: 'ADMIN', password });
  async function tokenFor(name, role) {
    await admin.call('/users', { json: { name, roles: [role] } });
    return (await admin.call(`/users/${name}/tokens`, { json: {} })).token;
  }
  const urls = members.map(({ url }) => url);
  const writers = [];
  for (const [name, targets] of Object.entries(WRITERS)) {
    writers.push(
      service(name, 'is writing', spoolgate('writer', '--target', ...targets), {
        ...shared,
        // Each begins with another member.
        SPOOLGATE_URL: urls.reverse().join(),
        SPOOLGATE_TOKEN: await tokenFor(name, 'writer'),
      }),
    );
  }
  await Promise.all([members[1], ...writers].map((one) => one.start(1)));
  const token = await tokenFor('SENDER', 'submitter');
  return { postgres, redis, receivers, members, writers, token };
}
