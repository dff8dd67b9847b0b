import { randomBytes } from 'node:crypto';
import { open, readdir, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { InputError } from '../../sapi/sysout/index.js';
import { flushFolders } from '../../writers/targets/file/flushing.js';
import { roomBesideDatabase } from '../volumes/disk.js';
import { partsOf } from './archive.js';
import { readAt, SIGNATURE } from './frames.js';

/** A draft that has not grown for so long was left by a process that was killed. */
const ABANDONED_MS = 3_600_000;

/**
 * Writes an archive, which appears whole and on disk or not at all. It replaces an earlier archive,
 * but no other file. Gives its size.
 *
 * @param dataDir That of the embedded database, whose disk it must not fill.
 */
export async function writeArchive(
  given: string,
  chunks: AsyncIterable<Buffer>,
  dataDir?: string,
): Promise<number> {
  const path = await realpath(given).catch(() => given);
  const folder = dirname(path);
  const { dev } = await stat(folder);
  const shared = dataDir !== undefined && (await stat(dataDir)).dev === dev;
  await refuseOtherFile(path);
  const prefix = `.${basename(path)}.draft-`;
  await removeAbandoned(folder, prefix);
  const draft = join(folder, prefix + randomBytes(6).toString('hex'));
  // It holds every report and the hashes of passwords.
  const file = await open(draft, 'wx', 0o600);
  let size = 0;
  try {
    for await (const chunk of chunks) {
      if (shared && chunk.length > (await roomBesideDatabase(dataDir)))
        throw new InputError(`${path} would fill the database's disk`);
      await file.appendFile(chunk);
      size += chunk.length;
    }
    await file.sync();
    await rename(draft, path);
    await flushFolders(folder, folder);
    return size;
  } catch (error) {
    await rm(draft, { force: true });
    const { errno, syscall } = error as NodeJS.ErrnoException;
    throw errno && /write|sync/.test(syscall ?? '')
      ? Object.assign(error as Error, { path })
      : error;
  } finally {
    await file.close();
  }
}

async function refuseOtherFile(path: string): Promise<void> {
  const found = await stat(path).catch(() => undefined);
  if (!found) return;
  if (!found.isFile()) throw new InputError(`${path} is not a file`);
  const file = await open(path);
  const start = await readAt(file, 0, SIGNATURE.length).finally(() => file.close());
  if (!SIGNATURE.startsWith(start.toString('latin1')))
    throw new InputError(`${path} exists and is no archive, so it is not replaced`);
  const parts = partsOf(path);
  const first = await parts.next().catch(() => undefined);
  await parts.return(undefined);
  if (first?.done === false && 'header' in first.value.part && first.value.part.header.purging)
    throw new InputError(`${path} may be the only copy of its jobs, so it is not replaced`);
}

async function removeAbandoned(folder: string, prefix: string): Promise<void> {
  for (const name of await readdir(folder).catch(() => [])) {
    const found = name.startsWith(prefix) && (await stat(join(folder, name)).catch(() => null));
    if (found && Date.now() - found.mtimeMs > ABANDONED_MS)
      await rm(join(folder, name), { force: true });
  }
}
