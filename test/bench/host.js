import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import pg from 'pg';
import { freePort, MAIN } from './measure.js';

/** Starts a program, and waits until its standard output matches. */
export function start([command, ...args], ready, env) {
  const child = spawn(command, args, { env, stdio: ['ignore', 'pipe', 'inherit'] });
  let said = '';
  return new Promise((resolve, reject) => {
    child.once('error', reject).once('exit', () => reject(new Error(`${command}: ${said}`)));
    child.stdout.on('data', (chunk) => {
      const match = ready.exec((said += chunk));
      if (match) resolve({ child, match });
    });
  });
}

export const stop = (child) => child.kill() && once(child, 'exit');

export async function startRedis(folder) {
  const port = String(await freePort());
  const { child } = await start(
    ['redis-server', '--bind', '127.0.0.1', '--port', port, '--save', '', '--dir', folder],
    /Ready to accept/,
  );
  return { url: `redis://127.0.0.1:${port}`, stop: () => stop(child) };
}

const peakOf = (pid) =>
  Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;

/** The peak MiB of the host and of the Node.js processes that it has started. */
function memoryOf(pid) {
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
  const own = children.filter((one) => /node/.test(readFileSync(`/proc/${one}/comm`, 'utf8')));
  return [pid, ...own].reduce((sum, one) => sum + peakOf(one), 0);
}

function databaseIn(folder) {
  const read = (name) => readFileSync(join(folder, 'data/postgres/data', name), 'utf8');
  const port = read('postmaster.pid').split('\n')[3];
  return `postgres://spoolgate:${read('password')}@127.0.0.1:${port}/postgres`;
}

/** A host on the folder's `spoolgate.yaml`, with a function that calls its API. */
export async function startHost(folder, env = {}) {
  const { child, match } = await start(
    [
      process.execPath,
      MAIN,
      'serve',
      '--config',
      join(folder, 'spoolgate.yaml'),
      '--data-dir',
      join(folder, 'data'),
    ],
    /listening on (\S+)\n/,
    {
      PATH: process.env.PATH,
      SPOOLGATE_ADMIN_PASSWORD: 'benchmark',
      SPOOLGATE_LOG_LEVEL: 'warn',
      ...env,
    },
  );
  const agent = new Agent({ keepAlive: true });
  // fetch would take much of a core, which the host needs.
  async function call(path, body) {
    const method = body ? 'POST' : 'GET';
    const sending = request(`${match[1]}/api/v1${path}`, {
      method,
      agent,
      auth: 'ADMIN:benchmark',
    });
    if (body?.pipe) body.pipe(sending);
    else sending.end(body);
    const [response] = await once(sending, 'response');
    const answer = await json(response);
    if (response.statusCode >= 300) throw new Error(answer.detail);
    return answer;
  }
  const databaseUrl = databaseIn(folder);
  async function sql(text) {
    const options = '-c search_path=spoolgate';
    const client = new pg.Client({ connectionString: databaseUrl, options });
    await client.connect();
    return (await client.query(text).finally(() => client.end())).rows;
  }
  return {
    pid: child.pid,
    url: match[1],
    databaseUrl,
    call,
    sql,
    memory: () => memoryOf(child.pid),
    stop: () => (agent.destroy(), stop(child)),
  };
}
