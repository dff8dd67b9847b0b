import { completions } from '../../src/cli/completion.js';
import { JobHost } from '../support/jobs.js';

const host = new JobHost();
beforeAll(() => host.start());
afterAll(() => host.stop());

describe('the table of commands', () => {
  let objects;
  beforeAll(async () => ({ objects } = (await host.request('/api/v1/commands')).body));

  it('has objects with their verbs and keywords', () => {
    expect(objects.find(({ name }) => name === 'JOBCLASS')).toMatchObject({
      forms: expect.arrayContaining(['JOBCLASS', 'JOBCL']),
      verbs: expect.arrayContaining([expect.objectContaining({ verb: 'T', authority: 'system' })]),
      keywords: expect.arrayContaining([
        expect.objectContaining({ name: 'HOLD', syntax: 'YES|NO', settable: true }),
      ]),
    });
  });

  it.each([
    ['$HE', ['HELP ']],
    ['$D JOBCL', ['JOBCLASS']],
    ['$djobcl', ['djobclass']],
    ['d spoo', ['spool', 'spooldef']],
    ['$T JOBCL(A),HO', ['HOLD=']],
    ['$D INIT1,STAT', ['STATUS']],
    ['$T INIT1,STAT', []],
    ['$T INIT1,/STAT', ['STATUS=']],
    ['$P XEQ;$S XE', ['XEQ']],
    ['help jobd', ['jobdef']],
    ['$T JOBCLASS(A,HO', []],
    ["$T A,'HE", []],
  ])('completes %s', (line, words) => expect(completions(objects, line)[0]).toEqual(words));
});

describe('spoolgate cmd', () => {
  it('issues one command, with or without its $', async () => {
    expect(await host.cli(['cmd', 't', 'jobclass(b),hold=yes'])).toMatchObject({ status: 0 });
    expect(await host.cli(['cmd', '$D JOBCLASS(B),HOLD'])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^\$HASP837 JOBCLASS\(B\) +HOLD=YES\n$/),
    });
  });

  it("issues JES3's commands as they are", async () => {
    const { stdout } = await host.cli(['cmd', '$D Q']);
    expect(await host.cli(['cmd', '*I,B'])).toMatchObject({ status: 0, stdout });
  });

  it('fails if it was refused, or if the shell took it', async () => {
    expect(await host.cli(['cmd', 'D NOTHING'])).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/^\$HASP003/),
    });
    expect(await host.cli(['cmd', ''])).toMatchObject({ status: 2 });
  });

  it('issues every line of standard input, and names those that were refused', async () => {
    const input = '/* night */\r\n\r\n$D NOTHING\r\nT JOBCLASS(C),HOLD=YES';
    expect(await host.cli(['cmd'], { input })).toMatchObject({
      status: 1,
      stderr: 'spoolgate: refused: line 3\n',
    });
    expect(await host.cmd('$D JOBCLASS(C),HOLD')).toMatch('HOLD=YES');
  });
});

describe("z/OSMF's console", () => {
  const CONSOLE = '/zosmf/restconsoles/consoles/defcn';
  const put = (json, init = {}, path = CONSOLE) =>
    host.request(path, { method: 'PUT', json, ...init });

  it('gives the whole reply at once, under the base path too', async () => {
    const path = `/ibmzosmf/api/v1${CONSOLE}`;
    const { body } = await put(
      { cmd: '$D SPOOL', 'sol-key': 'HASP646', system: 'gate1' },
      {},
      path,
    );
    expect(body).toMatchObject({
      'cmd-response': expect.stringMatching(/^\$HASP893.*\r[^]*\$HASP646/),
      'cmd-response-url': `${host.url}${path}/solmsgs/${body['cmd-response-key']}`,
      'sol-key-detected': true,
    });
    expect((await host.request(body['cmd-response-uri'])).body['cmd-response']).toBe('');
  });

  it('keeps a reply that was not waited for, for its user to collect once', async () => {
    const auth = `Bearer ${await host.addUser('OTHER', 'operator')}`;
    const { body } = await put({ cmd: '$D SPOOL', async: 'Y' });
    expect(body).not.toHaveProperty('cmd-response');
    const collect = async (init) =>
      (await host.request(body['cmd-response-uri'], init)).body['cmd-response'];
    expect(await collect({ auth })).toBe('');
    expect(await collect()).toMatch('$HASP646');
    expect(await collect()).toBe('');
  });

  it("holds a command to its user's authority", async () => {
    const auth = `Bearer ${await host.addUser('DIS', 'display')}`;
    const { body } = await put({ cmd: '$T JOBCLASS(E),HOLD=YES' }, { auth });
    expect(body['cmd-response']).toMatch(/^\$HASP003 .*LACKS SYSTEM/);
    expect(await host.cmd('$D JOBCLASS(E),HOLD')).toMatch('HOLD=NO');
  });

  it.each([{ cmd: '' }, { system: 'ELSE' }, { solKeyReg: 'Y' }, { 'unsol-key': 'X' }])(
    'refuses %j',
    async (fields) => {
      expect((await put({ cmd: '$T JOBCLASS(F),HOLD=YES', ...fields })).status).toBe(400);
      expect(await host.cmd('$D JOBCLASS(F),HOLD')).toMatch('HOLD=NO');
    },
  );
});
