import { existsSync, mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Database, type Queries } from '../checkpoint/database.js';
import { EmbeddedDatabase } from '../checkpoint/embedded/embedded-database.js';
import { loadConfig } from '../config/load.js';
import { checkArchive } from '../offload/archive.js';
import { type JobSelection, selectsAll } from '../offload/job-selection.js';
import { merge } from '../offload/merge.js';
import { offload } from '../offload/offload.js';
import { restore } from '../offload/restore.js';
import { inSession } from '../offload/session.js';
import { counted, mergeSummary, offloadSummary } from '../offload/summaries.js';
import { verify } from '../offload/verify.js';
import type { VolumeSettings } from '../volumes/settings.js';
import { Stores } from '../volumes/stores.js';
import { UsageError } from './failure.js';
import { printLines } from './files.js';
import type { SpoolFlags } from './spool.js';

const selectionOf = ({ job, jobname, owner, class: classes }: SpoolFlags): JobSelection => ({
  ...{ jobname, owner, classes },
  numbers: job,
});

const embeddedIn = ({ dataDir }: SpoolFlags): string | undefined =>
  process.env.DATABASE_URL ? undefined : dataDir;

/** The configuration is read only if a volume is, since it may need variables that only the host has. */
function storesOf({ config, dataDir }: SpoolFlags): Stores {
  const file = config ?? ['.', dataDir].map((at) => join(at, 'spoolgate.yaml')).find(existsSync);
  let volumes = config ? loadConfig(config).volumes : undefined;
  return new Stores({
    get volumes(): ReadonlyMap<string, VolumeSettings> {
      return (volumes ??= file ? loadConfig(file).volumes : new Map());
    },
  });
}

/**
 * Runs `work` on the database of `DATABASE_URL`, or else on the embedded one, which is started for the
 * while if no host has it running.
 *
 * @param alone Whether a host on the embedded database is a reason to refuse.
 */
async function onDatabase<T>(
  { dataDir }: SpoolFlags,
  { create = false, alone = false },
  work: (db: Queries, signal: AbortSignal, url: string) => Promise<T>,
): Promise<T> {
  const interrupted = new AbortController();
  const interrupt = (): void => interrupted.abort(new Error('interrupted; nothing has changed'));
  let url = process.env.DATABASE_URL || undefined;
  let started: EmbeddedDatabase | undefined;
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  try {
    if (!url) {
      const folder = resolve(dataDir);
      if (!create && !existsSync(join(folder, 'postgres', 'data')))
        throw new Error(`${folder} has no spool; give --data-dir, or set DATABASE_URL`);
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      url = alone ? undefined : await EmbeddedDatabase.runningIn(folder);
      url ??= (started = await EmbeddedDatabase.start(folder)).url;
    }
    const found = url;
    return await inSession(found, (db) => work(db, interrupted.signal, found));
  } finally {
    await started?.stop();
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
  }
}

export async function offloadTo(path: string, flags: SpoolFlags): Promise<void> {
  if (path === '-') throw new UsageError('an archive must be a file');
  const stores = storesOf(flags);
  let damaged = 0;
  const result = await onDatabase(flags, {}, (db, signal) =>
    offload(db, {
      ...{ path, stores, signal, selection: selectionOf(flags) },
      dataDir: embeddedIn(flags),
      damaged(title) {
        damaged++;
        console.error(`${title} is damaged`);
      },
    }),
  );
  console.log(`${path}: ${offloadSummary(result)}`);
  if (damaged > 0)
    throw new Error(`the archive is written, but with ${counted(damaged, 'damaged data set')}`);
}

export async function reloadFrom(path: string, flags: SpoolFlags): Promise<void> {
  const header = await checkArchive(path);
  const selection = selectionOf(flags);
  if (header.whole && !flags.merge && selectsAll(selection)) {
    const left = await onDatabase(flags, { create: true, alone: true }, (db, signal) =>
      restore(db, path, { replace: flags.replace, signal }),
    );
    return printLines([
      `${path}: reloaded the whole spool of ${header.takenAt} with ${counted(header.jobs, 'job')}`,
      ...left.map(
        ({ name, location, label }) =>
          `The data of volume ${name} is now in the database, and this spool does not use ${location}/${label}. $S SPOOL(${name}) starts the volume afresh.`,
      ),
    ]);
  }
  if (flags.replace) throw new UsageError(`${path} has only some jobs, and cannot replace a spool`);
  const result = await onDatabase(flags, {}, async (db, signal, url) => {
    await (await Database.open(url)).close();
    return merge(db, path, header, { selection, signal, dataDir: embeddedIn(flags) });
  });
  if (result.jobs + result.present + result.underWay === 0 && !selectsAll(selection))
    throw new Error(`no job of ${path} is selected`);
  await printLines([
    ...result.renumbered.map(([old, now]) => `${old} is now ${now}`),
    `${path}: ${mergeSummary(result)}`,
  ]);
}

export async function verifySpool(flags: SpoolFlags): Promise<void> {
  const stores = storesOf(flags);
  const { dataSets, blocks, damaged, unchecked } = await onDatabase(flags, {}, (db, signal) =>
    verify(db, stores, (line) => printLines([line]), signal),
  );
  const all = `${counted(dataSets, 'data set')} in ${counted(blocks, 'block')}`;
  if (damaged + unchecked > 0)
    throw new Error(`${all}: ${damaged} damaged, ${unchecked} could not be read`);
  console.log(`${all}: all are whole`);
}

export async function verifyArchive(path: string): Promise<void> {
  const { whole, jobs, takenAt, release } = await checkArchive(path);
  const what = `${whole ? 'the whole spool with ' : ''}${counted(jobs, 'job')}`;
  console.log(`${path} is whole: ${what}, offloaded at ${takenAt} by release ${release}`);
}
