// Times 3-page reports from HTTP to a PDF on disk, with the queue in the embedded database and in
// Redis. Needs redis-server. Arguments: reports in a round, rounds.
import { createPostgresBackend, Queue, Worker } from 'bullmq';
import { startRedis } from './host.js';
import { median, percentile, printResults, scratchFolder } from './measure.js';
import { CLIENTS, reportingHost } from './reporting.js';

const [REPORTS = 2000, ROUNDS = 3] = process.argv.slice(2).map(Number);
const WARM_UP = 500;

/** Empty jobs a second through BullMQ alone, from as many senders. */
async function bareRate(connectionString) {
  const connection = { connectionString, max: 10 };
  const queue = new Queue('bare', { connection }, createPostgresBackend);
  const options = { connection, concurrency: CLIENTS, removeOnComplete: { count: 0 } };
  const worker = new Worker('bare', async () => {}, options, createPostgresBackend);
  await Promise.all([queue.waitUntilReady(), worker.waitUntilReady()]);
  let [added, done] = [0, 0];
  const all = new Promise((resolve) =>
    worker.on('completed', () => ++done === REPORTS && resolve()),
  );
  const start = performance.now();
  const sender = async () => {
    while (added++ < REPORTS) await queue.add('empty', {});
  };
  await Promise.all([all, ...Array.from({ length: CLIENTS }, sender)]);
  const rate = (1000 * REPORTS) / (performance.now() - start);
  await Promise.all([worker.close(), queue.close()]);
  return rate;
}

async function measure(env) {
  const host = await reportingHost(env);
  try {
    await host.send(1);
    const alone = [];
    while (alone.length < 100) alone.push(await host.send(1));
    await host.send(WARM_UP);
    const rates = [];
    while (rates.length < ROUNDS) rates.push(await host.rate(REPORTS));
    return { alone, rates, bare: env.REDIS_URL ? undefined : await bareRate(host.databaseUrl) };
  } finally {
    await host.stop();
  }
}

const embedded = await measure({});
const redis = await startRedis(scratchFolder());
const onRedis = await measure({ REDIS_URL: redis.url }).finally(redis.stop);

const rowsOf = (queue, { alone, rates }, limit) => [
  [`reports a second, ${queue}`, median(rates).toFixed(0), limit],
  ['  in each round', rates.map((rate) => rate.toFixed(0)).join(' ')],
  ['  one on an idle host, median', `${median(alone).toFixed(0)} ms`],
  ['  95th percentile', `${percentile(alone, 0.95).toFixed(0)} ms`, 'limit 100 ms'],
];
printResults([
  ...rowsOf('embedded', embedded, 'at least 100, or a quarter of the next'),
  ["bare BullMQ's empty jobs a second", embedded.bare.toFixed(0)],
  ...rowsOf('on Redis', onRedis, 'at least 150'),
]);
