import { statfs } from 'node:fs/promises';

/** PostgreSQL stops when it cannot write its log, and deliveries with it. So it is left this much, or a quarter of a small disk. */
const KEPT_FREE = 256 * 1024 * 1024;

/** The bytes that may still be put on the disk of the embedded database. */
export async function roomBesideDatabase(dataDir: string): Promise<number> {
  const { bavail, bsize, blocks } = await statfs(dataDir);
  return Math.max(0, bavail * bsize - Math.min(KEPT_FREE, (blocks * bsize) / 4));
}
