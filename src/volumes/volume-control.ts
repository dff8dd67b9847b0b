import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { sql, type Updateable } from 'kysely';
import { Database, type Tx } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import type { Row, Tables } from '../checkpoint/tables.js';
import { Config } from '../config/config.js';
import { Mistake } from '../system/syntax.js';
import { type Configured, DATABASE_VOLUME, type VolumeState } from './tables.js';
import { Volumes } from './volumes.js';

type Change = Updateable<Tables['volumes']>;
export type Limits = Pick<Change, 'size' | 'warn' | 'reserved'>;

const refused = (why: string): Mistake => new Mistake('refused', why);
const takesInput = ({ state, reserved }: Row<'volumes'>): boolean =>
  state === 'ACTIVE' && !reserved;
const isFormatted = ({ name, state }: Row<'volumes'>): boolean =>
  name === DATABASE_VOLUME || (state !== 'DRAINED' && state !== 'STARTING');

/** What commands and the configuration do to volumes. Whichever was changed last holds. */
@Injectable()
export class VolumeControl {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly member: Member,
    private readonly volumes: Volumes,
  ) {}

  /** A new object each time the file has been read. */
  get settings(): Config['volumes'] {
    return this.config.volumes;
  }

  /** Adds a volume, or lets one take data again. One that is new or drained is formatted first. */
  start(name: string, folder: string | undefined, limits: Limits): Promise<void> {
    return this.change(async (tx, rows) => {
      const old = rows.find((row) => row.name === name);
      if (folder && (name === DATABASE_VOLUME || this.config.volumes.has(name)))
        throw refused(`${name} TAKES NO DSNAME; IT IS THE DATABASE OR IN THE CONFIGURATION`);
      const location = folder ?? old?.location;
      if (!location)
        throw refused(`${name} IS NOT DEFINED; GIVE DSNAME='/FOLDER', OR CONFIGURE IT`);
      const formatted = old && isFormatted(old);
      const label = formatted || old?.state === 'STARTING' ? old.label : randomUUID();
      const volume = { name, location, label };
      if (name !== DATABASE_VOLUME) {
        try {
          const store = this.volumes.stores.of(volume);
          if (!formatted) await store.format();
          this.volumes.note(name, { free: await store.check() });
        } catch (error) {
          throw refused(`${name} CANNOT BE STARTED -- ${(error as Error).message}`);
        }
      }
      const values = { ...volume, ...limits, state: 'ACTIVE' as const, target: null };
      if (old) await update(tx, name, values);
      else await tx.insertInto('volumes').values(values).execute();
    });
  }

  alter(names: string[], limits: Limits): Promise<void> {
    return this.change(async (tx) => {
      for (const name of names) await update(tx, name, limits);
    });
  }

  /** No new data goes to them. Those that drain are emptied, onto `target` if there is one. */
  stop(names: string[], state: 'DRAINING' | 'INACTIVE', target?: string): Promise<void> {
    return this.change(async (tx, rows) => {
      const staying = rows.filter(({ name }) => !names.includes(name));
      if (target && staying.find(({ name }) => name === target)?.state !== 'ACTIVE')
        throw refused(`THE TARGET ${target} IS NO OTHER ACTIVE VOLUME`);
      for (const row of rows.filter(({ name }) => names.includes(name)))
        await update(tx, row.name, { state: stopped(row, state), target: target ?? null });
    });
  }

  /** Takes on what has changed in the configuration since it was last read. */
  async configure(): Promise<void> {
    const news = (rows: readonly Row<'volumes'>[]): [string, Configured][] =>
      [...this.config.volumes].flatMap(([name, { location, size, warn, start }]) => {
        const now = { location, size, warn, start };
        const old = rows.find((row) => row.name === name)?.configured;
        return old && Object.keys(differences(now, old)).length === 0 ? [] : [[name, now]];
      });
    if (news(await this.volumes.refresh()).length === 0) return;
    await this.change(async (tx, rows) => {
      for (const [name, now] of news(rows)) {
        const old = rows.find((row) => row.name === name);
        const { start, ...values } = differences(now, old?.configured);
        const configured = JSON.stringify(now);
        if (old) await update(tx, name, { ...values, configured, state: stateFor(old, start) });
        else {
          const state = start ? 'STARTING' : 'DRAINED';
          const row = { ...values, name, location: now.location, configured, state } as const;
          await tx.insertInto('volumes').values(row).execute();
        }
      }
    }, false);
  }

  private async change(
    work: (tx: Tx, rows: Row<'volumes'>[]) => Promise<void>,
    byCommand = true,
  ): Promise<void> {
    await this.database.transaction(async (tx) => {
      // This mode shuts out other changes, but not those who are taking names for new objects.
      await sql`lock table volumes in share row exclusive mode`.execute(tx);
      const all = tx.selectFrom('volumes').selectAll();
      const before = await all.execute();
      await work(tx, before);
      if (byCommand && before.some(takesInput) && !(await all.execute()).some(takesInput))
        throw refused('NO VOLUME WOULD BE LEFT FOR NEW DATA; START ANOTHER FIRST');
      await this.member.announce(tx, 'system');
    });
    await this.volumes.refresh();
  }
}

/** A shortage that outlasts the change is reported anew. */
async function update(tx: Tx, name: string, values: Change): Promise<void> {
  await tx
    .updateTable('volumes')
    .set({ ...values, shortage: 'none' })
    .where('name', '=', name)
    .execute();
}

const differences = (now: Configured, old?: Configured | null): Partial<Configured> =>
  Object.fromEntries(
    Object.entries(now).filter(([key, value]) => value !== old?.[key as keyof Configured]),
  );

const stopped = (row: Row<'volumes'>, state: VolumeState): VolumeState =>
  row.state === 'DRAINED' || row.state === 'STARTING' ? 'DRAINED' : state;

function stateFor(row: Row<'volumes'>, start: boolean | undefined): VolumeState {
  if (start === undefined) return row.state;
  if (start) return isFormatted(row) ? 'ACTIVE' : 'STARTING';
  return stopped(row, 'DRAINING');
}
