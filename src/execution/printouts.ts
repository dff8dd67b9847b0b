import { dataSetKeywords } from '../../sapi/attributes.js';
import { PLAIN_LAYOUT } from '../../sapi/sysout/layout.js';
import { LONGEST_RECORD } from '../catalog/records.js';
import type { Row } from '../checkpoint/tables.js';
import { holds } from '../jcl/conditions.js';
import { JES_FILES, type Job } from '../jcl/job.js';
import { JES_FILE_NUMBERS, jesFiles } from '../jobs/jes-files.js';
import type { JobLog } from '../jobs/job-log.js';
import type { Run, StoredConversion } from '../jobs/run.js';
import { nodeOf } from '../spool/job-id.js';
import { noticeOf } from './messages.js';
import type { Printout } from './spooler.js';

/** As many as one MAILTO takes. */
const ADDRESSES_PER_NOTICE = 32;
const ASA = { ...PLAIN_LAYOUT, control: 'asa' } as const;

/** What JES2 itself spools for a job that has ended. NOTIFY's users are told through `log`. */
export function printoutsOf(
  row: Row<'jobs'>,
  conversion: StoredConversion,
  run: Run,
  log: JobLog,
  retcode: string,
): Printout[] {
  const { job, cards } = conversion;
  const notices = notify(job, run, log, nodeOf(row), retcode);
  const texts = jesFiles(row, conversion, run);
  const own = JES_FILES.filter((ddname) => texts[ddname].length > 0).map((ddname) => ({
    ...printout(ddname, texts[ddname], job.jesOutputs[ddname], ' '),
    layout: ASA,
    number: JES_FILE_NUMBERS[ddname],
  }));
  const copy =
    row.ending === 'COPY'
      ? [{ ...printout('JESJCLIN', cards, job.jesOutputs.JESJCL), number: 1 }]
      : [];
  const printed = row.ending ? [] : (job.printed ?? []);
  return [
    ...own,
    ...copy,
    ...printed.map((one) => printout(one.ddname, one.lines, one.outputs)),
    ...notices,
  ];
}

function notify(job: Job, run: Run, log: JobLog, node: string, retcode: string): Printout[] {
  const notice = noticeOf(log, node, retcode);
  const due = job.notices.filter(({ when }) => !when || holds(when, run.steps));
  for (const user of new Set([...job.notify, ...due.flatMap((one) => one.user ?? [])]))
    log.tell(user, notice);

  const addresses: string[] = [];
  for (const email of new Set(due.flatMap((one) => one.email ?? []))) {
    const { data, error } = dataSetKeywords.shape.mailto.safeParse([email]);
    if (error) log.everywhere(`SPG009I NOTIFY IS NOT SENT: ${error.issues[0]!.message}`);
    else addresses.push(...data!);
  }
  const title = `${job.name} ${log.jobId} ended: ${retcode}`;
  const outputs: Printout['outputs'] = [];
  while (addresses.length > 0)
    outputs.push({
      class: job.msgclass,
      outdisp: 'WRITE',
      mailto: addresses.splice(0, ADDRESSES_PER_NOTICE),
      title,
    });
  return outputs.length > 0 ? [printout('NOTIFY', [notice], outputs)] : [];
}

/** @param control What starts the further records of a line that is too long for one. */
function printout(
  ddname: string,
  lines: string[],
  outputs: Printout['outputs'],
  control = '',
): Printout {
  const pieces = new RegExp(`.{1,${LONGEST_RECORD - 1}}`, 'gsu');
  const recordsOf = (line: string): Buffer[] =>
    (line.length < LONGEST_RECORD ? [line] : line.match(pieces)!).map((piece, n) =>
      Buffer.from((n > 0 ? control : '') + piece.replace(/[\n\r]/g, ' ')),
    );
  return {
    ...{ ddname, stepname: 'JES2', procstep: '', layout: PLAIN_LAYOUT, outputs },
    batches: () => [lines.flatMap(recordsOf)],
  };
}
