import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { eventually } from '../support/eventually.js';
import { JobHost } from '../support/jobs.js';

const STEP = '//S EXEC PGM=IEFBR14';
const first = new JobHost();
const hosts = [first];
const gate = first.at('gate');
const runs = first.at('runs');
let second;

/** The calls that a webhook has had. It answers none until `answering` is set. */
const calls = [];
let answering = false;
const hook = createServer((request, response) => {
  request.resume();
  calls.push({ id: request.headers['idempotency-key'], from: request.url, response });
  if (answering) response.end();
});

/** Each member tells the webhook and the program who it is. */
const configOf = (name) => ({
  programs: {
    WAIT: {
      path: first.script(
        `wait-${name}`,
        `echo ${name} >> ${runs}; while [ ! -e ${gate} ]; do sleep 0.05; done; echo BY ${name}`,
      ),
    },
  },
  targets: { hook: { uri: `http://127.0.0.1:${hook.address().port}/${name}` } },
  rules: [{ match: { class: 'W' }, deliver: [{ target: 'hook' }] }],
});

function another(name, config = configOf(name)) {
  const host = new JobHost(config, { DATABASE_URL: first.postgres.url, SPOOLGATE_MEMBER: name });
  hosts.push(host);
  return host;
}

const statusOf = async (name) => /STATUS=(\w+)/.exec(await first.cmd(`$D MEMBER(${name})`))[1];
const untilStatus = (name, status) =>
  eventually(async () => expect(await statusOf(name)).toBe(status));
const syslog = async () =>
  (await first.sql('select text from syslog order by id')).map(({ text }) => text).join('\n');

beforeAll(async () => {
  await once(hook.listen(0, '127.0.0.1'), 'listening');
  first.config = configOf('SYS1');
  await first.start();
  second = await another('EAST').start();
});
afterAll(async () => {
  writeFileSync(gate, '');
  hook.closeAllConnections();
  hook.close();
  for (const host of hosts.toReversed()) {
    host.child?.kill('SIGCONT');
    await host.stop();
  }
});

describe('$D MEMBER', () => {
  it('lists every member alike at each, and says which one answers', async () => {
    const shown = async (host) => (await host.cmd('$D MEMBER')).replace(/\n\$HASP673 {2,}/g, '');
    expect(await shown(first)).toMatch(
      /^\$HASP685 .*START=YES,XEQ=YES\n.*MEMBER\(1\) +NAME=SYS1,STATUS=ACTIVE,LOCAL=YES.*\n.*MEMBER\(2\) +NAME=EAST,STATUS=ACTIVE,LOCAL=NO/,
    );
    expect(await shown(second)).toMatch(
      /SYS1,STATUS=ACTIVE,LOCAL=NO[^]*EAST,STATUS=ACTIVE,LOCAL=YES/,
    );
    expect(await first.cmd('$D MEMBER(2)')).toMatch(/^\$HASP673 MEMBER\(2\) +NAME=EAST/);
    expect(await first.cmd('$D MEMBER(WEST)')).toMatch(/\$HASP003.*NO SELECTABLE ENTRIES/);
  });

  it('refuses a name that is not one', async () => {
    await expect(another('no name').start()).rejects.toThrow(/a letter and up to 7 letters/);
  });
});

describe('SYSAFF', () => {
  const memberFor = async (host, job, ...cards) => (await host.run([cards, STEP], { job })).member;

  it('runs a job on the member that its JCL names, wherever it is read in', async () => {
    expect(await memberFor(first, 'SYSAFF=EAST')).toBe('EAST');
    expect(await memberFor(second, 'SYSAFF=(SYS1,IND)')).toBe('SYS1');
    expect(await memberFor(first, 'SYSTEM=(-SYS1)')).toBe('EAST');
    expect(await memberFor(second, '', '/*JOBPARM S=SYS1')).toBe('SYS1');
    expect(await memberFor(second, 'SYSAFF=*')).toBe('EAST');
    expect(await memberFor(first, 'SYSAFF=*')).toBe('SYS1');
  });

  it('runs a job that names a member of another site, and says so', async () => {
    const { retcode, text } = await first.run([STEP], { job: 'SYSAFF=PRD1' });
    expect(retcode).toBe('CC 0000');
    expect(text.JESMSGLG).toMatch(/SPG093W TEST +SYSAFF IGNORES PRD1/);
  });

  it('is changed and filtered by commands', async () => {
    const id = await first.submit(['//MOVED JOB TYPRUN=HOLD', STEP]);
    const after = async (value) => {
      const reply = await first.cmd(`$T J'MOVED',SYSAFF=${value}`);
      return /\$HASP003/.test(reply)
        ? reply
        : /SYSAFF=\((.*)\)/.exec(await first.cmd("$D J'MOVED',SYSAFF"))[1];
    };
    expect(await after('-SYS1')).toBe('-SYS1');
    expect(await after('-EAST')).toMatch(/NO MEMBER WOULD BE LEFT/i);
    expect(await after('+SYS1')).toBe('ANY');
    expect(await after('*')).toBe('SYS1');
    expect(await after('+(EAST)')).toBe('SYS1,EAST');
    expect(await after('WEST')).toMatch(/THERE IS NO MEMBER WEST/i);
    expect(await after('-SYS1')).toBe('EAST');
    expect(await first.cmd('$D JQ,SYSAFF=SYS1,Q=XEQ')).toMatch(/NO SELECTABLE/);
    await first.cmd("$A J'MOVED'");
    expect(await first.untilJob(id)).toMatchObject({ member: 'EAST' });
  });
});

describe('a member that is paused', () => {
  it('loses its work, its locks with it, and cannot finish that work when it wakes', async () => {
    const job = await first.submit([
      '//SLOW JOB SYSAFF=EAST',
      '//S EXEC PGM=WAIT',
      '//SYSOUT DD SYSOUT=*',
    ]);
    await eventually(() => expect(existsSync(runs)).toBe(true));
    await first.cmd("$T J'SLOW',SYSAFF=ANY");
    // Either member may take a delivery, so reports are sent until EAST has one in hand.
    let output;
    do {
      calls.pop()?.response.end();
      output = await second.send('REPORT', { class: 'W' });
      await eventually(() => expect(calls).toHaveLength(1));
    } while (calls[0].from !== '/EAST');

    // EAST is stopped within a transaction that holds the lock under which members select jobs.
    const blocker = await first.connect();
    await blocker.query('select pg_advisory_lock($1)', [0x5350474a]);
    let next;
    try {
      next = await first.submit(['//NEXT JOB', STEP]);
      await eventually(async () => {
        const waiting = await first.sql(`select from pg_stat_activity a join spool_members m
          on session = application_name where name = 'EAST' and wait_event = 'advisory'`);
        expect(waiting).toHaveLength(1);
      });
      second.child.kill('SIGSTOP');
    } finally {
      await blocker.end();
    }
    answering = true;

    await untilStatus('EAST', 'SILENT');
    expect(await first.cmd('$JD STATUS')).toMatch(/MEMBER EAST (IS SILENT|HAS FAILED)/);
    const delivered = await first.until(output, 'processed');
    await eventually(() => expect(readFileSync(runs, 'utf8')).toBe('EAST\nSYS1\n'));
    expect(await statusOf('EAST')).toBe('FAILED');
    expect(await first.untilJob(next)).toMatchObject({ member: 'SYS1' });
    expect(calls).toMatchObject([{ from: '/EAST' }, { from: '/SYS1', id: calls[0].id }]);

    // What EAST was doing comes to a good end, but too late.
    calls[0].response.end();
    writeFileSync(gate, '');
    second.child.kill('SIGCONT');
    await untilStatus('EAST', 'ACTIVE');
    const { text, files, member } = await first.ended(job);
    expect([member, text.SYSOUT.trim()]).toEqual(['SYS1', 'BY SYS1']);
    expect(files.filter(({ ddname }) => ddname === 'SYSOUT')).toHaveLength(1);
    expect((await second.run([STEP], { job: 'SYSAFF=EAST' })).member).toBe('EAST');
    expect((await first.output(output)).deliveries).toEqual(delivered.deliveries);
    expect(delivered.deliveries[0].attempts).toMatchObject([
      { outcome: 'interrupted' },
      { outcome: 'delivered' },
    ]);
    expect(await syslog()).toMatch(/SPG090W MEMBER EAST HAS FAILED[^]*SPG091W MEMBER EAST/);
  });

  it('is given up at once by $E MEMBER, and stops if it wakes to find its name taken', async () => {
    expect(await first.cmd('$E MEMBER(EAST)')).toMatch(/\$HASP003.*EAST IS ACTIVE/);
    expect(await first.cmd('$E MEMBER(SYS1),FORCE')).toMatch(/\$HASP003.*TOOK THIS COMMAND/);
    const old = second;
    old.child.kill('SIGSTOP');
    expect(await first.cmd('$E MEMBER(EAST),FORCE')).toMatch(/NAME=EAST,STATUS=FAILED/);
    second = await another('EAST').start();
    old.child.kill('SIGCONT');
    expect((await once(old.child, 'close'))[0]).toBe(1);
    expect(old.said).toContain(`EAST is active already, as process ${second.child.pid}`);
  });
});

describe('the members', () => {
  it('keep their work when all lose the database at once', async () => {
    const now = () => first.sql('select name, run from spool_members order by name');
    const before = await now();
    await first.sql(`select pg_terminate_backend(pid) from pg_stat_activity
      where pid <> pg_backend_pid() and application_name like 'spoolgate %'`);
    await eventually(async () => {
      const judging = await first.sql(`select from spool_members
        where steady_at > started_at and seen_at > steady_at + interval '3 seconds'`);
      expect(judging).toHaveLength(2);
    });
    expect(await now()).toEqual(before);
  });

  it('all read their configuration again, and tell of a fault in it', async () => {
    const config = { listen: { http: '127.0.0.1:0' }, ...second.config };
    const reload = async (text) => {
      writeFileSync(second.configFile, text);
      expect((await first.cli(['rules', 'reload'])).stdout).toContain('Also told to reload: EAST.');
    };
    await reload('rules: 7');
    await eventually(async () =>
      expect(await syslog()).toMatch(/SPG092E MEMBER EAST CANNOT RELOAD/),
    );
    await reload(JSON.stringify({ ...config, jobs: { class: 'B' } }));
    await eventually(async () => expect((await second.run([STEP])).class).toBe('B'));
  });

  it('are stopped and forgotten from another, while a job says that it waits for one', async () => {
    expect(await first.cmd('$DEL MEMBER(EAST)')).toMatch(/\$HASP003.*EAST IS RUNNING/);
    const stopped = once(second.child, 'exit');
    await first.cmd('$P MEMBER(EAST)');
    expect((await stopped)[0]).toBe(0);
    expect(await statusOf('EAST')).toBe('INACTIVE');
    const id = await first.submit(['//BOUND JOB SYSAFF=EAST', STEP]);
    expect(await first.job(id)).toMatchObject({
      waiting: 'no active member fits its SYSAFF of EAST',
    });

    const unnamed = await another('', {}).start();
    expect(await unnamed.cmd('$D MEMBER(3)')).toMatch(/NAME=SYS2,STATUS=ACTIVE,LOCAL=YES/);
    await unnamed.stop('SIGKILL');
    await untilStatus('SYS2', 'FAILED');
    expect(await first.cmd('$DEL MEMBER(SYS2)')).toMatch(/SYS2\) - ELEMENT DELETED/);

    await second.start();
    expect(await first.untilJob(id)).toMatchObject({ member: 'EAST' });
  });
});
