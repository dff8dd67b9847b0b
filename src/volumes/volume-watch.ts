import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Database, isOutage } from '../checkpoint/database.js';
import { log } from '../log.js';
import { SystemLog } from '../syslog/system-log.js';
import { SystemState } from '../system/system-state.js';
import { LooseObjects } from './loose-objects.js';
import { LABEL_TEXT } from './store.js';
import { DATABASE_VOLUME } from './tables.js';
import { VolumeControl } from './volume-control.js';
import { percentOf, type Volume } from './volume.js';
import { Volumes } from './volumes.js';

/** A request to a bucket has its price, so one that is well is looked at less often. */
const BUCKET_CHECK_MS = 30_000;
/** A start waits this long to learn which volumes are there. */
const FIRST_LOOK_MS = 3_000;
const PROBE = 'probe';

/** Looks after the volumes: whether this member can reach them, how full they are, and what is to be freed. */
@Injectable()
export class VolumeWatch {
  /** Each volume is tended by itself, so that one that hangs holds up no other. */
  private readonly tending = new Map<string, Promise<void>>();
  private readonly checkedAt = new Map<string, number>();
  private readonly reported = new Set<string>();
  private configuredWith?: unknown;

  constructor(
    private readonly control: VolumeControl,
    private readonly database: Database,
    private readonly loose: LooseObjects,
    private readonly state: SystemState,
    private readonly syslog: SystemLog,
    private readonly volumes: Volumes,
  ) {}

  async start(signal: AbortSignal): Promise<void> {
    await this.watch(signal);
    const patience = sleep(FIRST_LOOK_MS, undefined, { ref: false });
    await Promise.race([Promise.all(this.tending.values()), patience]);
    this.state.onChange(() => void this.volumes.refresh().catch(() => {}));
  }

  async watch(signal: AbortSignal): Promise<void> {
    // Only when this member has read its file, so that members whose files differ do not take turns.
    const { settings } = this.control;
    if (settings !== this.configuredWith) await this.control.configure();
    this.configuredWith = settings;
    await this.foldUsage();
    const all = await this.volumes.refresh();
    await this.loose.recordReleases();
    for (const volume of all) {
      await this.tellShortage(volume);
      const { name, state } = volume;
      if (name === DATABASE_VOLUME || this.tending.has(name)) continue;
      if (state === 'DRAINED') this.volumes.note(name, {});
      else {
        const tended = this.tend(volume, signal).catch((error: unknown) => {
          if (!signal.aborted && !isOutage(error))
            log.warn({ volume: name, err: error }, 'tending a volume failed');
        });
        this.tending.set(
          name,
          tended.finally(() => this.tending.delete(name)),
        );
      }
    }
  }

  private async foldUsage(): Promise<void> {
    await sql`
      with folded as (
        delete from volume_usage where ctid = any(array(
          select ctid from volume_usage
          where volume in (select volume from volume_usage group by volume having count(*) > 1)
          for update skip locked))
        returning *)
      insert into volume_usage select volume, sum(bytes) from folded group by volume`.execute(
      this.database.db,
    );
  }

  private async tend(volume: Volume, signal: AbortSignal): Promise<void> {
    const { name, label } = volume;
    // A failed write may have been the first sign.
    await this.tellTrouble(name, volume.trouble);
    const trouble = await this.probe(volume);
    await this.tellTrouble(name, trouble);
    if (trouble) return;
    if (volume.state === 'STARTING') {
      const { rows } = await sql`
        update volumes set state = 'ACTIVE'
        where name = ${name} and label = ${label} and state = 'STARTING' returning name`.execute(
        this.database.db,
      );
      await this.volumes.refresh();
      if (rows.length > 0) await this.syslog.tell(`SPG110I VOLUME ${name} IS ACTIVE`);
    }
    await this.loose.releaseAbandoned();
    const store = this.volumes.stores.of(volume);
    while (!signal.aborted && (await this.loose.sweep(name, store)));
  }

  /** Gives what is wrong, if anything. */
  private async probe(volume: Volume): Promise<string | undefined> {
    const { name, location, state, trouble } = volume;
    const recent = Date.now() - (this.checkedAt.get(name) ?? 0) < BUCKET_CHECK_MS;
    if (recent && !trouble && state !== 'STARTING' && location.startsWith('s3:')) return undefined;
    this.checkedAt.set(name, Date.now());
    try {
      const store = this.volumes.stores.of(volume);
      if (state === 'STARTING') await store.format();
      const free = await store.check();
      if (trouble && state === 'ACTIVE' && free !== 0) {
        await store.write(PROBE, LABEL_TEXT);
        await store.remove(PROBE);
      }
      this.volumes.note(name, { free });
      return undefined;
    } catch (error) {
      this.volumes.note(name, { trouble: (error as Error).message });
      return (error as Error).message;
    }
  }

  private async tellTrouble(name: string, trouble: string | undefined): Promise<void> {
    if (this.reported.has(name) === (trouble !== undefined)) return;
    if (trouble) log.error({ volume: name, reason: trouble }, 'a spool volume is not available');
    await this.syslog.tell(
      trouble
        ? `SPG113E VOLUME ${name} IS NOT AVAILABLE ON ${hostname()} -- ${trouble}`
        : `SPG114I VOLUME ${name} IS AVAILABLE AGAIN ON ${hostname()}`,
    );
    if (!this.reported.delete(name)) this.reported.add(name);
  }

  /** Once each time, by whichever member sees it first. */
  private async tellShortage(volume: Volume): Promise<void> {
    const { name, warn, state, size, free } = volume;
    // A member that cannot see the disk has no opinion.
    if (volume.trouble || (size === null && free === undefined)) return;
    const percent = state === 'ACTIVE' || free === 0 ? percentOf(volume) : 0;
    const shortage = percent >= 100 ? 'full' : warn > 0 && percent >= warn ? 'short' : 'none';
    if (shortage === volume.shortage) return;
    const { numUpdatedRows } = await this.database.db
      .updateTable('volumes')
      .set({ shortage })
      .where('name', '=', name)
      .where('shortage', '=', volume.shortage)
      .executeTakeFirst();
    if (numUpdatedRows === 0n) return;
    if (shortage === 'full') await this.syslog.tell(`SPG112E VOLUME ${name} IS FULL`);
    if (shortage === 'short' && volume.shortage === 'none')
      await this.syslog.tell(`SPG111W VOLUME ${name} IS ${Math.floor(percent)}% FULL`);
  }
}
