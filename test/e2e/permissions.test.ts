import 'reflect-metadata';
import { RequestMethod } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { parseCommand } from '../../src/commands/parse.js';
import { OBJECTS } from '../../src/commands/table.js';
import { HostModule } from '../../src/host/host.module.js';
import { Needs } from '../../src/security/access.js';
import { ROLES } from '../../src/security/roles.js';
import { fullNameOf, normalised } from '../../src/system/syntax.js';
import { JobHost } from '../support/jobs.js';

// Walks every route and every command. What each takes is stated here, apart from the code, and one
// that is added fails until it is covered.

/** From the manual. */
const HOLDERS = {
  read: ROLES,
  submit: ['submitter', 'operator', 'admin'],
  browse: ['browser', 'writer', 'operator', 'admin'],
  sapi: ['writer', 'operator', 'admin'],
  display: ['display', 'job', 'device', 'system', 'operator', 'admin'],
  control: ['job', 'operator', 'admin'],
  devices: ['device', 'operator', 'admin'],
  system: ['system', 'operator', 'admin'],
  manageUsers: ['admin'],
  audit: ['admin'],
};
const AUTHORITIES = { display: 'display', job: 'control', device: 'devices', system: 'system' };

/** The first that fits a route holds. Paths below /api/v1 are written without it. */
const PERMISSIONS = [
  ['nothing', /^(GET \/links\/\S+|GET \/health\/(live|ready)|POST \/session)$/],
  ['audit', /^GET \/audit$/],
  ['manageUsers', /^(\w+ \/(users|grants)|DELETE \/users\/{name}|(POST|DELETE) \S+\/grants.*)$/],
  ['sapi', /^POST \/sapi\/(survey|bulk-modify)$/],
  ['browse', /^\w+ \/sapi\/(put-get|renew|count|threads\/.*)$/],
  ['display', /^GET \/(metrics|overview|devices|targets)$/],
  ['devices', /^POST \/targets\//],
  ['control', /^(POST|PATCH|DELETE) \/(rules|deliveries|outputs)\//],
  ['submit', /^(POST \/(sysout.*|jobs)|(POST|PUT|DELETE) \/zosmf\/rest(jobs|files)\/.*)$/],
  // These show or change only what the user may see or steer, and check that themselves.
  ['read', /^GET \/(outputs|deliveries|jobs|groups|search|notices|syslog|events|accounting)\b/],
  ['read', /^GET \/(me|forms|zosmf\/.*|users\/{name}\/(tokens|grants))$/],
  [
    'read',
    /^\w+ \/(commands|session|groups\/.*|jobs\/{id}(\/cancel)?|users\/{name}(\/tokens.*)?)$/,
  ],
  ['read', /^\w+ \/(zosmf\/(services\/authenticate|restconsoles\/)|gateway\/api\/v1\/auth\/)/],
];
const permissionFor = (name) =>
  PERMISSIONS.find(([, pattern]) => pattern.test(name.replace(' /api/v1', ' ')))?.[0];

/** The first that fits a command holds, and any other takes system authority. */
const COMMANDS = [
  ['job', /^\$D M(RMT|NODE)?$/],
  ['display', /^\$(D |L |GD$|JDSTATUS$|\w* ?HELP$)/],
  ['job', /^\$(\w O?(JOBQ?|STC|TSU)|R (ALL|PRT|PUN)|[HA] A|\w GROUP|G[HACR])$/],
  ['device', /^\$\w+ (RMT|RPR|RPU|PRT|PUNCH|TARGET)$/],
];
const authorityFor = (name) => COMMANDS.find(([, pattern]) => pattern.test(name))?.[0] ?? 'system';
/** Any user may issue these, for their own work. */
const OWN = /^\$(\w O?(JOBQ?|STC|TSU)|R (ALL|PRT|PUN)|[DHA] A|\w GROUP|D ([NQFM]|MRMT)|\w* ?HELP)$/;

function controllersOf(module, seen = new Set()) {
  if (seen.has(module)) return [];
  seen.add(module);
  const listed = (key) => Reflect.getMetadata(key, module.module ?? module) ?? [];
  return [
    ...listed('controllers'),
    ...listed('imports').flatMap((one) => controllersOf(one, seen)),
  ];
}

const routes = controllersOf(HostModule).flatMap((controller) =>
  Object.getOwnPropertyNames(controller.prototype).flatMap((key) => {
    const handler = controller.prototype[key];
    const method = RequestMethod[Reflect.getMetadata('method', handler)];
    if (key === 'constructor' || !method) return [];
    const permission = new Reflector().getAllAndOverride(Needs, [handler, controller]);
    const pathsOf = (target) => [Reflect.getMetadata('path', target)].flat();
    return pathsOf(controller).flatMap((start) =>
      pathsOf(handler).map((end) => {
        const path = `/${start}/${end}`
          .replace(/\/+/g, '/')
          .replace(/(?<=.)\/$/, '')
          .replace(/:(\w+)/g, '{$1}');
        return { method, path, permission, name: `${method} ${path}` };
      }),
    );
  }),
);

const commands = OBJECTS.flatMap((object) =>
  Object.entries(object.actions).map(([verb, action]) => ({
    action,
    name: `$${verb} ${fullNameOf(object.spelling)}`.trim(),
    takesSubscript: object.subscript !== undefined,
  })),
);

const forEach = (roles, work) => Promise.all(roles.map(work));
const host = new JobHost();
const as = {};
let secret;
beforeAll(async () => {
  await host.start();
  for (const role of ROLES) as[role] = `Bearer ${await host.addUser(`the-${role}`, role)}`;
  as.granted = `Bearer ${await host.addUser('granted', 'submitter')}`;
  await host.request('/api/v1/users/granted/grants', { json: { owner: '*' } });
  secret = { job: await host.submit(['//SECRET JOB TYPRUN=HOLD', '//S EXEC PGM=IEFBR14']) };
  await host.submit(['//NETTED JOB', '//*NET NETID=SECRET,NHOLD=1', '//S EXEC PGM=IEFBR14']);
  for (const jobtype of ['JOB', 'STC', 'TSU'])
    await host.send('1A', { jobname: 'SECRET', jobtype, outdisp: 'HOLD' });
});
afterAll(() => host.stop());

/** With a body that no route takes, and about something that is not there, so that nothing is done. */
async function knock({ method, path, permission }, role = undefined) {
  const own = permission === 'read' && path.startsWith('/api/v1/users/');
  const url = (own ? path.replace('{name}', `the-${role}`) : path).replace(/\{\w+\}/g, '999999');
  const response = await fetch(host.url + url, {
    method,
    headers: { ...(role && { authorization: as[role] }) },
    body: method === 'GET' ? undefined : '[]',
  });
  const { status } = response;
  const lacking = status === 403 && /lacks a role/.test(await response.text());
  if (status !== 403) await response.body?.cancel();
  // Logging out revokes the token.
  if (role && /authenticate$|logout$/.test(path) && status === 204)
    as[role] =
      `Bearer ${(await host.request(`/api/v1/users/the-${role}/tokens`, { json: {} })).body.token}`;
  const needsPassword = role && method === 'POST' && /authenticate$|login$/.test(path);
  return lacking ? 'lacks a role' : status === 401 && !needsPassword ? 'needs a user' : 'let in';
}

describe('the routes', () => {
  it('that the running host documents are all walked', async () => {
    const { paths } = (await host.request('/api/docs/openapi.json')).body;
    const served = Object.entries(paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
    );
    expect(served.length).toBeGreaterThan(70);
    expect(served.filter((one) => !routes.some(({ name }) => name === one))).toEqual([]);
  });

  it('declare the permissions that are stated here', () =>
    expect(routes.map(({ name, permission = 'none' }) => [name, permission])).toEqual(
      routes.map(({ name }) => [name, permissionFor(name)]),
    ));

  it.each(routes.filter(({ permission }) => permission !== 'nothing'))(
    '$name takes $permission',
    async (route) => {
      const [found, wanted] = [{ nobody: await knock(route) }, { nobody: 'needs a user' }];
      await forEach(ROLES, async (role) => {
        found[role] = await knock(route, role);
        wanted[role] = HOLDERS[route.permission].includes(role) ? 'let in' : 'lacks a role';
      });
      expect(found).toEqual(wanted);
    },
  );

  it.each(['/api/docs', '/api/docs/openapi.json', '/ibmzosmf/api/v1/zosmf/info'])(
    'and %s, which no controller declares, need a user',
    async (path) => expect((await host.request(path, { auth: '' })).status).toBe(401),
  );

  it("that check for themselves keep another's job and account from a user who may read all", async () => {
    const job = `/api/v1/jobs/${secret.job}`;
    const token = '00000000-0000-4000-8000-000000000000';
    for (const [method, path, json] of [
      ['PATCH', job, { held: false }],
      ['POST', `${job}/cancel`],
      ['DELETE', job],
      ['PATCH', '/api/v1/users/ADMIN', { password: 'a new password' }],
      ['POST', '/api/v1/users/ADMIN/tokens', {}],
      ['GET', '/api/v1/users/ADMIN/tokens'],
      ['GET', '/api/v1/users/ADMIN/grants'],
      ['DELETE', `/api/v1/users/ADMIN/tokens/${token}`],
    ])
      for (const auth of [as.granted, as.display])
        expect([path, (await host.request(path, { method, json, auth })).status]).toEqual([
          path,
          403,
        ]);
  });
});

describe('the commands', () => {
  /** The first way to write it that the parser takes for this command. */
  function written({ name, action, takesSubscript }, subscript, operands) {
    const texts = [`${name}(${subscript})`, name].slice(takesSubscript ? 0 : 1);
    const text = texts
      .flatMap((one) => [one + operands, one])
      .find((one) => {
        try {
          return parseCommand(normalised(one).slice(1)).action === action;
        } catch {
          return false;
        }
      });
    expect(text).toBeDefined();
    return text;
  }

  it('declare the authorities that are stated here', () =>
    expect(commands.map(({ name, action }) => [name, action.authority, !!action.own])).toEqual(
      commands.map(({ name }) => [name, authorityFor(name), OWN.test(name)]),
    ));

  it.each(commands.filter(({ action }) => !action.own))(
    '$name takes $action.authority authority',
    async (command) => {
      // No command has this keyword, so one that is let through does nothing.
      const text = written(command, '9999', ',NOSUCH=1');
      const holders = HOLDERS[AUTHORITIES[command.action.authority]];
      // Without the keyword it would be carried out, and could stop the host.
      const asked = ROLES.filter((role) => text.includes('NOSUCH') || !holders.includes(role));
      await forEach(asked, async (role) => {
        const lacks = /LACKS \w+ AUTHORITY/.test(await host.cmd(text, { auth: as[role] }));
        expect([role, lacks]).toEqual([role, !holders.includes(role)]);
      });
    },
  );

  it.each(commands.filter(({ action }) => action.own))(
    "$name neither shows nor changes another's work",
    async (command) => {
      const spool = () =>
        host.sql(`select j::text from jobs j where owner = 'ADMIN'
          union all select o::text from outputs o where owner = 'ADMIN'
          union all select g::text from job_groups g union all select p::text from group_jobs p order by 1`);
      const operands =
        command.name === '$T GROUP'
          ? ',JOB=NETTED,NHOLD=0'
          : ({ $T: ',P=-1', $R: ',D=RMT9' }[command.name.slice(0, 2)] ?? '');
      const text = written(command, '*', /^\$D M/.test(command.name) ? ",'HELLO'" : operands);
      const before = await spool();
      const issue = (role) => host.cmd(text, { auth: as[role] });
      expect(String(await forEach(['viewer', 'submitter'], issue))).not.toContain('SECRET');
      await forEach(['granted', 'system'], issue);
      expect(await spool()).toEqual(before);
    },
  );
});
