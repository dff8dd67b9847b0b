// Runs job groups of three shapes beside as many independent jobs, each as one deck. Argument: the number of jobs.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startHost } from './host.js';
import { printResults, scratchFolder } from './measure.js';

const [JOBS = 1000] = process.argv.slice(2).map(Number);
const WIDTH = 10;
const folder = scratchFolder();
writeFileSync(join(folder, 'spoolgate.yaml'), JSON.stringify({ listen: { http: '127.0.0.1:0' } }));
const host = await startHost(folder);

const ALL = Array.from({ length: JOBS }, (_, n) => n);
/** The jobs that each job waits for. */
const SHAPES = {
  [`layers of ${WIDTH}, each job after two`]: (n) =>
    n < WIDTH ? [] : [n - WIDTH, n - WIDTH - (n % WIDTH) + ((n + 1) % WIDTH)],
  'one before all, and one after all': (n) =>
    n === JOBS - 1 ? ALL.slice(1, -1) : n > 0 ? [0] : [],
  'one chain': (n) => (n > 0 ? [n - 1] : []),
};

/** Jobs a second, from sending the deck, with the last job first, until every job has ended. */
async function rateOf(prefix, parentsOf, count = JOBS) {
  const name = (n) => `${prefix}${n}`;
  const definition = parentsOf && [
    `//${prefix} JOBGROUP`,
    ALL.map((n) => [
      `//${name(n)} GJOB`,
      ...parentsOf(n).map((parent) => `// AFTER NAME=${name(parent)}`),
    ]),
    '// ENDGROUP',
  ];
  const jobs = ALL.slice(0, count)
    .toReversed()
    .map((n) => [
      `//${name(n)} JOB`,
      parentsOf ? `// SCHEDULE JOBGROUP=${prefix}` : [],
      '//S EXEC PGM=IEFBR14',
    ]);
  const start = performance.now();
  await host.call('/jobs', [definition ?? [], jobs].flat(4).join('\n'));
  while (
    (await host.sql("select from jobs where phase = 'input' or phase = 'executing' limit 1"))
      .length > 0
  )
    await sleep(250);
  const rate = (1000 * count) / (performance.now() - start);

  const rows = await host.sql(
    `select name, started_at from jobs where name ~ '^${prefix}[0-9]' and retcode = 'CC 0000'`,
  );
  const ran = new Map(rows.map((row) => [row.name, row]));
  const early = ALL.filter((n) =>
    parentsOf?.(n).some((parent) => ran.get(name(n)).started_at < ran.get(name(parent)).started_at),
  );
  if (ran.size !== count || early.length > 0)
    throw new Error(`${ran.size} jobs ended well, ${early.length} too early`);
  return rate;
}

try {
  await rateOf('WARM', undefined, 200);
  const before = await rateOf('FREE');
  const rates = [];
  for (const [n, parentsOf] of Object.values(SHAPES).entries())
    rates.push(await rateOf(`G${'ABC'[n]}`, parentsOf));
  const free = (before + (await rateOf('LOOSE'))) / 2;
  printResults([
    [`${JOBS} independent jobs, before and after`, `${free.toFixed(0)} a second`],
    ...Object.keys(SHAPES).map((shape, n) => [
      shape,
      `${rates[n].toFixed(0)} a second, ${(rates[n] / free).toFixed(2)}`,
      'at least 0.5',
    ]),
  ]);
} finally {
  await host.stop();
}
