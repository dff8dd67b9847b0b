import { createHmac } from 'node:crypto';
import { parse } from 'csv-parse/sync';
import { buffer } from 'node:stream/consumers';
import { SapiClient } from '../../sapi/index.js';
import { signLink } from '../../writers/delivery/links.js';
import { freePort } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { FtpClient } from '../support/ftp-client.js';
import { PASSWORD } from '../support/host.js';
import { copy, JobHost } from '../support/jobs.js';

const host = new JobHost();
const ids = {};
let ftpPort, token, ann, job;

beforeAll(async () => {
  ftpPort = await freePort();
  host.config = {
    listen: { http: '127.0.0.1:0', ftp: `127.0.0.1:${ftpPort}` },
    targets: {
      folder: { uri: 'file:private reports', format: 'text' },
      broken: { uri: 'file:spoolgate.yaml/below', retry: { attempts: 1 } },
      taken: { uri: 'file:taken', format: 'text' },
    },
    rules: ['folder', 'broken', 'taken'].map((target) => ({
      match: { dest: target },
      deliver: { target },
    })),
  };
  await host.start();
  token = await host.addUser('ANN', 'submitter', 'browser');
  ann = { auth: `Bearer ${token}` };
  for (const [key, owner, jobname, name] of [
    ['covered', 'PAYROLL', 'PAY100', 'P'],
    ['otherClass', 'PAYROLL', 'PAY200', 'C'],
    ['otherName', 'PAYROLL', 'GL100', 'P'],
    ['otherOwner', 'LEDGER', 'PAY300', 'P'],
    ['own', 'ANN', 'MINE', 'A'],
  ])
    ids[key] = await host.send(`1SALARY ${key}`, { owner, jobname, class: name });
  const steps = [copy('A', ['REGISTER'], 'SYSOUT=R'), copy('B', ['CHEQUES'], 'SYSOUT=C')];
  job = await host.ended(await host.submit(['//MIXED JOB', steps]));
  await host.cli(['grant', 'add', 'ann', '--owner', 'pay*', '--jobname', 'PAY%00', '--class', 'p']);
  await host.cli(['grant', 'add', 'ann', '--class', 'R']);
});
afterAll(() => host.stop());

const get = (path, init = ann) =>
  host.request(path.startsWith('/zosmf') ? path : `/api/v1${path}`, init);
const names = (items) => items.map(({ jobname }) => jobname).sort();
const VISIBLE = ['MINE', 'MIXED', 'PAY100'];
const fileIn = (name) => job.files.find((file) => file.class === name).id;
const sapi = () => new SapiClient({ url: host.url, token });
async function ftp(user = 'ANN', password = token) {
  const client = await (await FtpClient.open(ftpPort)).logIn(user, password);
  await client.say('SITE FILETYPE=JES JESJOBNAME=* JESOWNER=*');
  return client;
}

describe('a grant', () => {
  it('shows what fits all its patterns, in lists and searches', async () => {
    for (const path of ['/outputs', '/jobs'])
      expect(names((await get(path)).body.items)).toEqual(VISIBLE);
    expect(names((await get('/search?text=salary')).body.items)).toEqual(['MINE', 'PAY100']);
    expect(names((await get('/zosmf/restjobs/jobs?owner=*')).body)).toEqual(VISIBLE);
    for (const command of ['$D JQ(*)', '$D OJQ(*)']) {
      const shown = (await host.cmd(command, ann)).match(/(?<=(?:JOB|OUTPUT)\()\w+/g);
      expect([...new Set(shown)].sort()).toEqual(VISIBLE);
    }
    expect(await host.cmd('$D Q', ann)).toMatch(/ 3 PPU/);
  });

  it.each(['/outputs', '/jobs'])('lets %s be paged in any order', async (path) => {
    const seen = [];
    for (let cursor = ''; cursor !== null;) {
      const { items, next } = (await get(`${path}?sort=jobname&limit=1${cursor}`)).body;
      seen.push(...names(items));
      cursor = next && `&cursor=${next}`;
    }
    expect(seen).toEqual(VISIBLE);
  });

  it('opens that content and no other', async () => {
    for (const [key, id] of Object.entries(ids))
      for (const rest of ['', '/content?format=raw', '/sheets', '/records', '/search?text=S'])
        expect([key, (await get(`/outputs/${id}${rest}`)).status]).toEqual([
          key,
          key.startsWith('other') ? 404 : 200,
        ]);
  });

  it("for a class gives only that class of a job's data sets, and not its JCL", async () => {
    const zosmf = `/zosmf/restjobs/jobs/MIXED/${job.jobId}/files`;
    expect((await get(`/jobs/${job.jobId}`)).body.files).toMatchObject([{ class: 'R' }]);
    expect((await get(zosmf)).body).toMatchObject([{ class: 'R' }]);
    expect(String((await get(`${zosmf}/${fileIn('R')}/records`)).body)).toContain('REGISTER');
    for (const file of [fileIn('C'), 'JCL', 2]) {
      expect((await get(`/jobs/${job.jobId}/files/${file}`)).status).toBe(404);
      expect((await get(`${zosmf}/${file}/records`)).status).toBe(400);
    }
    const client = await ftp();
    const { text } = await client.get(`RETR ${job.jobId}.X`);
    expect([/REGISTER/.test(text), /CHEQUES|MIXED/.test(text)]).toEqual([true, false]);
    expect((await client.get('NLST')).text.trim().split('\n')).toHaveLength(3);
    expect(await client.say(`DELE ${job.jobId}`)).toMatch(/^550 ANN lacks a role/);
    await client.say('QUIT');
  });

  it('for any class gives the whole job, until it is taken back', async () => {
    const added = await host.cli(['grant', 'add', 'ann', '--jobname', 'MIXED']);
    const jcl = `/jobs/${job.jobId}/files/JCL`;
    expect(String((await get(jcl)).body)).toContain('CHEQUES');
    expect((await host.cli(['grant', 'list'])).stdout).toMatch(/^ANN +PAY\* +PAY\?00 +P /m);
    await host.cli(['grant', 'remove', 'ann', added.stdout.trim().split(' ').at(-1)]);
    expect((await get(jcl)).status).toBe(404);
  });

  it('lets a browser read through SAPI, and change nothing', async () => {
    const start = { readOnly: true };
    expect(await sapi().count({})).toMatchObject({ groups: 3 });
    await expect(sapi().putGet({ start, get: { token: ids.otherClass } })).rejects.toThrow(
      /no output/,
    );
    expect((await get('/audit?limit=1', {})).body.items).toMatchObject([
      { output: ids.otherClass, via: 'sapi', action: 'read', refused: true },
    ]);
    expect((await sapi().putGet({ start, get: { class: 'C' }, end: true })).work).toBeUndefined();
    await expect(sapi().putGet({ get: {} })).rejects.toThrow(/lacks a role/);
    await expect(sapi().putGet({ start, getDelivery: 'folder' })).rejects.toThrow(/read-only/);
    const { thread, work } = await sapi().putGet({ start, get: { class: 'P' } });
    const { bytes } = await sapi().read({ thread, dataSet: work.dataSet.id });
    expect(String(await buffer(bytes))).toBe('1SALARY covered');
    await sapi().putGet({ thread, end: true });
  });

  it.each([
    [{}, /give owner, jobname or class/],
    [{ class: 'AB' }, /one letter/],
    [{ owner: '' }, /one pattern/],
    [{ class: 'r' }, /already/],
  ])('%j is refused', async (json, why) => {
    expect((await host.request('/api/v1/users/ann/grants', { json })).body.detail).toMatch(why);
  });
});

it("keeps the server's folders from those who cannot list the targets", async () => {
  const wrote = await host.send('1A', { dest: 'folder', jobname: 'WROTE' }, ann);
  const failed = await host.send('1A', { dest: 'broken', jobname: 'FAILED' }, ann);
  expect((await host.until(wrote, 'processed')).deliveries[0].reason).toContain(host.folder);
  expect((await host.until(failed, 'held')).holdReason).toContain(host.folder);
  expect((await get(`/outputs/${wrote}`)).body.deliveries[0].reason).toMatch(
    /^wrote JOB\d+\.\w+\.txt$/,
  );
  const seen = await Promise.all(
    ['/outputs', `/outputs/${failed}`, '/deliveries', '/syslog'].map((path) => get(path)),
  );
  expect(JSON.stringify([seen, await host.cmd('$D OJQ(FAILED),LONG', ann)])).not.toContain(
    host.folder,
  );
  expect((await get('/deliveries?find=private')).body.items).toEqual([]);
});

describe('the audit trail', () => {
  /** Oldest first, each as a line. */
  async function trail(query) {
    const { items } = (await get(`/audit?sort=time&${new URLSearchParams(query)}`, {})).body;
    return items.map(({ user, via, action, refused, detail }) =>
      `${user} ${via} ${refused ? 'refused ' : ''}${action} ${detail}`.trim(),
    );
  }

  it('has every way of reading, and outlives the output', async () => {
    const id = await host.send('1WAGES', { jobname: 'READ' });
    const { jobId } = await host.output(id);
    const [{ id: file }] = (await host.job(jobId)).files;
    await host.content(id, { format: 'text' });
    const session = await host.request('/api/v1/session', {
      json: { name: 'admin', password: PASSWORD },
    });
    const cookie = session.headers.get('set-cookie').split(';')[0];
    await get(`/outputs/${id}/sheets`, { auth: '', headers: { cookie } });
    await get('/search?text=wages', {});
    await get(`/zosmf/restjobs/jobs/READ/${jobId}/files/${file}/records`, {});
    const [admin, other] = [await ftp('ADMIN', PASSWORD), await ftp()];
    await admin.get(`RETR ${jobId}.1`);
    const { thread, work } = await host.sapi.putGet({ get: { token: id } });
    await buffer((await host.sapi.read({ thread, dataSet: work.dataSet.id })).bytes);
    await host.sapi.putGet({
      thread,
      put: { dataSet: work.dataSet.id, action: 'hold' },
      end: true,
    });
    await get(`/outputs/${id}/content`);
    await other.get(`RETR ${jobId}.1`);
    await admin.say(`DELE ${jobId}`);
    for (const client of [admin, other]) await client.say('QUIT');
    expect(await trail({ output: id })).toEqual([
      'ADMIN http read format=txt',
      'ADMIN web read view=sheets pages=1-1',
      'ADMIN http read view=search',
      `ADMIN zosmf read file=${file}`,
      `ADMIN ftp read file=${file}`,
      'ADMIN sapi read format=raw dataset=1',
      `ADMIN sapi change hold dataSet=${work.dataSet.id}`,
      'ANN http refused read',
      'ANN ftp refused read',
      'ADMIN ftp purge',
    ]);
    expect((await get(`/audit?job=${jobId}&limit=1`, {})).body.items).toMatchObject([
      { output: id, jobId, jobname: 'READ', owner: 'ADMIN', address: '127.0.0.1' },
    ]);
  });

  it("has every way of changing, and none of the built-in writer's reads", async () => {
    const id = await host.send('1A', { jobname: 'CHANGE', class: 'R' });
    const path = `/api/v1/outputs/${id}`;
    await host.request(path, { method: 'PATCH', json: { forms: 'X' } });
    await host.cmd('$T OJ(CHANGE),F=Y');
    await host.cmd('$P OJ(CHANGE)', ann);
    await host.cmd('$H J(CHANGE);$A J(CHANGE)');
    await host.request(`${path}/deliveries`, {
      json: { target: 'folder', format: 'pdf', pdfPassword: 'hush' },
    });
    await host.until(id, 'processed');
    await host.request(path, { method: 'DELETE' });
    expect(await trail({ output: id })).toEqual([
      'ADMIN http change change forms=X',
      'ADMIN http change $TOJ(CHANGE),F=Y',
      'ANN http refused purge $POJ(CHANGE)',
      'ADMIN http change $HJ(CHANGE): held=true',
      'ADMIN http change $AJ(CHANGE): held=false',
      'ADMIN http send target=folder',
      'ADMIN http purge',
    ]);
  });

  it('has the reading of a link', async () => {
    await host.cmd('$P TARGET(TAKEN)');
    const id = await host.send('1A', { dest: 'taken' });
    const [{ id: delivery }] = (await host.output(id)).deliveries;
    const [{ value }] = await host.sql("select value from settings where name = 'link secret'");
    const claim = `${delivery}.${Math.floor(Date.now() / 1000) + 600}`;
    const link = `/links/${claim}.1.${signLink(createHmac('sha256', value).update(claim).digest('base64url'), '1')}`;
    expect((await get(link, { auth: '' })).status).toBe(200);
    expect(await trail({ output: id })).toEqual([`link read delivery=${delivery}`]);
  });

  it('lets no change or read happen that it cannot record', async () => {
    const id = await host.send('1A');
    await host.sql('alter table audit add constraint closed check (false) not valid');
    try {
      expect((await host.request(`/api/v1/outputs/${id}`, { method: 'DELETE' })).status).toBe(500);
      expect((await host.content(id)).status).toBe(500);
      expect((await host.request('/api/v1/users', { json: { name: 'GHOST' } })).status).toBe(500);
    } finally {
      await host.sql('alter table audit drop constraint closed');
    }
    expect(await host.output(id)).toMatchObject({ state: 'waiting' });
    expect(await host.sql("select from users where name = 'GHOST'")).toEqual([]);
  });

  it('has refusals, and changes of users and grants', async () => {
    const bob = { auth: `Bearer ${await host.addUser('BOB', 'submitter')}` };
    await get('/audit', bob);
    await host.post('1A', { owner: 'ANN' }, bob);
    await host.cmd('$P JES2;$P J(PAY100)', bob);
    await host.cli(['user', 'roles', 'bob', 'viewer']);
    await host.cli(['user', 'remove', 'bob']);
    expect(await trail({ user: 'bob' })).toEqual(
      [
        /^BOB http refused request GET \/api\/v1\/audit: BOB lacks a role/,
        /^BOB http refused request POST \/api\/v1\/sysout: /,
        /^BOB http refused command \$PJES2: BOB LACKS SYSTEM AUTHORITY/,
        /^BOB http refused command \$PJ\(PAY100\): it names only others' work/,
      ].map((line) => expect.stringMatching(line)),
    );
    expect(await trail('action=user&action=grant')).toEqual(
      expect.arrayContaining([
        'ADMIN http user added BOB as submitter',
        'ADMIN http user made BOB viewer',
        'ADMIN http user removed BOB',
        'ADMIN http grant gave ANN owner=* jobname=* class=R',
        'ADMIN http grant took from ANN owner=* jobname=MIXED class=*',
      ]),
    );
    expect(JSON.stringify(await host.sql('select * from audit'))).not.toMatch(/sgt_|hush|horse/);
  });

  it('comes whole as CSV or JSON from the command line, with text that stays text', async () => {
    await host.content(await host.send('1A', { jobname: '=1+1' }), { format: 'raw' });
    await host.sql(`insert into audit (user_name, via, address, action, refused, detail)
      select 'MANY', 'http', '', 'read', false, n from generate_series(1, 2500) n`);
    const csv = async (...args) =>
      parse((await host.cli(['audit', '--csv', ...args])).stdout, { bom: true, columns: true });
    expect(await csv('--jobname', '=*')).toMatchObject([{ user: 'ADMIN', jobname: "'=1+1" }]);
    expect(await csv('--user', 'many')).toHaveLength(2500);
    const { stdout } = await host.cli(['audit', '--json', '--user', 'many']);
    expect(
      new Set(
        stdout
          .trim()
          .split('\n')
          .map((line) => JSON.parse(line).detail),
      ).size,
    ).toBe(2500);
    expect((await host.cli(['audit', '--refused', '--user', 'bob'])).stdout).toMatch(
      /BOB +http +127.0.0.1 +command \(refused\)/,
    );
  });

  it('keeps an entry for its retention', async () => {
    await host.sql("update audit set at = now() - interval '401 days' where user_name = 'MANY'");
    await host.sql("update audit set at = now() - interval '399 days' where user_name = 'BOB'");
    await host.stop();
    await host.start();
    await eventually(async () => expect(await trail({ user: 'many' })).toEqual([]));
    expect(await trail({ user: 'bob' })).toHaveLength(4);
  });
});
