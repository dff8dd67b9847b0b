import type { DataSet, Output } from '../../../sapi/index.js';
import type { RenderOptions } from '../../formats/options.js';
import { documentAmong } from '../../rendering/pass-through.js';
import type { Delivery } from '../target.js';
import type { PrinterOptions } from './options.js';

export type PrintDelivery = Delivery<PrinterOptions>;

/**
 * Gives the data sets of each job for the printer. A data set stands there once for each copy, so
 * that copies are collated in every format, between one pair of separator pages.
 */
export function jobsOf(
  { options, output, progress }: PrintDelivery,
  dataSets = output.dataSets,
): DataSet[][] {
  // For the accounting record, since no other kind of target makes copies.
  progress.copies = options.copies ?? 'own';
  const copies = dataSets.flatMap((dataSet) =>
    Array<DataSet>(options.copies ?? dataSet.copies).fill(dataSet),
  );
  if (options.format !== 'raw' && !documentAmong(dataSets)) return [copies];
  // Nothing can be appended to a finished document, such as a PDF, and raw bytes may be one.
  return copies.filter(({ bytes }) => bytes > 0).map((dataSet) => [dataSet]);
}

/** Prints the jobs that no earlier attempt has printed, and gives the receipt. */
export async function printEach<Job>(
  delivery: PrintDelivery,
  jobs: Job[],
  print: (job: Job) => Promise<string>,
): Promise<string> {
  const progress = delivery.progress as { printed?: number };
  const receipts = new Set<string>();
  for (const job of jobs.slice(progress.printed ?? 0)) {
    receipts.add(await print(job));
    progress.printed = (progress.printed ?? 0) + 1;
    if (progress.printed < jobs.length) await delivery.saveProgress();
  }
  return [...receipts].join('; ') || 'nothing was left to print';
}

export async function* render(
  delivery: PrintDelivery,
  dataSets: DataSet[],
  choices: RenderOptions,
): AsyncGenerator<Uint8Array> {
  for (const document of delivery.documents(dataSets, { ...choices, copies: 1 })) {
    for await (const chunk of document.bytes()) {
      delivery.signal.throwIfAborted();
      yield chunk;
    }
  }
}

/** What the printer's panel or queue shows. */
export const jobNameOf = ({ jobname, jobId }: Output): string => `${jobname} ${jobId}`;
