// Sends one large data set over HTTP, to become a PDF on disk, while other requests are timed. Argument: megabytes.
import { createReadStream, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startHost } from './host.js';
import { pageOf, writeListing } from './listing.js';
import { median, percentile, printResults, scratchFolder } from './measure.js';

const [MEGABYTES = 1000] = process.argv.slice(2).map(Number);
const PAGES = Math.ceil((MEGABYTES * 1e6) / (pageOf(1).join('\n').length + 1));
const EVERY_MS = 25;
const folder = scratchFolder();
const report = writeListing(join(folder, 'report'), PAGES);
writeFileSync(
  join(folder, 'spoolgate.yaml'),
  JSON.stringify({
    listen: { http: '127.0.0.1:0' },
    targets: { out: { uri: 'file:out', name: 'large.pdf' } },
    rules: [{ match: { class: 'A' }, deliver: { target: 'out' } }],
  }),
);
const host = await startHost(folder);
const small = pageOf(1).join('\n');
const OTHERS = {
  'listing output': () => host.call('/outputs?limit=20'),
  'spooling a page': () => host.call('/sysout?class=B', small),
  'reading a page': () => host.call('/outputs/1/content?format=json'),
};
const times = Object.fromEntries(Object.keys(OTHERS).map((name) => [name, []]));

/** Requests leave on time, whether or not earlier ones have been answered, so that a stall counts in full. */
async function keepAsking(signal) {
  const asked = [];
  const kinds = Object.entries(OTHERS);
  for (let n = 0; !signal.aborted; n++) {
    const [name, ask] = kinds[n % kinds.length];
    const start = performance.now();
    asked.push(ask().then(() => times[name].push(performance.now() - start)));
    await sleep(EVERY_MS);
  }
  await Promise.all(asked);
}

try {
  await OTHERS['spooling a page']();
  for (const ask of Object.values(OTHERS)) await ask();
  const done = new AbortController();
  const asking = keepAsking(done.signal);
  const start = performance.now();
  const { outputs } = await host.call('/sysout', createReadStream(report));
  const spooled = performance.now();
  let state = 'delivering';
  while (state === 'delivering') {
    await sleep(250);
    ({ state } = await host.call(`/outputs/${outputs[0].id}`));
  }
  const delivered = performance.now();
  done.abort();
  await asking;
  if (state !== 'processed' || outputs[0].pages !== PAGES)
    throw new Error(`${state}, with ${outputs[0].pages} pages`);
  const megabytes = (path) => `${(statSync(path).size / 1e6).toFixed(0)} MB`;
  const all = Object.values(times).flat();
  const ms = (value) => `${value.toFixed(0)} ms`;
  printResults([
    [
      `spooling ${megabytes(report)} in ${PAGES} pages`,
      `${((spooled - start) / 1000).toFixed(0)} s`,
    ],
    [
      `writing a PDF of ${megabytes(join(folder, 'out/large.pdf'))}`,
      `${((delivered - spooled) / 1000).toFixed(0)} s`,
    ],
    ['peak memory of the host', `${host.memory().toFixed(0)} MiB`, 'limit 500 MiB'],
    [`${all.length} other requests, median`, ms(median(all))],
    ['99th percentile', ms(percentile(all, 0.99)), 'limit 100 ms'],
    ...Object.entries(times).map(([name, own]) => [`  of ${name}`, ms(percentile(own, 0.99))]),
  ]);
} finally {
  await host.stop();
}
