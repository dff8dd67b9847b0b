import type { Command } from 'commander';
import type { AuditPage } from '../audit/audit-trail.js';
import { UsageError } from './failure.js';
import { printLines, writeOutput } from './files.js';
import { callHost, connectToHost, printTable } from './host-client.js';
import { repeated, wholeNumber } from './options.js';

interface Flags {
  limit?: number;
  json?: boolean;
  csv?: boolean;
}

const PAGE = 1000;

export function defineAudit(program: Command): void {
  program
    .command('audit')
    .description('show who read or changed what, the newest first')
    .option('--user <pattern>', 'only what this user did', repeated)
    .option('--output <id>', 'only what was done to this output')
    .option('--job <id>', "only what was done to this job's output", repeated)
    .option('--jobname <pattern>', 'likewise, by name', repeated)
    .option('--owner <pattern>', 'likewise, by owner', repeated)
    .option('--action <action>', 'such as read, change, purge or login', repeated)
    .option('--refused', 'only what was refused')
    .option('--since <time>', 'a time such as 2030-01-31T14:00, or an age such as 30m')
    .option('--until <time>', 'likewise')
    .option('--limit <count>', 'show this many in the table (default: 100)', wholeNumber(1, PAGE))
    .option('--json', 'print every entry, each as a line of JSON')
    .option('--csv', 'print every entry, as CSV')
    .action(show);
}

async function show({ json, csv, ...query }: Flags): Promise<void> {
  if ([json, csv, query.limit].filter(Boolean).length > 1)
    throw new UsageError('give only one of --json, --csv and --limit');
  if (csv) {
    const host = await connectToHost();
    return writeOutput('-', await host.open('/audit', { query: { ...query, format: 'csv' } }));
  }
  if (json) return printAll(query);
  const { items, next } = await callHost<AuditPage>('/audit', { query });
  printTable(
    ['TIME', 'USER', 'VIA', 'ADDRESS', 'ACTION', 'OUTPUT', 'JOB', 'JOBNAME', 'DETAIL'],
    items.map((entry) => [
      ...[entry.at, entry.user, entry.via, entry.address],
      entry.refused ? `${entry.action} (refused)` : entry.action,
      ...[entry.output ?? '', entry.jobId, entry.jobname, entry.detail],
    ]),
  );
  if (next) console.error('There are older entries; --json and --csv give them all');
}

async function printAll(filters: object): Promise<void> {
  let cursor: string | null = null;
  do {
    const query: object = { ...filters, limit: PAGE, cursor };
    const page: AuditPage = await callHost('/audit', { query });
    await printLines(page.items.map((entry) => JSON.stringify(entry)));
    cursor = page.next;
  } while (cursor);
}
