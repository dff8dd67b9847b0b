import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { listing } from '../support/systems.js';
import { objectsIn, VolumeHost } from '../support/volume-host.js';

// Needs util-linux's unshare, and leave to make a mount namespace.

const MB = 1024 * 1024;
const host = new VolumeHost();
const holders = [];
let small, databaseDisk;

/** A file system that only a process of ours has mounted, as it is reached through that process. */
async function disk(size) {
  const folder = scratchFolder();
  const script = `mount -t tmpfs -o size=${size} none "$0" && echo ready && read line`;
  const how = process.getuid() === 0 ? '-m' : '-rm';
  const holder = spawn('unshare', [how, 'sh', '-c', script, folder]);
  holders.push(holder);
  const [said] = await Promise.race([once(holder.stdout, 'data'), once(holder.stderr, 'data')]);
  expect(String(said)).toBe('ready\n');
  return `/proc/${holder.pid}/root${folder}`;
}

beforeAll(async () => {
  [small, databaseDisk] = [await disk('2m'), await disk('200m')];
  host.dataDir = join(databaseDisk, 'data');
  host.config = {
    targets: { out: { uri: `file://${host.made('out')}`, format: 'text' } },
    rules: [{ match: { class: 'P' }, deliver: [{ target: 'out' }] }],
  };
  await host.start();
});
afterAll(async () => {
  await host.stop();
  for (const holder of holders) holder.stdin.end();
});

async function expectDeliveriesGoOn(fill) {
  await host.cmd('$P TARGET(out)');
  const waiting = await host.send('1WAITS\n', { class: 'P' });
  await fill();
  await host.cmd('$S TARGET(out)');
  await host.until(waiting, 'processed');
}

it("refuses input before the database's disk is full, and delivers meanwhile", async () => {
  const filler = join(databaseDisk, 'filler');
  await expectDeliveriesGoOn(async () => {
    const { bavail, bsize } = statfsSync(databaseDisk);
    writeFileSync(filler, Buffer.alloc(bavail * bsize - 55 * MB));
    await host.cmd('$D SPOOL');
    // A quarter of this disk is kept free, so there are 5 MB to give.
    expect((await host.post(listing(20 * MB))).body.detail).toMatch(/^the spool is full; .*disk/);
    writeFileSync(`${filler}2`, Buffer.alloc(statfsSync(databaseDisk).bavail * bsize - 24 * MB));
    await host.logs(/^SPG112E VOLUME SPOOL1 IS FULL/);
    expect(await host.post('1A')).toMatchObject({
      status: 507,
      body: { detail: "the spool is full; the database's disk has no room" },
    });
    await host.cmd('$S OFFLOAD1,TYPE=TRANSMIT,DSN=BACKUP');
    await host.logs(/^SPG122E .* would fill the database's disk/);
    expect(readdirSync(join(host.dataDir, 'offload'))).toEqual([]);
  });
  for (const file of [filler, `${filler}2`]) rmSync(file);
  await eventually(async () => expect((await host.post('1A')).status).toBe(201));
});

it('takes input again after a purge, which gives the disk nothing back', async () => {
  const [purged] = [await host.send(listing(10 * MB)), await host.send(listing(MB))];
  await host.purge(purged);
  await host.sql('vacuum analyze blocks');
  const { bavail, bsize } = statfsSync(databaseDisk);
  writeFileSync(join(databaseDisk, 'filler'), Buffer.alloc(bavail * bsize - 45 * MB));
  await host.cmd('$D SPOOL');
  await eventually(async () => expect((await host.post(listing(MB))).status).toBe(201));
  expect((await host.post(listing(30 * MB))).status).toBe(507);
  rmSync(join(databaseDisk, 'filler'));
});

it("refuses input when a folder's disk is full, and keeps no part of it", async () => {
  await host.cmd(`$S SPOOL(SMALL),DSNAME='${small}';$Z SPOOL(SPOOL1)`);
  await expectDeliveriesGoOn(async () => {
    // This comes between two of the host's looks at the disk, so that a write is what fails.
    await host.cmd('$S SPOOL(SMALL)');
    expect(() => writeFileSync(join(small, 'filler'), randomBytes(2 * MB))).toThrow('ENOSPC');
    expect(await host.post(listing(100_000))).toMatchObject({
      status: 507,
      body: { detail: 'the spool is full; the disk of SMALL has no room' },
    });
    expect((await host.spool('offload', join(small, 'archive'))).stderr).toMatch(
      'archive: no space left on device',
    );
  });
  rmSync(join(small, 'filler'));
  await eventually(async () => expect((await host.post('1A')).status).toBe(201));
  expect((await host.post(listing(10 * MB))).status).toBe(507);
  await eventually(() => expect(objectsIn(small)).toHaveLength(2));
  expect(await host.spool('verify')).toMatchObject({ status: 0 });
});
