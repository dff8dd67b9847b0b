// A host that writes each report as a PDF into a folder, and the clients that send to it.
import { mkdirSync, readdirSync, readFileSync, rmSync, watch, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startHost } from './host.js';
import { pageOf } from './listing.js';
import { scratchFolder } from './measure.js';

export const CLIENTS = 8;
const REPORTS = Array.from({ length: 50 }, (_, n) =>
  Buffer.from(`${[1, 2, 3].flatMap((page) => pageOf(3 * n + page)).join('\n')}\n`),
);

/** @param others How many more targets there are, each with a rule that is tried first. */
export async function reportingHost(env = {}, others = 0) {
  const folder = scratchFolder();
  const out = join(folder, 'out');
  mkdirSync(out);
  const names = Array.from({ length: others }, (_, n) => `p${n}`);
  writeFileSync(
    join(folder, 'spoolgate.yaml'),
    JSON.stringify({
      listen: { http: '127.0.0.1:0' },
      targets: {
        out: { uri: 'file:out', name: '{{jobid}}.pdf' },
        ...Object.fromEntries(names.map((name) => [name, { uri: `file:${name}` }])),
      },
      rules: [
        ...names.map((name) => ({ match: { dest: name }, deliver: { target: name } })),
        { match: { class: 'A' }, deliver: { target: 'out' } },
      ],
    }),
  );
  const host = await startHost(folder, env);

  let [written, awaited, arrived] = [0, Infinity, undefined];
  const watcher = watch(out, (event, name) => {
    if (event === 'rename' && name.endsWith('.pdf') && ++written === awaited) arrived();
  });

  /** Milliseconds from the first request until the last PDF has its name, which it gets once it is flushed. */
  async function send(count, clients = CLIENTS) {
    const all = new Promise((resolve) => ([written, awaited, arrived] = [0, count, resolve]));
    const start = performance.now();
    let sent = 0;
    const client = async () => {
      while (sent < count)
        await host.call('/sysout?jobname=STOCK', REPORTS[sent++ % REPORTS.length]);
    };
    await Promise.all([all, ...Array.from({ length: clients }, client)]);
    const took = performance.now() - start;
    await checkAndClear(count);
    return took;
  }

  async function checkAndClear(count) {
    awaited = Infinity;
    while (readdirSync(out).some((name) => name.startsWith('.'))) await sleep(5);
    const files = readdirSync(out).map((name) => join(out, name));
    const whole = files.filter((file) =>
      /\/Count 3\b[^]*%%EOF\s*$/.test(readFileSync(file, 'latin1')),
    );
    if (whole.length !== count) throw new Error(`${whole.length} of ${count} PDFs have 3 pages`);
    for (const file of files) rmSync(file);
    await sleep(200);
  }

  return {
    ...host,
    send,
    rate: async (count) => (1000 * count) / (await send(count)),
    stop: () => (watcher.close(), host.stop()),
  };
}
