import type { Command } from 'commander';
import type { RecordPage, Totals } from '../accounting/accounting.js';
import { UsageError } from './failure.js';
import { printLines, writeOutput } from './files.js';
import { callHost, connectToHost, printTable } from './host-client.js';
import { pairs, wholeNumber } from './options.js';

interface Flags {
  by?: string;
  totals?: boolean;
  since?: string;
  until?: string;
  limit?: number;
  cursor?: string;
  csv?: boolean;
  json?: boolean;
  output?: string;
}

export function defineAccounting(program: Command): void {
  program
    .command('accounting')
    .description("show a running host's accounting records, or their totals")
    .argument('[filters...]', "such as owner=ANN, target='floor*' or kind=job")
    .option('--by <keys>', 'total by these, such as job,target or month,owner,account')
    .option('--totals', 'total all that is selected')
    .option('--since <time>', 'a date or time such as 2030-01-31, or an age such as 30d')
    .option('--until <time>', 'likewise, and not included')
    .option('--limit <count>', 'show this many records (default: 100)', wholeNumber(1, 1000))
    .option('--cursor <cursor>', 'go on to older records')
    .option('--csv', 'print CSV, with every record')
    .option('--json', 'print JSON')
    .option('-o, --output <file>', 'write CSV to a file')
    .action(show);
}

async function show(filters: string[], flags: Flags): Promise<void> {
  const { totals, csv, json, output, ...rest } = flags;
  const query = { ...pairs(filters), ...rest };
  const totalled = totals ?? 'by' in query;
  const path = totalled ? '/accounting/totals' : '/accounting';
  if (json && (csv ?? output)) throw new UsageError('--json goes with neither --csv nor --output');
  if (flags.limit && (totalled || (csv ?? output)))
    throw new UsageError('totals and CSV are always whole, and take no --limit');
  if (csv ?? output) {
    const host = await connectToHost();
    return writeOutput(
      output ?? '-',
      await host.open(path, { query: { ...query, format: 'csv' } }),
    );
  }
  const answer = await callHost<Totals | RecordPage>(path, { query });
  if (json) return printLines([JSON.stringify(answer)]);
  if ('columns' in answer) {
    const { columns, items } = answer;
    return printTable(
      columns.map((column) => column.toUpperCase()),
      items.map((total) => columns.map((column) => total[column]!)),
    );
  }
  const columns = [
    'at',
    'kind',
    'jobId',
    'jobname',
    'owner',
    'account',
    'target',
    'lines',
    'pages',
  ] as const;
  printTable(
    columns.map((column) => column.toUpperCase()),
    answer.items.map((record) => columns.map((column) => String(record[column]))),
  );
  if (answer.next) console.error(`There are older records; add --cursor ${answer.next}`);
}
