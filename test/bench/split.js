// Has a host split a report among its recipients, with the queue in Redis and a folder as the target,
// beside `spoolgate convert` of the whole. Needs Linux and redis-server. Arguments: pages, recipients, rounds.
import { createReadStream, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startHost, startRedis } from './host.js';
import { pageOf, writeListing } from './listing.js';
import { MAIN, median, printResults, scratchFolder, time } from './measure.js';

const [PAGES = 50_000, RECIPIENTS = 5000, ROUNDS = 5] = process.argv.slice(2).map(Number);
const folder = scratchFolder();
const at = (name) => join(folder, name);
const account = (n) => `A${String(n).padStart(7, '0')}`;

writeListing(at('report'), PAGES, undefined, (number) =>
  pageOf(number, account(Math.floor(((number - 1) * RECIPIENTS) / PAGES))),
);
const rows = Array.from({ length: RECIPIENTS }, (_, n) => `${account(n)},person${n}\n`);
writeFileSync(at('people.csv'), `account,person\n${rows.join('')}`);
const rule = {
  split: { field: '1:1-8', table: 'people.csv', default: { target: 'out', name: 'nobody' } },
  deliver: { target: 'out', name: '{{row.person}}.pdf' },
};
writeFileSync(
  at('spoolgate.yaml'),
  JSON.stringify({
    listen: { http: '127.0.0.1:0' },
    targets: { out: { uri: 'file:out' } },
    rules: [rule],
  }),
);

async function split(host) {
  const { call } = host;
  const sent = performance.now();
  await call('/sysout', createReadStream(at('report'), { highWaterMark: 1 << 20 }));
  const spooled = performance.now();
  let state = 'delivering';
  while (state === 'delivering') {
    await sleep(250);
    [{ state }] = (await call('/outputs')).items;
  }
  const done = performance.now();
  const files = readdirSync(at('out')).filter((name) => /^person\d+\.pdf$/.test(name)).length;
  if (state !== 'processed' || files !== RECIPIENTS) throw new Error(`${state}, ${files} files`);
  return { spooling: (spooled - sent) / 1000, rest: (done - spooled) / 1000, peak: host.memory() };
}

const convert = () =>
  time([process.execPath, MAIN, 'convert', '--quiet', at('report'), '-o', at('whole.pdf')]);

/** A fresh host splits the report, between two conversions. */
async function round(redisUrl) {
  const before = convert();
  const host = await startHost(folder, { REDIS_URL: redisUrl });
  const result = await split(host).finally(host.stop);
  const whole = (before + convert()) / 2;
  for (const made of ['data', 'out']) rmSync(at(made), { recursive: true });
  return { ...result, whole, ratio: (result.spooling + result.rest) / whole };
}

const redis = await startRedis(folder);
const rounds = [];
try {
  while (rounds.length < ROUNDS) rounds.push(await round(redis.url));
} finally {
  await redis.stop();
}

const all = (key) => rounds.map((one) => one[key]);
const seconds = (key) => `${median(all(key)).toFixed(1)} s`;
printResults([
  [`convert ${PAGES} pages whole`, seconds('whole')],
  ['send and spool them', seconds('spooling')],
  [`split and deliver them to ${RECIPIENTS} recipients`, seconds('rest')],
  ['both, against convert', median(all('ratio')).toFixed(2), 'limit 6'],
  [
    'the same in each round',
    all('ratio')
      .map((ratio) => ratio.toFixed(1))
      .join(' '),
  ],
  ['peak memory of the host', `${Math.max(...all('peak')).toFixed(0)} MiB`, 'limit 500 MiB'],
]);
