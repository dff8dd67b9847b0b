// The fault campaign. docs/faults.md has its method.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command, InvalidArgumentError, Option } from 'commander';
import { KINDS, planFaults } from './faults.js';
import { Sender } from './sender.js';
import { adopt } from './service.js';
import { startSite } from './site.js';

const KIND_COUNT = Object.keys(KINDS).length;
/** While more deliveries than this wait, no fault is added and nothing more is sent. */
const BACKLOG = 600;
/** With no work in flight for so long, the next fault is given some. */
const IDLE_MS = 500;
/** After the last fault, deliveries that stand still for so long are left for the checker to miss. */
const STANDSTILL_MS = 60_000;

/** It steers the campaign, and has no part in the verdict. What a dead thread holds is not at work. */
const LOAD = `
  with at_work as (
    select user_name, target from spoolgate.sapi_threads
    join spoolgate.deliveries d on d.id = (in_hand->>'delivery')::uuid
    where expires_at > now() + (lease - 0.5) * interval '1 s')
  select array(select user_name from at_work) as writers, array(select target from at_work) as targets,
    (select count(*)::int from spoolgate.deliveries where state = 'active') as active,
    (select count(*)::int from spoolgate.deliveries where state = 'waiting') as waiting`;

const atLeast = (least) => (text) => {
  if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
  throw new InvalidArgumentError(`It must be a whole number, ${least} or more.`);
};
const options = new Command('npm run test:faults --')
  .option('--seed <n>', 'decides the data sets and the faults', atLeast(0), 1)
  .option('--data-sets <n>', 'how many to send', atLeast(1), 10_000)
  .option('--faults <n>', 'how many to inflict', atLeast(KIND_COUNT), 210)
  .option('--minutes <n>', 'fails if it takes longer', atLeast(1), 30)
  .option('--keep', 'keeps the ledger, the logs and what the targets received')
  .addOption(
    new Option('--short', 'every kind of fault once, and 300 data sets').implies({
      dataSets: 300,
      faults: KIND_COUNT,
      minutes: 8,
    }),
  )
  .parse()
  .opts();

const folder = mkdtempSync(join(tmpdir(), 'spoolgate-faults-'));
const began = Date.now();
const seconds = () => ((Date.now() - began) / 1000).toFixed(1);

function fail(reason) {
  console.error(`FAILED after ${seconds()} s: ${reason?.stack ?? reason}\nSee ${folder}`);
  process.exit(1);
}

/** Strikes each fault once its share of the data sets is in flight. Gives how many there were of each kind. */
async function inflictAll(site, sender) {
  const pending = planFaults(options.seed, options.faults);
  const share = options.dataSets / options.faults;
  const struck = Object.fromEntries(Object.keys(KINDS).map((kind) => [kind, 0]));
  /** By victim. One that has not recovered is not struck again. */
  const recoveries = new Map();

  /** The first in the plan that finds a victim at work. */
  function nextFault(load) {
    for (const fault of pending) {
      const victims = fault.victims(site, { sender, load }).filter((one) => !recoveries.has(one));
      if (victims.length > 0) return [fault, victims[fault.choice % victims.length]];
    }
    return [];
  }

  for (let number = 1; pending.length > 0; number++) {
    const before = Math.floor((number - 1) * share);
    while (sender.acknowledged < before - share / 2 || (await loadOf(site)).waiting > BACKLOG)
      await sleep(100);
    await sleep(pending[0].delay);
    sender.allowed = Math.max(sender.allowed, Math.round(number * share));

    let fault, victim, load;
    for (let busy = Date.now(); !fault;) {
      await sleep(30);
      [fault, victim] = nextFault((load = await loadOf(site)));
      if (sender.acknowledged < sender.allowed) busy = Date.now();
      // The last few faults may all be waiting for one victim to recover, which more work does not help.
      const needsWork = recoveries.size === 0 || pending.length > KIND_COUNT / 2;
      if (!fault && needsWork && Date.now() - busy > IDLE_MS) sender.allowed += 10;
    }
    const { kind, milliseconds } = pending.splice(pending.indexOf(fault), 1)[0];
    const recovery = fault.inflict(victim, milliseconds, site);
    recoveries.set(
      victim,
      recovery.then(() => recoveries.delete(victim), fail),
    );
    struck[kind]++;
    const uploads = sender.begun - sender.acknowledged;
    const line =
      `${seconds().padStart(6)} s  ${String(number).padStart(3)}. ${kind} (${victim.name}, ${milliseconds} ms): ` +
      `${sender.acknowledged} acknowledged; ${uploads} uploads and ${load.active} deliveries in flight, ${load.waiting} waiting`;
    console.log(line);
    appendFileSync(join(folder, 'logs', 'faults.log'), `${new Date().toISOString()} ${line}\n`);
  }
  await Promise.all(recoveries.values());
  return struck;
}

/** Waits for the database, if that is down. */
async function loadOf({ postgres }) {
  for (; ; await sleep(100)) {
    const rows = await postgres.rows(LOAD);
    if (rows) return rows[0];
  }
}

async function settle(site, sender) {
  while (sender.acknowledged < sender.allowed) await sleep(100);
  for (let [least, since] = [Infinity, 0]; least > 0; await sleep(200)) {
    const { active, waiting } = await loadOf(site);
    if (active + waiting < least) [least, since] = [active + waiting, Date.now()];
    if (Date.now() - since > STANDSTILL_MS) return console.log(`${least} deliveries stand still`);
  }
}

async function stopSite({ writers, members, receivers, redis, postgres }) {
  for (const services of [writers, members]) {
    const codes = await Promise.all(services.map((one) => one.stop()));
    const unclean = services.find((_, index) => codes[index] !== 0);
    if (unclean) fail(`${unclean.name} did not stop cleanly`);
  }
  await Promise.all([...receivers, redis, postgres].map((one) => one.stop()));
}

for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP', 'uncaughtException']) process.on(name, fail);
setTimeout(fail, options.minutes * 60_000, 'the time is up');
console.log(
  `Seed ${options.seed}: ${options.dataSets} data sets and ${options.faults} faults, in ${folder}`,
);

const site = await startSite(folder, fail);
const sender = new Sender({ ...site, seed: options.seed, ledger: join(folder, 'ledger.jsonl') });
const sent = new AbortController();
sender.run(sent.signal).catch(fail);
const struck = await inflictAll(site, sender);
await settle(site, sender);
sent.abort();
await stopSite(site);

console.log(
  `\n${options.faults} faults in ${seconds()} s; ${sender.repeats} uploads were tried again`,
);
for (const [kind, count] of Object.entries(struck))
  console.log(`${String(count).padStart(5)}  ${kind}`);
const checker = spawn(process.execPath, [join(import.meta.dirname, 'check.js'), folder], {
  stdio: 'inherit',
  detached: true,
});
if ((await once(adopt(checker), 'exit'))[0] !== 0) fail('the checker has found faults');
if (!options.keep) rmSync(folder, { recursive: true });
process.exit(0);
