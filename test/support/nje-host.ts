import { freePort } from './cli.js';
import { eventually } from './eventually.js';
import { JobHost } from './jobs.js';
import { jobHeader, line, name, NjePeer, transfer } from './nje-peer.js';
import { placed } from './print.js';

/** Importing this gives a test file its host, GATE1, which is emptied after each test. */
export const host = new JobHost();
export let port;
export const peers = [];

beforeAll(async () => {
  port = await freePort();
  host.config = {
    listen: { http: '127.0.0.1:0', nje: `127.0.0.1:${port}` },
    limits: { dataSet: '1MB' },
    nodes: {
      MVS1: { user: 'BATCH', authority: 'display' },
      MVS2: { resistance: 20 },
      FAR: { via: ['MVS1', 'MVS2'] },
      SAME: { password: 'SECRET' },
      VAULT: { password: { send: 'OURS', verify: 'THEIRS' }, trust: true, timeout: '1s' },
    },
    rules: [{ name: 'by title', match: { title: 'WEEKLY*' }, after: 'keep' }],
  };
  await host.start();
  await host.addUser('BATCH', 'submitter');
  await host.addUser('ANN', 'submitter');
});
afterAll(() => host.stop());
afterEach(async () => {
  for (const peer of peers.splice(0)) peer.socket.destroy();
  await eventually(async () => expect(await host.cmd('$D NODE,STATUS')).not.toMatch(/=CONNECTED/));
  await host.cmd('$P JQ(*);$P JQ(*),RETAINED');
});

export async function signOn(...given) {
  peers.push(await NjePeer.signOn(port, ...given));
  await eventually(async () =>
    expect(await host.cmd(`$D NODE(${given[0] ?? 'MVS1'})`)).toContain('=CONNECTED'),
  );
  return peers.at(-1);
}

export const logged = (text) =>
  eventually(async () => {
    const { items } = (await host.request(`/api/v1/syslog?text=${encodeURIComponent(text)}`)).body;
    expect(items).not.toEqual([]);
    return items[0];
  });
export const sysout = (...parts) => transfer(0x99, jobHeader(), ...parts);
export const deck = (header, ...cards) =>
  transfer(
    0x98,
    jobHeader({ xeq: 'GATE1', ...header }),
    ...cards.flat().map((card) => line(card, 0x80)),
  );
export const printed = async ({ id }) =>
  placed((await host.content(id, { format: 'json' })).body.pages);
export const has = (bytes, text) => bytes.includes(name(text, 0));
export const textOf = ({ lines }) => Buffer.concat(lines.map(([, data]) => data));
