import { mkdir, readdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { flushFolders } from '../../writers/targets/file/flushing.js';
import { Database, type Queries } from '../checkpoint/database.js';
import { Config } from '../config/config.js';
import { log } from '../log.js';
import { SpoolSpace } from '../spool/spool-space.js';
import { SystemLog } from '../syslog/system-log.js';
import { Mistake } from '../system/syntax.js';
import { Volumes } from '../volumes/volumes.js';
import { checkArchive } from './archive.js';
import type { JobSelection } from './job-selection.js';
import { merge } from './merge.js';
import { offload } from './offload.js';
import { inSession } from './session.js';
import { mergeSummary, offloadSummary } from './summaries.js';

/** "SPGD" and "SPGN": the first halves of the advisory locks on a device, and on an archive's name. */
const DEVICE_LOCKS = 0x53504744;
const NAME_LOCKS = 0x5350474e;

export interface Operation {
  device: number;
  dsname: string;
  selection: JobSelection;
  /** For DISP=DELETE. Gives a line for each job that stays. */
  purge?: (jobs: number[]) => Promise<string[]>;
}

type Work = (db: Queries, signal: AbortSignal) => Promise<void>;

/** JES2's OFFLOAD devices. They work in the background, and say in the system log how it went. */
@Injectable()
export class OffloadDevices {
  dataDir = '';
  private readonly running = new Map<number, { stop: AbortController; done: Promise<void> }>();

  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly space: SpoolSpace,
    private readonly syslog: SystemLog,
    private readonly volumes: Volumes,
  ) {}

  /** Those that are at work on any member. */
  async active(): Promise<number[]> {
    const { rows } = await sql<{ device: number }>`
      select objid::int as device from pg_locks
      where locktype = 'advisory' and classid = ${DEVICE_LOCKS} and objsubid = 2
        and database = (select oid from pg_database where datname = current_database())`.execute(
      this.database.db,
    );
    return rows.map(({ device }) => device);
  }

  transmit(operation: Operation): Promise<void> {
    const { device, dsname, selection, purge } = operation;
    return this.begin(operation, async (db, signal) => {
      const made = await mkdir(this.folder, { recursive: true, mode: 0o700 });
      if (made) await flushFolders(this.folder, dirname(made));
      let sound = true;
      const result = await offload(db, {
        ...{ selection, signal, path: await this.pathOf(dsname), purging: purge !== undefined },
        ...{ stores: this.volumes.stores, dataDir: this.volumes.folder },
        damaged: (title) => {
          sound = false;
          return this.syslog.tell(`SPG123W OFFLOAD${device} FOUND DAMAGE IN ${title}`);
        },
      });
      await this.syslog.tell(`SPG120I OFFLOAD${device} ${dsname} -- ${offloadSummary(result)}`);
      if (!purge) return;
      const kept = sound ? await purge(result.ended) : ['any job, because of the damage'];
      for (const line of kept)
        await this.syslog.tell(`SPG125W OFFLOAD${device} DID NOT PURGE ${line}`);
    });
  }

  async receive(operation: Operation): Promise<void> {
    const { device, dsname, selection } = operation;
    try {
      this.space.demandRoom();
    } catch (error) {
      throw new Mistake('refused', (error as Error).message.toUpperCase());
    }
    const path = await this.pathOf(dsname);
    return this.begin(operation, async (db, signal) => {
      const header = await checkArchive(path, signal);
      const order = { selection, signal, dataDir: this.volumes.folder };
      const result = await merge(db, path, header, order);
      for (const [old, now] of result.renumbered)
        await this.syslog.tell(`SPG124I OFFLOAD${device} ${old} IS NOW ${now}`);
      await this.syslog.tell(`SPG121I OFFLOAD${device} ${dsname} -- ${mergeSummary(result)}`);
    });
  }

  /** Gives false unless it is at work on this member. */
  async cancel(device: number): Promise<boolean> {
    const running = this.running.get(device);
    running?.stop.abort(new Error('it was stopped, and has changed nothing'));
    await running?.done;
    return running !== undefined;
  }

  async stop(): Promise<void> {
    await Promise.all([...this.running.keys()].map((device) => this.cancel(device)));
  }

  private get folder(): string {
    return this.config.offload ?? join(this.dataDir, 'offload');
  }

  /** Commands know no letter case. */
  private async pathOf(dsname: string): Promise<string> {
    const names = await readdir(this.folder).catch((): string[] => []);
    const found = !names.includes(dsname) && names.find((name) => name.toUpperCase() === dsname);
    return join(this.folder, found || dsname);
  }

  /** Returns once the device has started. */
  private begin({ device, dsname }: Operation, work: Work): Promise<void> {
    return new Promise((started, refuse) => {
      const stop = new AbortController();
      const done: Promise<void> = inSession(this.database.url, async (db) => {
        const { rows } = await sql<{ device: boolean; name: boolean }>`
          select pg_try_advisory_lock(${DEVICE_LOCKS}, ${device}) as device,
            pg_try_advisory_lock(${NAME_LOCKS}, hashtext(${dsname})) as name`.execute(db);
        if (!rows[0]!.device) throw new Mistake('refused', `OFFLOAD${device} IS ACTIVE`);
        if (!rows[0]!.name) throw new Mistake('refused', `ANOTHER DEVICE IS USING ${dsname}`);
        this.running.set(device, { stop, done });
        started();
        const failure = await work(db, stop.signal).catch((error: Error) => error);
        this.running.delete(device);
        return failure;
      }).then((failure) => this.tellEnd(device, failure ?? undefined), refuse);
    });
  }

  private async tellEnd(device: number, failure?: Error): Promise<void> {
    const lines = [`$HASP097 OFFLOAD${device} IS DRAINED`];
    if (failure) {
      log.error(
        { device: `OFFLOAD${device}`, reason: failure.message },
        'an offload device failed',
      );
      lines.unshift(`SPG122E OFFLOAD${device} FAILED -- ${failure.message}`);
    }
    for (const line of lines) await this.syslog.tell(line).catch(() => {});
  }
}
