import { type Command, InvalidArgumentError, Option } from 'commander';
import type { JobSelection } from '../offload/job-selection.js';

export interface SpoolFlags {
  config?: string;
  dataDir: string;
  job?: JobSelection['numbers'];
  jobname?: string;
  owner?: string;
  class?: string[];
  merge?: boolean;
  replace?: boolean;
}

/** `42`, `JOB00042` or `10-20`, or several with commas. */
function jobNumbers(text: string, earlier: [number, number][] = []): [number, number][] {
  const ranges = text.split(',').map((item): [number, number] => {
    const [, first, last = first] =
      /^(?:JOB|STC|TSU|[JST])?(\d{1,7})(?:-(?:JOB|STC|TSU|[JST])?(\d{1,7}))?$/i.exec(item.trim()) ??
      [];
    if (!first || Number(last) < Number(first))
      throw new InvalidArgumentError('Write 42, JOB00042 or 10-20.');
    return [Number(first), Number(last)];
  });
  return [...earlier, ...ranges];
}

function pattern(text: string): string {
  if (!text.trim()) throw new InvalidArgumentError('It is empty.');
  return text.trim().toUpperCase();
}

function classList(text: string): string[] {
  if (!/^[A-Z0-9][A-Z0-9,]*$/i.test(text)) throw new InvalidArgumentError('Write A, ABC or A,B.');
  return [...text.toUpperCase().replaceAll(',', '')];
}

const onSpool = (command: Command): Command =>
  command
    .option(
      '--data-dir <folder>',
      'holds the embedded database, unless DATABASE_URL is set',
      'spoolgate-data',
    )
    .option('--config <file>', 'says where the volumes are; default: as for serve');

const selecting = (command: Command): Command =>
  onSpool(command)
    .option('--job <ids>', 'only these jobs, such as JOB00042,100-200', jobNumbers)
    .option('--jobname <pattern>', 'only jobs of this name', pattern)
    .option('--owner <pattern>', 'only jobs of this owner', pattern)
    .option('--class <classes>', 'only jobs with output in one of these classes', classList);

const work = () => import('./spool-work.js');

export function defineSpool(program: Command): void {
  const spool = program
    .command('spool')
    .description('back up, reload and check the spool, whether or not its host is running');
  selecting(spool.command('offload <archive>'))
    .description('write the whole spool with users and settings, or some jobs, to an archive')
    .action(async (path: string, flags: SpoolFlags) => (await work()).offloadTo(path, flags));
  selecting(spool.command('reload <archive>'))
    .description('make a new spool from a whole archive, or add jobs to the spool that is there')
    .option('--merge', "add a whole archive's jobs, and nothing else of it")
    .addOption(
      new Option('--replace', 'discard the spool that is there').conflicts([
        'merge',
        'job',
        'jobname',
        'owner',
        'class',
      ]),
    )
    .action(async (path: string, flags: SpoolFlags) => (await work()).reloadFrom(path, flags));
  onSpool(spool.command('verify [archive]'))
    .description('check every block of the spool, or else an archive')
    .action(async (path: string | undefined, flags: SpoolFlags) => {
      const { verifyArchive, verifySpool } = await work();
      await (path === undefined ? verifySpool(flags) : verifyArchive(path));
    });
}
