import { type Kysely, type Migration, Migrator, sql } from 'kysely';
import spool from './001-spool.js';
import batches from './002-batches.js';
import jobs from './003-jobs.js';
import notifications from './004-notifications.js';
import system from './005-system.js';
import devices from './006-devices.js';
import queue from './007-queue.js';
import consoles from './008-console.js';
import activity from './009-activity.js';
import network from './010-network.js';
import remotes from './011-remotes.js';
import collector from './012-collector.js';
import members from './013-members.js';
import volumes from './014-volumes.js';
import security from './015-security.js';
import accounting from './016-accounting.js';
import lists from './017-lists.js';
import scheduling from './018-scheduling.js';

/** A released migration is never changed. The next change to the schema is a new one. */
export const SCRIPTS = {
  '001-spool': spool,
  '002-batches': batches,
  '003-jobs': jobs,
  '004-notifications': notifications,
  '005-system': system,
  '006-devices': devices,
  '007-queue': queue,
  '008-console': consoles,
  '009-activity': activity,
  '010-network': network,
  '011-remotes': remotes,
  '012-collector': collector,
  '013-members': members,
  '014-volumes': volumes,
  '015-security': security,
  '016-accounting': accounting,
  '017-lists': lists,
  '018-scheduling': scheduling,
};

/** Brings the schema up to date, in one transaction and under a lock that members share. */
export async function migrate<Tables>(db: Kysely<Tables>): Promise<void> {
  const migrations = Object.entries(SCRIPTS).map(([name, script]): [string, Migration] => [
    name,
    { up: async (tx) => void (await sql.raw(script).execute(tx)) },
  ]);
  const { error } = await new Migrator({
    db,
    migrationTableSchema: 'spoolgate',
    provider: { getMigrations: () => Promise.resolve(Object.fromEntries(migrations)) },
  }).migrateToLatest();
  if (!error) return;
  const { message } = error as Error;
  throw new Error(
    message.includes('corrupted migrations')
      ? `this spool was written by a later release of Spoolgate (${message})`
      : `cannot prepare the database: ${message}`,
  );
}
