// Times operator commands over HTTP on a full spool. Argument: the number of jobs.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startHost } from './host.js';
import { median, printResults, scratchFolder } from './measure.js';

const [JOBS = 100_000] = process.argv.slice(2).map(Number);
const ROUNDS = 21;
const folder = scratchFolder();
writeFileSync(join(folder, 'spoolgate.yaml'), JSON.stringify({ listen: { http: '127.0.0.1:0' } }));
const host = await startHost(folder);

// Every tenth job waits, held. The others have ended with one output group, which for one in nine is processed.
const FILL = `
  insert into jobs (number, type, name, owner, origin, programmer, account, phase, class, priority, held, retcode, created_at)
  select n, 'JOB', 'PAY' || n % 5000, 'USER' || n % 200, 'GATE1', '', '',
    case when n % 10 = 0 then 'input' else 'output' end, chr(65 + n % 7), n % 16, n % 10 = 0,
    case when n % 10 > 0 then 'CC 000' || 4 * (n % 3) end, now() - (${JOBS} - n) * interval '5 seconds'
  from generate_series(1, ${JOBS}) n;
  insert into contents overriding system value select id from jobs where phase = 'output';
  insert into data_sets (job_id, number, content_id, ddname, stepname, procstep, layout, bytes, records, longest_record, pages, sha256, warnings)
  select id, 101, id, 'SYSUT2', 'COPY', '', '{}', 8000, 60, 133, 1, repeat('0', 64), '[]' from contents;
  insert into outputs (job_id, number, job_number, job_type, jobname, owner, origin, class, dest, writer, prmode, groupid,
    forms, fcb, ucs, flash, burst, title, name, address, building, dept, room, notify, outdisp, priority, lines, pages, bytes, status)
  select id, 1, number, type, name, owner, origin, class, 'RMT' || number % 20, '', 'LINE', '',
    'STD', '', '', '', false, '', '', '', '', '', '', '', 'WRITE', 144, 60, 1, 8000,
    case when number % 10 = 1 then 'processed' else 'queued' end
  from jobs where phase = 'output';
  insert into output_data_sets select o.id, d.id, 1, '{"copies":1}' from outputs o join data_sets d using (job_id)`;

async function row(command, expected, limit) {
  const times = [];
  while (times.length < ROUNDS) {
    const start = performance.now();
    const { lines } = await host.call('/commands', JSON.stringify({ command }));
    times.push(performance.now() - start);
    if (!lines.some((line) => line.includes(expected)))
      throw new Error(`${command} gave ${lines.join('\n')}`);
  }
  return [command, `${median(times).toFixed(0)} ms`, limit];
}

try {
  await host.sql(FILL);
  // Autovacuum would have done this while a real spool filled.
  await host.sql('vacuum analyze');
  const limit = 'limit 100 ms';
  printResults([
    await row('$D Q', ` ${0.8 * JOBS} PPU`, limit),
    await row('$D JQ,CLASS=B,PRIORITY>12,CC>0', 'ONLY THE FIRST', limit),
    await row('$D JQ,JOBMASK=*4999,HOURS>1', 'JOB(PAY4999)', limit),
    await row('$D JQ,DAYS>30', 'NO SELECTABLE ENTRIES', limit),
    await row('$D O JQ,Q=C,DEST=RMT7', 'OUTGRP=1.1.1'),
    await row('$D F', 'R=RMT7'),
    await row('$D A', 'NO ACTIVE JOBS'),
  ]);
} finally {
  await host.stop();
}
