// Writes a small archive of a whole spool: node scripts/archive-fixture.js FILE [MAIN]
// MAIN is the main.js of an earlier release, whose host is then the one that fills the spool.
// Every later release must load the archives in test/fixtures/archives, so add one and replace none.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const main = join(import.meta.dirname, '../dist/src/main.js');
const filler = resolve(process.argv[3] ?? main);
const archive = resolve(process.argv[2]);
const cwd = mkdtempSync(join(tmpdir(), 'spoolgate-fixture-'));
const env = { PATH: process.env.PATH, SPOOLGATE_ADMIN_PASSWORD: 'fixture password' };
const config = {
  listen: { http: '127.0.0.1:0' },
  ...(filler === main && { volumes: { FILES: { folder: 'files' } } }),
  targets: { out: { uri: `file://${cwd}/out`, format: 'text' } },
  rules: [{ name: 'all', match: { class: 'P' }, deliver: [{ target: 'out' }] }],
};
const JOB = `//HELD JOB TYPRUN=HOLD
//COPY EXEC PGM=IEBGENER
//SYSPRINT DD DUMMY
//SYSIN DD DUMMY
//SYSUT2 DD SYSOUT=A
//SYSUT1 DD *
FROM THE FIXTURE
`;
mkdirSync(join(cwd, 'files'));
writeFileSync(join(cwd, 'spoolgate.yaml'), JSON.stringify(config));

const host = spawn(process.execPath, [filler, 'serve'], { cwd, env });
try {
  let url;
  for (let said = ''; !url; url = /listening on (\S+)\n/.exec(said)?.[1])
    said += await once(host.stdout, 'data');
  const headers = { authorization: `Basic ${btoa(`ADMIN:${env.SPOOLGATE_ADMIN_PASSWORD}`)}` };
  const post = async (path, body) => {
    const response = await fetch(`${url}/api/v1/${path}`, { method: 'POST', headers, body });
    if (!response.ok) throw new Error(await response.text());
  };
  await post('commands', JSON.stringify({ command: '$P TARGET(out);$T JOBCLASS(Q),HOLD=YES' }));
  await post('sysout?jobname=WAITING&class=P', '1IT WAITS\n');
  await post('sysout?jobname=LONG', '1PAGE\n LINE\n'.repeat(50_000));
  await post('jobs', JOB);
  execFileSync(process.execPath, [main, 'spool', 'offload', archive], { cwd, env });
} finally {
  host.kill();
  await once(host, 'exit');
  rmSync(cwd, { recursive: true });
}
