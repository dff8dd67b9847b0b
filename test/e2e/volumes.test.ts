import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { eventually } from '../support/eventually.js';
import { copy } from '../support/jobs.js';
import { listing } from '../support/systems.js';
import { objectsIn, VolumeHost } from '../support/volume-host.js';

const host = new VolumeHost();
const [one, two, out] = ['one', 'two', 'out'].map((name) => host.made(name));
const [SMALL, LARGE] = ['1A SMALL ONE\n', listing(3_000_000)];
const sent = new Map();

async function send(data, query = {}) {
  const id = await host.send(data, query);
  sent.set(id, data);
  return id;
}

async function expectAllWhole() {
  for (const [id, data] of sent) expect([id, (await host.raw(id)) === data]).toEqual([id, true]);
}

/** Waits until a folder has a file for each of its blocks, and no other. */
const untilTidy = (volume, folder) =>
  eventually(async () => {
    const rows = await host.sql('select object from blocks where volume = $1', [volume]);
    const files = objectsIn(folder).map((path) => path.slice(-36));
    expect(files.sort()).toEqual(rows.map(({ object }) => object).sort());
  });

beforeAll(async () => {
  host.config = {
    volumes: { two: { folder: 'two', start: false, size: '1GB' } },
    targets: { out: { uri: `file://${out}`, format: 'text' } },
    rules: [{ match: { class: 'P' }, deliver: [{ target: 'out' }] }],
  };
  await host.start();
});
afterAll(() => host.stop());

it('keeps data in the database until told otherwise, and will not drain the last volume', async () => {
  for (const data of [SMALL, LARGE])
    expect(await host.volumesOf(await send(data))).toEqual(['SPOOL1']);
  const tracks = Math.ceil((SMALL.length + LARGE.length) / (120 * 1024));
  expect(await host.cmd('$D SPOOL(SPOOL1),TGINUSE')).toContain(
    `VOLUME(SPOOL1) TGINUSE=${tracks}\n`,
  );
  expect(await host.cmd('$DSPL,STATUS=DRAINED,SPACE')).toMatch(
    /^\$HASP893 VOLUME\(TWO\) SPACE=1GB\n/,
  );
  expect(await host.cmd('$P SPOOL(SPOOL1)')).toMatch('NO VOLUME WOULD BE LEFT');
});

it.each([
  ['$S SPOOL(NEW)', 'NEW IS NOT DEFINED'],
  ["$S SPOOL(NEW),DSNAME='/no/such/folder'", '/no/such/folder: no such file or directory'],
  ['$S SPOOL(NEW),DSNAME=SYS1.HASPACE', "A FOLDER'S WHOLE PATH"],
  ["$S SPOOL(TOOLONGNAME),DSNAME='/tmp'", '1-8 LETTERS'],
  ['$T SPOOL(SPOOL1),SPACE=12', 'SPACE: 12 IS NOT VALID'],
  ['$T SPOOL(SPOOL1),RESERVED=YES', 'NO VOLUME WOULD BE LEFT'],
  ['$P SPOOL(SPOOL1),CANCEL', 'CANCEL IS NOT SUPPORTED'],
  ['$P SPOOL', 'WRITE SPOOL(volume)'],
  ['$M SPOOL(SPOOL1),TARGET=TWO', 'NO OTHER ACTIVE VOLUME'],
])('refuses %s', async (command, reason) => {
  const reply = await host.cmd(command);
  expect(reply).toMatch(/^\$HASP003/);
  expect(reply).toContain(reason);
});

it('adds a folder, and drains the database onto it while it is read', async () => {
  expect(await host.cmd(`$S SPOOL(ONE),DSNAME='${one}'`)).toMatch('VOLUME(ONE) STATUS=ACTIVE');
  expect(await host.cmd('$P SPOOL(SPOOL1)')).toMatch('STATUS=DRAIN');
  do await expectAllWhole();
  while (!(await host.cmd('$D SPOOL(SPOOL1)')).includes('DRAINED'));
  await host.logs(/^\$HASP806 VOLUME SPOOL1 DRAINED$/);
  expect(await host.sql('select from blocks where data is not null')).toEqual([]);
  expect(await host.volumesOf(await send(SMALL))).toEqual(['ONE']);
  await expectAllWhole();
});

it("delivers, runs jobs and keeps the catalogue's data sets there", async () => {
  await host.until(await host.send(SMALL, { class: 'P' }), 'processed');
  await host.run(copy('PUT', ['KEPT'], 'DSN=ADMIN.KEPT,DISP=(NEW,CATLG)'));
  expect(await host.linesOf('ADMIN.KEPT')).toEqual(['KEPT']);
  expect(await host.sql(`select from blocks where volume <> 'ONE'`)).toEqual([]);
});

it('frees the files of purged output and of a refused upload, and no others', async () => {
  const before = objectsIn(one).length;
  const id = await host.send(LARGE);
  expect(objectsIn(one)).toHaveLength(before + Math.ceil(LARGE.length / 2 ** 18));
  const headers = { 'idempotency-key': 'once' };
  sent.set(await host.send(SMALL, {}, { headers }), SMALL);
  expect((await host.post('1OTHER', {}, { headers })).status).toBe(422);
  await host.purge(id);
  await untilTidy('ONE', one);
  expect(objectsIn(one)).toHaveLength(before + 1);
  await expectAllWhole();
});

it('notices a folder that is not mounted, and writes nothing in its place', async () => {
  const [id] = sent.keys();
  renameSync(one, `${one}.away`);
  mkdirSync(one);
  expect(await host.post(SMALL)).toMatchObject({
    status: 503,
    body: { detail: expect.stringContaining('the spool volume ONE is not available') },
  });
  expect(await host.raw(id)).toMatch("lacks the volume's label; is it mounted?");
  await host.logs(/^SPG113E VOLUME ONE IS NOT AVAILABLE/);
  expect(await host.cmd('$JD STATUS')).toMatch('VOLUME ONE NEEDS ATTENTION');
  expect(await host.cmd('$S SPOOL(ONE)')).toMatch('CANNOT BE STARTED');
  const [verified, offloaded] = [await host.spool('verify'), await host.spool('offload', 'a')];
  expect(verified).toMatchObject({ status: 1, stderr: expect.stringMatching(/ 0 damaged, [1-9]/) });
  expect(offloaded).toMatchObject({ status: 1, stderr: expect.stringMatching('ONE is not avail') });
  expect(readdirSync(one)).toEqual([]);

  rmSync(one, { recursive: true });
  renameSync(`${one}.away`, one);
  await host.logs(/^SPG114I VOLUME ONE IS AVAILABLE AGAIN/);
  await send(SMALL);
  await expectAllWhole();
});

it('warns of a volume that fills, refuses what would pass its limit, and goes on delivering', async () => {
  await host.cmd('$P TARGET(out)');
  const waiting = await host.send(SMALL, { class: 'P' });
  await host.cmd('$T SPOOL(ONE),SPACE=4MB,WARN=50');
  await host.logs(/^SPG111W VOLUME ONE IS 7\d% FULL$/);
  expect(await host.post(LARGE)).toMatchObject({
    status: 507,
    body: { detail: 'the spool is full; ONE would pass its limit of 4194304 bytes' },
  });
  await host.cmd('$T SPOOL(ONE),SPACE=(CYL,1)');
  await host.logs(/^SPG112E VOLUME ONE IS FULL$/);
  const refusals = [
    await host.post(SMALL),
    await host.request('/api/v1/jobs', { body: '//A JOB\n//S EXEC PGM=IEFBR14' }),
    await host.request('/zosmf/restfiles/ds/ADMIN.KEPT', {
      ...{ method: 'PUT', body: 'NEW' },
      headers: { 'x-csrf-zosmf-header': '' },
    }),
  ];
  expect(refusals.map(({ status }) => status)).toEqual([507, 507, 507]);
  await host.cmd('$S TARGET(out)');
  await host.until(waiting, 'processed');
  await host.cmd('$T SPOOL(ONE),SPACE=MAX');
});

it('lets a job that was accepted end on a full spool, and moves its output on later', async () => {
  const job = await host.submit(['//LATE JOB TYPRUN=HOLD', copy('S', ['LATE'], 'SYSOUT=*')]);
  await host.cmd("$T SPOOL(ONE),SPACE=1KB;$A J'LATE'");
  expect((await host.ended(job)).text.SYSUT2).toBe('LATE\n');
  await host.logs(/^SPG115W VOLUME SPOOL1 CANNOT BE EMPTIED YET -- the spool is full/);
  await host.cmd('$T SPOOL(ONE),SPACE=MAX');
  await host.shows('$D SPOOL(SPOOL1)', /TGINUSE=0,/);
});

it('migrates with two members, across purges and a kill, and leaves no file behind', async () => {
  const doomed = [await host.send(LARGE), await host.send(SMALL)];
  await send(LARGE);
  const other = await new VolumeHost({}, { DATABASE_URL: host.postgres.url }).start();
  await host.cmd('$S SPOOL(TWO);$M SPOOL(ONE),TARGET=TWO');
  await eventually(() => expect(objectsIn(two).length).toBeGreaterThan(0));
  await Promise.all([host.stop('SIGKILL'), ...doomed.map((id) => other.purge(id))]);
  sent.set(await other.send(SMALL), SMALL);
  await other.stop('SIGKILL');
  await host.start();
  await expectAllWhole();
  await host.shows('$D SPOOL(ONE)', 'DRAINED');
  await expectAllWhole();
  expect(objectsIn(one)).toEqual([]);
  await untilTidy('TWO', two);
  const [{ counted, stored }] = await host.sql(`select
    (select sum(bytes) from volume_usage where volume = 'TWO') as counted,
    (select sum(bytes) from data_sets) + (select sum(bytes) from members) as stored`);
  expect(counted).toBe(stored);
  expect(await host.spool('verify')).toMatchObject({ status: 0 });
});

it('names damaged data sets, and neither moves nor drops them in a drain', async () => {
  const [flipped, lost] = [await host.send(SMALL, { jobname: 'FLIP' }), await host.send(SMALL)];
  const fileOf = async (id) => {
    const [{ object }] = await host.sql(
      `select object from blocks join data_sets d using (content_id)
        join output_data_sets on data_set_id = d.id where output_id = ${id}`,
    );
    return objectsIn(two).find((path) => path.endsWith(object));
  };
  writeFileSync(await fileOf(flipped), readFileSync(await fileOf(flipped)).reverse());
  rmSync(await fileOf(lost));
  expect(await host.raw(lost)).toMatch('the spool is damaged');
  const { status, stdout, stderr } = await host.spool('verify');
  expect([status, stderr]).toEqual([1, expect.stringMatching(': 2 damaged')]);
  expect(stdout).toMatch(/^JOB\d+ FLIP data set 1 .* on TWO fails its checksum\n.* is missing\n$/);
  expect(await host.spool('offload', 'damaged')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching('the archive is written, but with 2 damaged data sets'),
  });

  await host.cmd('$S SPOOL(SPOOL1);$P SPOOL(TWO)');
  await host.logs(/^SPG115W VOLUME TWO CANNOT BE EMPTIED YET -- 2 data sets on it are damaged/);
  expect(await host.volumesOf(flipped)).toEqual(['TWO']);
  await Promise.all([host.purge(flipped), host.purge(lost)]);
  await host.shows('$D SPOOL(TWO)', 'STATUS=DRAINED');
  await expectAllWhole();
});

it('takes on what the configuration changes, and keeps what commands have set otherwise', async () => {
  await host.cmd('$T SPOOL(TWO),WARN=33');
  const volumes = { two: { folder: 'two', size: '2GB' }, three: { folder: 'absent' } };
  writeFileSync(host.configFile, JSON.stringify({ ...host.config, volumes }));
  expect((await host.cli(['rules', 'reload'])).status).toBe(0);
  await host.shows('$D SPOOL(TWO),STATUS,SPACE,WARN', 'STATUS=ACTIVE,SPACE=2GB,WARN=33');
  await host.shows('$D SPOOL(THREE)', /STATUS=STARTING[^]*absent: no such file/);
  const used = [await host.volumesOf(await send(SMALL)), await host.volumesOf(await send(SMALL))];
  expect(used.flat().sort()).toEqual(['SPOOL1', 'TWO']);

  writeFileSync(host.configFile, JSON.stringify({ volumes: { x: { size: 'big' } } }));
  expect((await host.cli(['rules', 'reload'])).stderr).toMatch(/volumes.x.size: "big" is no size/);
});
