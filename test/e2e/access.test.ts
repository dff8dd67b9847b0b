import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { spoolgate } from '../support/cli.js';
import { basic, TestHost } from '../support/host.js';
import { report } from '../support/records.js';

const ROLES = ['viewer', 'submitter', 'writer', 'operator', 'admin'];
const SUBMITTERS = ['submitter', 'operator', 'admin'];
const HELD_JOB = '//HELD JOB TYPRUN=HOLD\n//S EXEC PGM=IEFBR14';
const host = new TestHost();
const as = {};
beforeAll(async () => {
  await host.start();
  for (const role of ROLES)
    as[role] = { auth: `Bearer ${await host.addUser(`the-${role}`, role)}` };
});
afterAll(() => host.stop());

it.each([
  basic('ADMIN', 'wrong'),
  basic('NOBODY', 'wrong'),
  basic('THE-VIEWER', ''),
  'Bearer sgt_wrong',
  'Basic \x7e',
])('refuses %s', async (auth) => {
  const { status, headers } = await host.request('/api/v1/me', { auth });
  expect([status, headers.get('www-authenticate')]).toEqual([401, expect.stringMatching(/^Basic/)]);
});

it.each([
  ['/api/v1/outputs', {}, ROLES],
  ['/api/v1/sysout', { body: '1A' }, ['submitter', 'operator', 'admin']],
  ['/api/v1/sysout?owner=OTHER', { body: '1A' }, ['operator', 'admin']],
  ['/api/v1/sapi/count', { json: {} }, ['writer', 'operator', 'admin']],
  ['/api/v1/jobs', {}, ROLES],
  ['/api/v1/jobs', { body: HELD_JOB }, SUBMITTERS],
  ['/zosmf/info', {}, ROLES],
  ['/zosmf/restjobs/jobs', {}, ROLES],
  ['/zosmf/restjobs/jobs', { method: 'PUT', body: HELD_JOB }, SUBMITTERS],
  ['/zosmf/restfiles/ds?dslevel=PROD', {}, ROLES],
  ['/api/v1/users', {}, ['admin']],
  ['/api/v1/users/ADMIN/tokens', { json: {} }, ['admin']],
  ['/api/v1/users/the-viewer/tokens', {}, ['viewer', 'admin']],
  ['/api/v1/users/the-viewer', { method: 'PATCH', json: { roles: ['viewer'] } }, ['admin']],
])('opens %s %j to %j', async (path, init, allowed) => {
  for (const role of ROLES) {
    const { status } = await host.request(path, { ...init, ...as[role] });
    expect([role, status < 300 ? 'allowed' : status]).toEqual([
      role,
      allowed.includes(role) ? 'allowed' : 403,
    ]);
  }
});

it('shows viewers and submitters only their own output', async () => {
  const id = await host.send('1SECRET', { owner: 'the-viewer', jobname: 'OWNED' });
  for (const role of ROLES) {
    const sees = role !== 'submitter';
    expect(await host.list({ jobname: 'OWNED' }, as[role])).toHaveLength(sees ? 1 : 0);
    for (const path of [`/api/v1/outputs/${id}`, `/api/v1/outputs/${id}/content`]) {
      expect((await host.request(path, as[role])).status).toBe(sees ? 200 : 404);
    }
  }
});

const statusesOf = async (path, init = {}) => {
  const statuses = {};
  for (const role of ROLES)
    statuses[role] = (await host.request(path, { ...init, ...as[role] })).status;
  return statuses;
};

it("keeps a user's job from viewers and submitters, on z/OSMF's routes too", async () => {
  const jobs = '/zosmf/restjobs/jobs';
  const { jobid } = (await host.request(jobs, { method: 'PUT', body: HELD_JOB })).body;
  const job = `${jobs}/HELD/${jobid}`;
  const seen = { viewer: 400, submitter: 400, writer: 200, operator: 200, admin: 200 };
  for (const rest of ['', '/files', '/files/JCL/records'])
    expect(await statusesOf(job + rest)).toEqual(seen);
  expect((await host.request(`${jobs}?owner=*&jobid=${jobid}`, as.submitter)).body).toEqual([]);
  const refused = { viewer: 403, submitter: 400, writer: 403, operator: 200 };
  expect(await statusesOf(job, { method: 'PUT', json: { class: 'B' } })).toMatchObject(refused);
  expect(await statusesOf(job, { method: 'DELETE' })).toMatchObject(refused);
});

it("keeps a user's data sets from all but operators", async () => {
  const path = '/zosmf/restfiles/ds/PROD.LIB';
  const refused = { viewer: 403, submitter: 403, writer: 403 };
  for (const [rest, init, operator] of [
    ['', { json: { dsorg: 'PO' } }, 201],
    ['(A)', { method: 'PUT', body: 'SECRET' }, 204],
    ['(A)', {}, 200],
    ['/member', {}, 200],
  ])
    expect(await statusesOf(path + rest, init)).toMatchObject({ ...refused, operator });
  const fromIt = {
    method: 'PUT',
    json: { file: "//'PROD.LIB(A)'" },
    headers: { 'content-type': 'application/json' },
  };
  expect(await statusesOf('/zosmf/restjobs/jobs', fromIt)).toMatchObject(refused);
  const listed = await host.request('/zosmf/restfiles/ds?dslevel=PROD', as.submitter);
  expect(listed.body.items).toEqual([]);
  expect(await statusesOf(path, { method: 'DELETE' })).toMatchObject({ ...refused, operator: 204 });
});

it("refuses a change that another site's page asks for", async () => {
  expect((await host.post('1A', {}, { headers: { 'sec-fetch-site': 'cross-site' } })).status).toBe(
    403,
  );
  expect((await host.post('1A', {}, { headers: { origin: 'http://other.example' } })).status).toBe(
    403,
  );
  expect((await host.post('1A', {}, { headers: { origin: host.url } })).status).toBe(201);
});

it('stores neither passwords nor tokens', async () => {
  const stored = JSON.stringify([
    await host.sql('select * from users'),
    await host.sql('select * from tokens'),
  ]);
  expect(stored).toContain('scrypt$');
  expect(stored).not.toContain('correct horse');
  expect(stored).not.toContain(as.admin.auth.slice(-20));
});

it('takes a user through their life from the command line', async () => {
  const status = async (auth) => (await host.request('/api/v1/me', { auth })).status;
  const first = (await host.cli(['user', 'add', 'ann', '--role', 'submitter,writer'])).stdout
    .trim()
    .split(' ')
    .at(-1);
  expect((await host.request('/api/v1/me', { auth: basic('Ann', first) })).body).toEqual({
    name: 'ANN',
    roles: ['submitter', 'writer'],
  });

  await host.cli(['user', 'password', 'ann', '--password-stdin'], { input: 'a new one\n' });
  expect([await status(basic('ann', first)), await status(basic('ann', 'a new one'))]).toEqual([
    401, 200,
  ]);

  const token = async (...args) =>
    `Bearer ${(await host.cli(['user', 'token', 'ann', ...args])).stdout.trim()}`;
  const [revoked, expired, kept] = [
    await token('--label', 'old'),
    await token('--expires-in', '0s'),
    await token(),
  ];
  const id = /(\S+) +old/.exec((await host.cli(['user', 'tokens', 'ann'])).stdout)[1];
  await host.cli(['user', 'revoke', id, 'ann']);
  expect([await status(revoked), await status(expired), await status(kept)]).toEqual([
    401, 401, 200,
  ]);

  await host.cli(['user', 'roles', 'ann', 'operator']);
  expect((await host.cli(['user', 'list'])).stdout).toMatch(/^ANN +operator$/m);
  await host.cli(['user', 'remove', 'ann']);
  expect([await status(kept), await status(basic('ann', 'a new one'))]).toEqual([401, 401]);
});

it('sends and gets from the command line', async () => {
  const cwd = host.folder;
  writeFileSync(join(cwd, 'one.txt'), report(2));
  writeFileSync(join(cwd, 'two.txt'), '1A\n2B');
  writeFileSync(join(cwd, 'short.fcb'), 'lines=10,2:5');
  const sent = await host.cli(
    ['send', 'one.txt', 'two.txt', '--class', 'c', '--fcb', 'short.fcb'],
    { cwd },
  );
  const [, jobId, id] = /^(JOB\d{5}): output (\d+) \(3 pages\)\n$/.exec(sent.stdout);
  expect((await host.cli(['get', '--class', 'C'])).stdout).toMatch(
    new RegExp(`\n${id} +ONE +${jobId} .*waiting\n$`),
  );
  expect((await host.cli(['get', id])).stdout).toMatch(/2 +TWO +2 +1/);
  expect((await host.cli(['get', jobId, '--pages', '3', '-o', '-'])).stdout).toBe('A\n\n\n\nB\n');
  await host.cli(['get', id, '--dataset', '1', '--to', 'raw', '-o', 'copy'], { cwd });
  expect(readFileSync(join(cwd, 'copy'), 'utf8')).toBe(report(2));
  const set = ['--set', 'dept=Sales', '--set', 'room=4=5'];
  await host.cli(['send', '-', '--jobname', 'SET', ...set], { input: '1A' });
  expect(await host.list({ jobname: 'SET' })).toMatchObject([{ dept: 'Sales', room: '4=5' }]);
  expect(await host.cli(['send', '-'], { input: 'PK\x03\x04' })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('not a listing'),
  });
  expect(await spoolgate(['get'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('SPOOLGATE_TOKEN'),
  });
});

it('keeps the last admin', async () => {
  expect((await host.request('/api/v1/users/the-admin', { method: 'DELETE' })).status).toBe(204);
  expect((await host.request('/api/v1/users/ADMIN', { method: 'DELETE' })).status).toBe(409);
  expect(
    (await host.request('/api/v1/users/ADMIN', { method: 'PATCH', json: { roles: 'viewer' } }))
      .status,
  ).toBe(409);
});
