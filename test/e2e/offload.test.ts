import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import pg from 'pg';
import { decode, encode } from '../../src/offload/frames.js';
import { APART_FROM_JOBS, JOB_TABLES } from '../../src/offload/tables.js';
import { ROOT, spoolgate } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { basic } from '../support/host.js';
import { copy } from '../support/jobs.js';
import { listing } from '../support/systems.js';
import { objectsIn, VolumeHost } from '../support/volume-host.js';

const old = new VolumeHost();
/** Its database is an external one. */
const next = new VolumeHost();
const archives = old.made('archives');
const WHOLE = join(archives, 'whole');
const LARGE = listing(1_000_000);
const ids = {};
let token, held;

const configFor = (host) => ({
  offload: archives,
  targets: Object.fromEntries(
    ['fast', 'slow'].map((name) => [name, { uri: `file://${host.made(name)}`, format: 'text' }]),
  ),
  rules: [{ name: 'p', match: { class: 'P' }, deliver: [{ target: 'fast' }, { target: 'slow' }] }],
});

async function query(url, text) {
  const client = new pg.Client({ connectionString: url, options: '-c search_path=spoolgate' });
  await client.connect();
  return (await client.query(text).finally(() => client.end())).rows;
}

async function newDatabase(name) {
  await old.sql(`create database ${name}`);
  return old.postgres.url.replace(/postgres$/, name);
}

beforeAll(async () => {
  old.config = { ...configFor(old), volumes: { files: { folder: old.made('files') } } };
  next.config = configFor(next);
  await old.start();
  next.env = { DATABASE_URL: await newDatabase('next') };
  next.sql = (text) => query(next.env.DATABASE_URL, text);
  token = await old.addUser('ANN', 'submitter');
  await old.cmd('$P TARGET(slow);$T JOBCLASS(Q),HOLD=YES');
  ids.half = await old.send('1HALF WAY\n', { class: 'P', jobname: 'HALF' });
  ids.large = await old.send(LARGE, { jobname: 'LARGE', title: `it's "é" \\ {,}` });
  ids.small = await old.send('1SMALL\n', { jobname: 'SMALL', class: 'C', owner: 'ANN' });
  await old.run(copy('PUT', ['KEPT'], 'DSN=ADMIN.KEPT,DISP=(NEW,CATLG)'));
  held = await old.submit(['//HELD JOB TYPRUN=HOLD', copy('S', ['LATER'], 'SYSOUT=*')]);
  await old.until(ids.half, { deliveries: [{ state: 'delivered' }, { state: 'waiting' }] });
});
afterAll(async () => {
  await next.stop();
  await old.stop();
});

describe('the whole spool', () => {
  it('is offloaded while its host runs, with a table that no list names', async () => {
    await old.sql(`create table later (a text); insert into later values ('x')`);
    expect(await old.spool('offload', WHOLE)).toMatchObject({ status: 0 });
    const heads = [];
    for await (const { head } of decode(WHOLE)) heads.push(head);
    expect(heads).toContainEqual({ table: 'later', columns: ['a'], rows: [['x']] });
    await old.sql('drop table later');
    expect((await old.spool('offload', WHOLE)).stdout).toMatch('the whole spool with 5 jobs');
    expect(statSync(WHOLE).mode & 0o777).toBe(0o600);
  });

  it('has the same rows in another database', async () => {
    const { status, stdout } = await next.spool('reload', WHOLE);
    expect([status, stdout]).toEqual([0, expect.stringMatching('FILES is now in the database')]);
    const tables = [...Object.keys(JOB_TABLES), ...APART_FROM_JOBS, 'users', 'tokens', 'settings'];
    for (const table of tables.filter((one) => one !== 'blocks')) {
      const rows = `select t::text from ${table} t order by 1`;
      expect(await next.sql(rows)).toEqual(await old.sql(rows));
    }
    expect((await next.spool('verify')).stdout).toMatch('all are whole');
  });

  it('goes on there: what waited goes out under its old id, and nothing goes twice', async () => {
    await next.start();
    const before = await old.output(ids.half);
    await next.cmd('$S TARGET(slow)');
    const { deliveries } = await next.until(ids.half, 'processed');
    expect(deliveries.map(({ id }) => id)).toEqual(before.deliveries.map(({ id }) => id));
    expect(['fast', 'slow'].map((name) => readdirSync(next.at(name)).length)).toEqual([0, 1]);
    expect((await next.raw(ids.large)) === LARGE).toBe(true);
    expect(await next.list({}, { auth: `Bearer ${token}` })).toMatchObject([{ jobname: 'SMALL' }]);
    expect(await next.cmd('$D JOBCLASS(Q),HOLD')).toMatch('HOLD=YES');
    await next.cmd("$A J'HELD'");
    expect((await next.ended(held)).text.SYSUT2).toBe('LATER\n');
    expect(await next.linesOf('ADMIN.KEPT')).toEqual(['KEPT']);
  });

  it('replaces a spool only when told to, and not under a running host', async () => {
    expect((await next.spool('reload', WHOLE)).stderr).toMatch('has a spool already');
    expect((await next.spool('reload', WHOLE, '--replace')).stderr).toMatch('a host is running');
    expect((await old.spool('reload', WHOLE, '--replace')).stderr).toMatch(
      'another Spoolgate host',
    );
  });

  it('keeps the files of output that is purged while an offload reads it', async () => {
    const id = await old.send(LARGE);
    await old.cmd('$M SPOOL(SPOOL1),TARGET=FILES');
    await old.shows('$D SPOOL(SPOOL1)', 'DRAINED');
    const files = objectsIn(old.at('files')).length;
    // The offload takes its snapshot, and then waits for this table.
    const blocker = new pg.Client(old.postgres.url);
    await blocker.connect();
    await blocker.query('begin; lock table spoolgate.activity');
    const offloading = old.spool('offload', join(archives, 'meanwhile'));
    const waits = `select from pg_stat_activity where wait_event_type = 'Lock' and query like 'declare%'`;
    await eventually(async () => expect(await old.sql(waits)).toHaveLength(1));
    await old.purge(id);
    await old.cmd('$T SPOOL(FILES),SPACE=1KB');
    await old.logs(/^SPG112E/);
    await old.cmd('$T SPOOL(FILES),SPACE=MAX;$S SPOOL(SPOOL1)');
    await old.shows('$JD STATUS', /^(?![^]*VOLUME FILES)/);
    expect(objectsIn(old.at('files'))).toHaveLength(files);
    await blocker.end();
    expect(await offloading).toMatchObject({ status: 0, stdout: expect.stringMatching('6 jobs') });
    await eventually(() => expect(objectsIn(old.at('files')).length).toBeLessThan(files));
  });
});

describe('a bad archive', () => {
  async function rewritten(change) {
    async function* frames() {
      for await (const frame of decode(WHOLE)) yield* change(frame);
    }
    return buffer(encode(frames()));
  }
  const fromLater = ({ head, data }) => {
    head.header?.migrations.push('999-later');
    return [{ head, data }];
  };

  it.each([
    ['is cut short', (bytes) => bytes.subarray(0, bytes.length >> 1)],
    ['its end is missing', () => rewritten((frame) => (frame.head.trailer ? [] : [frame]))],
    ['fails its checksum', (bytes) => bytes.fill(0, 100_000, 100_004)],
    ['with the migration 999-later', () => rewritten(fromLater)],
    ['in version 2 of the format', (bytes) => bytes.fill('2', 18, 19)],
    ['is no archive', () => LARGE],
    ['is empty', () => ''],
  ])('is refused: %s', async (reason, spoil) => {
    writeFileSync(old.at('bad'), await spoil(readFileSync(WHOLE)));
    const answer = await spoolgate(['spool', 'reload', 'bad'], { cwd: old.folder });
    expect(answer).toMatchObject({ status: 1, stderr: expect.stringContaining(reason) });
    expect(existsSync(old.at('spoolgate-data'))).toBe(false);
  });

  it('leaves the old spool in place if its rows do not fit together', async () => {
    const env = { DATABASE_URL: await newDatabase('third') };
    await spoolgate(['spool', 'reload', WHOLE], { env });
    writeFileSync(
      old.at('bad'),
      await rewritten((one) => (one.head.table === 'jobs' ? [] : [one])),
    );
    const { stderr } = await spoolgate(['spool', 'reload', old.at('bad'), '--replace'], { env });
    expect(stderr).toMatch('violates foreign key');
    expect(await query(env.DATABASE_URL, 'select from jobs')).toHaveLength(5);
  });

  it('is not what an offload makes of another file', async () => {
    expect((await old.spool('offload', old.configFile)).stderr).toMatch(
      'is no archive, so it is not',
    );
  });
});

describe('selected jobs', () => {
  it('have every table that refers to a job listed', async () => {
    const keys = await old.sql(`
      select conrelid::regclass::text as child, confrelid::regclass::text as parent, attname
      from pg_constraint join pg_attribute on attrelid = conrelid and attnum = conkey[1] where contype = 'f'`);
    const unlisted = keys.filter(
      ({ child, parent, attname }) =>
        parent in JOB_TABLES &&
        !APART_FROM_JOBS.includes(child) &&
        JOB_TABLES[child]?.refers[attname] !== parent,
    );
    expect(unlisted).toEqual([]);
  });

  it('move to a running host by command, with their deliveries, and only once', async () => {
    const id = await old.send('1MOVED\n', { class: 'P', jobname: 'MOVE1' });
    await old.send(LARGE, { jobname: 'MOVE2' });
    const before = await old.until(id, { deliveries: [{ state: 'delivered' }, {}] });
    for (let n = 0; n < 3; n++) await next.send('1TAKES A NUMBER\n');
    await old.cmd('$T OFFLOAD1,DSN=MOVE.JOBS,JOBNAME=MOVE*,DISP=DELETE;$S OFFLOAD1,TYPE=TRANSMIT');
    await old.logs(/^\$HASP097 OFFLOAD1 IS DRAINED$/);
    expect(await old.list({ jobname: 'MOVE*' })).toEqual([]);
    expect((await old.audited({ action: 'read' })).at(-1)).toMatch(
      /^ADMIN read \$SOFFLOAD1,TYPE=TRANSMIT: dsname=MOVE.JOBS jobname=.*MOVE\*/,
    );

    await next.cmd('$S OFFLOAD2,TYPE=RECEIVE,DSN=MOVE.JOBS');
    await next.logs(/^SPG121I OFFLOAD2 MOVE.JOBS -- reloaded 2 jobs$/);
    await next.logs(new RegExp(`^SPG124I OFFLOAD2 ${before.jobId} IS NOW JOB`));
    const [second, first] = await next.list({ jobname: 'MOVE*' });
    expect((await next.raw(second.id)) === LARGE).toBe(true);
    const { deliveries } = await next.until(first.id, 'processed');
    expect(deliveries.map((one) => one.id)).toEqual(before.deliveries.map((one) => one.id));
    expect(['fast', 'slow'].map((name) => readdirSync(next.at(name)).length)).toEqual([0, 2]);
    expect((await next.spool('reload', join(archives, 'MOVE.JOBS'))).stdout).toMatch(
      'reloaded 0 jobs; left out 2 jobs that the spool has already',
    );
  });

  it('are not overwritten where the archive is their only copy', async () => {
    await old.cmd('$S OFFLOAD1,TYPE=TRANSMIT,JOBNAME=LARGE');
    await old.logs(/^SPG122E OFFLOAD1 FAILED -- .* may be the only copy of its jobs/);
    expect(await old.list({ jobname: 'LARGE' })).toHaveLength(1);
  });

  it('are told from their namesakes of the same moment, and can be reloaded though a writer had them in hand', async () => {
    const sent = await Promise.all(
      Array.from({ length: 8 }, () => old.post('1TWIN\n', { jobname: 'TWIN', class: 'T' })),
    );
    const { jobId, outputs } = sent[5].body;
    const { thread } = await old.sapi.putGet({ get: { token: outputs[0].id } });
    const archive = join(archives, 'twin');
    await old.spool('offload', archive, '--job', String(Number(jobId.slice(3))));
    await old.sapi.putGet({ thread, end: true });
    await old.purge(outputs[0].id);
    expect((await old.spool('reload', archive)).stdout).toMatch(/: reloaded 1 job\n$/);
    expect(await old.list({ jobname: 'TWIN' })).toHaveLength(8);
  });

  it('come back one by one from a backup', async () => {
    await old.purge(ids.small);
    const { stdout } = await old.spool('reload', WHOLE, '--owner', 'ann', '--class', 'c');
    expect(stdout).toMatch(/: reloaded 1 job\n$/);
    const [{ id }] = await old.list({ jobname: 'SMALL' });
    expect(await old.raw(id)).toBe('1SMALL\n');
    expect((await old.spool('offload', 'none', '--job', '900-999')).stderr).toMatch(
      'no job is selected',
    );
  });

  it.each([
    ['$S OFFLOAD3,TYPE=TRANSMIT', 'HAS NO DSNAME'],
    ['$S OFFLOAD3,DSN=A', 'GIVE TYPE='],
    ["$T OFFLOAD3,DSN='../A'", 'IS NOT VALID'],
    ['$S OFFLOAD3,TYPE=TRANSMIT,DSN=A,DISP=DELETE', 'NEEDS A SELECTION'],
  ])('are not moved by %s', async (command, reason) => {
    expect(await old.cmd(command)).toContain(reason);
  });
});

const FIXTURES = join(ROOT, 'test/fixtures/archives');

it.each(readdirSync(FIXTURES))('loads %s, which an earlier release wrote', async (name) => {
  const host = new VolumeHost();
  expect(await host.spool('reload', join(FIXTURES, name))).toMatchObject({ status: 0 });
  const targets = { out: { uri: `file://${host.made('out')}`, format: 'text' } };
  host.config = {
    targets,
    rules: [{ name: 'all', match: { class: 'P' }, deliver: [{ target: 'out' }] }],
  };
  const request = host.request.bind(host);
  host.request = (path, init) =>
    request(path, { auth: basic('ADMIN', 'fixture password'), ...init });
  await host.start();
  try {
    expect(await host.cmd("$D JOBCLASS(Q),HOLD;$S TARGET(out);$A J'HELD'")).toMatch('HOLD=YES');
    const [[waiting], [long]] = [
      await host.list({ class: 'P' }),
      await host.list({ jobname: 'LONG' }),
    ];
    await host.until(waiting.id, 'processed');
    expect((await host.raw(long.id)) === '1PAGE\n LINE\n'.repeat(50_000)).toBe(true);
    expect((await host.ended('JOB00003')).text.SYSUT2).toBe('FROM THE FIXTURE\n');
    const [{ counted, stored }] = await host.sql(`select
      (select sum(bytes) from volume_usage) as counted, (select sum(bytes) from data_sets) as stored`);
    expect(counted).toBe(stored);
  } finally {
    await host.stop();
  }
});
