import { mkdir, readFile, stat, statfs, unlink, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { flushFolders } from '../../writers/targets/file/flushing.js';
import { LABEL, LABEL_TEXT, PATIENCE_MS, type Store } from './store.js';

const unless = (code: string) => (error: NodeJS.ErrnoException) => {
  if (error.code !== code) throw error;
  return undefined;
};

/**
 * Objects are files below `location/label`. Only `format` makes that folder, so where the disk is
 * not mounted a write fails, and leaves nothing beneath the mount point.
 */
export class FolderStore implements Store {
  private readonly root: string;
  /** The folders whose own names are known to be on disk. */
  private readonly flushed = new Set<string>();
  /** Calls that have outlasted our patience. Each holds one of Node's few threads, so none may join them. */
  private stuck = 0;

  constructor(
    private readonly location: string,
    label: string,
  ) {
    this.root = join(location, label);
  }

  format(): Promise<void> {
    return this.attempt(async () => {
      await mkdir(this.root, { mode: 0o700 }).catch(unless('EEXIST'));
      await writeFile(join(this.root, LABEL), LABEL_TEXT, { flush: true });
      await flushFolders(this.root, dirname(this.root));
    });
  }

  check(): Promise<number> {
    return this.attempt(async () => {
      if (!(await stat(join(this.root, LABEL)).catch(unless('ENOENT'))))
        throw new Error(`${this.location} lacks the volume's label; is it mounted?`);
      const { bavail, bsize } = await statfs(this.root);
      return bavail * bsize;
    });
  }

  write(object: string, data: Buffer): Promise<void> {
    const path = this.pathOf(object);
    const folder = dirname(path);
    return this.attempt(async () => {
      const known = this.flushed.delete(folder);
      if (!known) await mkdir(folder, { mode: 0o700 }).catch(unless('EEXIST'));
      await writeFile(path, data, { mode: 0o600, flush: true });
      await flushFolders(folder, known ? folder : this.root);
      this.flushed.add(folder);
    });
  }

  read(object: string): Promise<Buffer | undefined> {
    return this.attempt(() => readFile(this.pathOf(object)).catch(unless('ENOENT')));
  }

  remove(object: string): Promise<void> {
    return this.attempt(() => unlink(this.pathOf(object)).catch(unless('ENOENT')));
  }

  private pathOf(object: string): string {
    return join(this.root, object.slice(0, 2), object);
  }

  private async attempt<T>(work: () => Promise<T>): Promise<T> {
    const silent = (): Error => new Error(`${this.location} does not answer`);
    if (this.stuck > 0) throw silent();
    const working = work();
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, reject) => {
      timer = setTimeout(() => {
        this.stuck++;
        void working.catch(() => {}).then(() => this.stuck--);
        reject(silent());
      }, PATIENCE_MS);
    });
    try {
      return await Promise.race([working, late]);
    } catch (error) {
      const { errno, code } = error as NodeJS.ErrnoException;
      const reason = errno && getSystemErrorMap().get(errno)?.[1];
      throw reason ? Object.assign(new Error(`${this.location}: ${reason}`), { code }) : error;
    } finally {
      clearTimeout(timer);
    }
  }
}
