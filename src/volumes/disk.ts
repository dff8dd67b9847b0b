import { statfs } from 'node:fs/promises';
import { sql } from 'kysely';
import type { Queries } from '../checkpoint/database.js';

/** PostgreSQL stops when it cannot write its log, and deliveries with it. So it is left this much, or a quarter of a small disk. */
const KEPT_FREE = 256 * 1024 * 1024;
/** What a piece of a long value takes of a page, at the most. */
const CHUNK = 2048;

async function diskOf(dataDir: string): Promise<{ free: number; kept: number }> {
  const { bavail, bsize, blocks } = await statfs(dataDir);
  return { free: bavail * bsize, kept: Math.min(KEPT_FREE, (blocks * bsize) / 4) };
}

/** The bytes that may still be put on the disk of the embedded database. */
export async function roomBesideDatabase(dataDir: string): Promise<number> {
  const { free, kept } = await diskOf(dataDir);
  return Math.max(0, free - kept);
}

/**
 * The bytes of blocks that the embedded database may still take. A purge gives nothing back to the disk,
 * so on one that is short the room within the table counts too. That is an estimate, and so is not
 * trusted with the second half of what is kept free.
 */
export async function roomInDatabase(db: Queries, dataDir: string): Promise<number> {
  const { free, kept } = await diskOf(dataDir);
  if (free > 2 * kept) return free - kept;
  if (free < kept / 2) return 0;
  const { rows } = await sql<{ reusable: number }>`
    select coalesce(sum(greatest(0, 0.9 * pg_relation_size(c.oid)
      - greatest(c.reltuples, n_live_tup + n_dead_tup) * case c.relkind when 't' then ${CHUNK}::int else (
        select coalesce(sum(avg_width) + 32, ${CHUNK}) from pg_stats
        where schemaname = 'spoolgate' and tablename = 'blocks') end)), 0)::bigint as reusable
    from pg_class b join pg_class c on c.oid in (b.oid, b.reltoastrelid)
      join pg_stat_all_tables on relid = c.oid
    where b.oid = 'blocks'::regclass`.execute(db);
  return Math.max(0, free - kept) + rows[0]!.reusable;
}
