import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';

export const MAIN = join(import.meta.dirname, '../../dist/src/main.js');

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'spoolgate-bench-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export const percentile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];

/** Seconds from a process's start to its end. */
export function time([command, ...args], stdout = 'ignore') {
  const start = performance.now();
  const { status, error, stderr } = spawnSync(command, args, { stdio: ['ignore', stdout, 'pipe'] });
  if (status !== 0) throw new Error(`${command} failed: ${error?.message ?? stderr}`);
  return (performance.now() - start) / 1000;
}

export function printResults(rows) {
  console.log(`${cpus().length} x ${cpus()[0].model}, Node.js ${process.versions.node}\n`);
  for (const [name, value, limit] of rows)
    console.log(`${name.padEnd(52)}${value.padStart(12)}${limit ? `   (${limit})` : ''}`);
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}
