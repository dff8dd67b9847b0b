// Fills a spool with copies of one report, and times filtered lists and the rate of new reports on it.
// Arguments: outputs, targets, reports in a round.
import { median, printResults } from './measure.js';
import { reportingHost } from './reporting.js';

const [OUTPUTS = 1_000_000, TARGETS = 2000, REPORTS = 1500] = process.argv.slice(2).map(Number);
const ROUNDS = 3;
/** The copies' ids and job numbers start here, beyond those that the run uses. */
const FIRST = 1_000_000;
const ID = `${FIRST} + n`;
const UUID = 'md5(n::text)::uuid';
const rarely = (value, otherwise) => `case when n = 7 then '${value}' else ${otherwise} end`;
const JOB = {
  name: rarely('ONCE', "'PAY' || n % 5000"),
  owner: "'USER' || n % 200",
  at: `now() - (${OUTPUTS} - n) * interval '0.5 seconds'`,
};

// Of ten outputs, one is held, one waits for a writer, one waits for a retry at one of the targets, and seven are retained.
const COPIES = {
  jobs: { id: ID, number: ID, name: JOB.name, owner: JOB.owner, created_at: JOB.at },
  contents: { id: ID },
  blocks: { content_id: ID, data: "'\\x00'" },
  data_sets: { id: ID, job_id: ID, content_id: ID },
  outputs: {
    id: ID,
    job_id: ID,
    job_number: ID,
    jobname: JOB.name,
    owner: JOB.owner,
    created_at: JOB.at,
    class: rarely('Z', 'chr(66 + n % 7)'),
    dest: rarely(
      'FAR',
      `case when n % 10 = 2 then 'P' || n / 10 % ${TARGETS} else 'RMT' || n % 50 end`,
    ),
    forms: rarely('RARE', "'F' || n % 11"),
    writer: rarely('ODD', "''"),
    title: "'STOCK OF STORE ' || n % 900",
    outdisp: "case when n % 10 = 0 then 'HOLD' else 'WRITE' end",
    status:
      "case when n % 10 < 2 then 'queued' when n % 10 = 2 then 'delivering' else 'processed' end",
    round: 'case when n % 10 > 2 then 2 else 1 end',
    expires_at: 'case when n % 10 > 2 then expires_at end',
  },
  output_data_sets: { output_id: ID, data_set_id: ID },
  deliveries: {
    id: UUID,
    sequence: ID,
    output_id: ID,
    target: `'p' || n / 10 % ${TARGETS}`,
    state: "case when n % 10 = 2 then 'waiting' else 'delivered' end",
    due_at: "now() + interval '1 day'",
    where: 'n % 10 >= 2',
  },
  attempts: { delivery_id: UUID, started_at: JOB.at, where: 'n % 10 >= 2' },
};

async function fill(host) {
  for (const [table, { where = 'true', ...changed }] of Object.entries(COPIES)) {
    const columns = await host.sql(`select column_name as name from information_schema.columns
      where table_schema = 'spoolgate' and table_name = '${table}' order by ordinal_position`);
    await host.sql(`insert into ${table} overriding system value
      select ${columns.map(({ name }) => changed[name] ?? `"${name}"`).join()}
      from (select * from ${table} limit 1) model, generate_series(1, ${OUTPUTS}) n where ${where}`);
  }
  // New reports come after the copies. Autovacuum and checkpoints would have kept up while a real spool filled.
  for (const table of ['jobs', 'contents', 'data_sets', 'outputs'])
    await host.sql(`alter table ${table} alter id restart ${FIRST + OUTPUTS + 1}`);
  await host.sql(`alter table deliveries alter sequence restart ${FIRST + OUTPUTS + 1}`);
  await host.sql('vacuum analyze');
  await host.sql('checkpoint');
}

/** A filter, and how many outputs its first page must have. */
const LISTS = [
  ['jobname=PAY4999', 100],
  ['jobname=PAY49*', 100],
  ['jobname=ONCE', 1],
  ['jobname=ON*', 1],
  ['owner=USER13&class=C', 100],
  ['class=Z', 1],
  ['dest=FAR', 1],
  ['forms=RARE', 1],
  ['writer=ODD', 1],
  ['jobid=J1000007', 1],
  ['state=held&dest=RMT10', 100],
  ['state=delivering&forms=F3', 100],
  ['state=busy', 0],
  ['failed=true', 0],
  [`until=${new Date(Date.now() - OUTPUTS * 250).toISOString()}`, 100],
  ['find=store 42', 100],
  ['find=once', 1],
  ['find=J1000007', 1],
  ['find=nowhere', 0],
  ...'-created jobname -jobid owner -class dest -forms title -pages lines -priority'
    .split(' ')
    .map((key) => [`class=C&sort=${key}`, 100]),
  // No index serves this.
  ['find=qq', 0],
];

async function timeList(host, [filter, expected]) {
  const times = [];
  while (times.length < 11) {
    const start = performance.now();
    const { items } = await host.call(`/outputs?${encodeURI(filter)}`);
    times.push(performance.now() - start);
    if (OUTPUTS >= 1_000_000 && items.length !== expected)
      throw new Error(`${filter} gave ${items.length} outputs`);
  }
  return [filter.replace(/T.*Z$/, ''), `${median(times).toFixed(0)} ms`, 'limit 100 ms'];
}

const empty = await reportingHost();
const full = await reportingHost({}, TARGETS);
try {
  await full.send(1);
  await fill(full);
  const [{ bytes }] = await full.sql('select pg_database_size(current_database()) as bytes');
  const lists = [];
  for (const list of LISTS) lists.push(await timeList(full, list));
  // The two take turns, because the machine's speed drifts.
  const rates = { empty: [], full: [] };
  for (const host of [empty, full]) await host.send(500);
  while (rates.full.length < ROUNDS) {
    rates.empty.push(await empty.rate(REPORTS));
    rates.full.push(await full.rate(REPORTS));
  }
  const ratios = rates.full.map((rate, n) => rate / rates.empty[n]);
  console.log(`${OUTPUTS} outputs and ${TARGETS} targets. A list's first page, median of 11`);
  printResults([
    ...lists,
    ['the database, without data', `${(bytes / OUTPUTS).toFixed(0)} bytes an output`],
    ['reports a second on an empty spool', median(rates.empty).toFixed(0)],
    ['on the full one', median(rates.full).toFixed(0)],
    ['against the empty one', median(ratios).toFixed(2), 'at least 0.8'],
    ['  in each round', ratios.map((ratio) => ratio.toFixed(2)).join(' ')],
  ]);
} finally {
  await Promise.all([empty.stop(), full.stop()]);
}
