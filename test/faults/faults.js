import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { randomFor } from './random.js';
import { childrenOf, signal } from './service.js';

// Victims: who has work in hand just now, as a fault must find it. `load` is what the database shows.
const uploading = ({ members }, { sender }) => members.filter((one) => sender.open.get(one) > 0);
const writing = ({ writers }, { load }) =>
  writers.filter(({ name }) => load.writers.includes(name));
const serving =
  (part) =>
  (site, { load }) =>
    load.targets.length > 0 ? [site[part]] : [];
const receiving =
  (target) =>
  ({ receivers }, { load }) =>
    receivers.filter(({ name }) => name === target && load.targets.includes(target));

const FOLDER = { name: 'folder' };
/** Only the folder target has child processes, one in each member or writer that is using it. */
const folderProcesses = ({ members, writers }) =>
  [...members, ...writers].flatMap(({ child }) => childrenOf(child.pid));
const filing = (site, { load }) =>
  load.targets.includes('folder') && folderProcesses(site).length > 0 ? [FOLDER] : [];

const restart = (name) => async (victim, milliseconds) => {
  await victim.stop(name);
  await sleep(milliseconds);
  await victim.start();
};
const kill = restart('SIGKILL');
const pause = (victim, milliseconds) => victim.pause(milliseconds);

async function flush({ url }) {
  const redis = new Redis(url);
  await redis.flushall().finally(() => redis.disconnect());
}

/** As a dead network mount would, it blocks every process that touches the folder. */
async function stallFolder(_, milliseconds, site) {
  for (const until = Date.now() + milliseconds; Date.now() < until; await sleep(100))
    for (const pid of folderProcesses(site)) signal(pid, 'SIGSTOP');
  for (const pid of folderProcesses(site)) signal(pid, 'SIGCONT');
}

const BRIEF = [200, 2500];
/** Longer than the 15 s within which work is taken over. */
const LONG = [16_000, 19_000];
const DOWN = [0, 1000];
/** Either side of the targets' timeout, 5 s. */
const STALL = [1000, 7000];

/** Each kind: its share of the faults, its victims, what is done, and for how many milliseconds. */
export const KINDS = {
  'kill a member': [6, uploading, kill, DOWN],
  'pause a member': [5, uploading, pause, BRIEF],
  'pause a member past its takeover': [2, uploading, pause, LONG],
  'kill a writer': [6, writing, kill, DOWN],
  'pause a writer': [5, writing, pause, BRIEF],
  'pause a writer past its takeover': [2, writing, pause, LONG],
  'restart PostgreSQL': [2, serving('postgres'), restart('SIGINT'), DOWN],
  'stop PostgreSQL immediately': [2, serving('postgres'), restart('SIGQUIT'), DOWN],
  'kill PostgreSQL': [2, serving('postgres'), kill, DOWN],
  'flush Redis': [4, serving('redis'), flush, [0, 0]],
  'kill Redis': [3, serving('redis'), kill, BRIEF],
  'stall the folder': [3, filing, stallFolder, STALL],
  'stall the mail server': [3, receiving('mail'), pause, STALL],
  'stall the webhook': [3, receiving('hook'), pause, STALL],
};

/** Every kind once, and then each by its share, in an order that the seed decides. */
export function planFaults(seed, count) {
  const random = randomFor(seed, 'faults');
  const kinds = Object.keys(KINDS);
  const round = kinds.flatMap((kind) => Array(KINDS[kind][0]).fill(kind));
  while (kinds.length < count) kinds.push(...random.shuffled(round));
  return random.shuffled(kinds.slice(0, count)).map((kind) => {
    const [, victims, inflict, lasting] = KINDS[kind];
    const [milliseconds, choice] = [random.between(...lasting), random.between(0, 1)];
    return { kind, victims, inflict, milliseconds, choice, delay: random.between(0, 300) };
  });
}
