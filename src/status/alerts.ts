import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Database } from '../checkpoint/database.js';
import { Config } from '../config/config.js';
import { DeviceRows } from '../devices/device-rows.js';
import { deviceNamed, deviceNames } from '../devices/device.js';
import { SpoolSpace } from '../spool/spool-space.js';
import { targetNamed } from '../system/configured.js';
import { only } from '../system/kinds.js';
import { membersOn } from '../system/members.js';
import { SystemState } from '../system/system-state.js';
import { percentOf } from '../volumes/volume.js';
import { Volumes } from '../volumes/volumes.js';

/** Something that an operator should know of. */
export type Alert =
  | { kind: 'stopping' | 'drained' | 'notExecuting' }
  | { kind: 'spool'; percent: number }
  | { kind: 'member'; member: string; silent: boolean }
  | { kind: 'volume'; volume: string; reason: string }
  | { kind: 'failed'; count: number }
  | { kind: 'retrying'; target: string; count: number; reason: string }
  | { kind: 'targetDrained'; target: string }
  | { kind: 'halted' | 'deviceDrained'; device: string }
  | { kind: 'setup' | 'trouble'; device: string; reason: string }
  | { kind: 'unserved'; class: string };

@Injectable()
export class Alerts {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly devices: DeviceRows,
    private readonly space: SpoolSpace,
    private readonly state: SystemState,
    private readonly volumes: Volumes,
  ) {}

  /** The gravest first. */
  async all(): Promise<Alert[]> {
    return [
      ...(await this.ofSystem()),
      ...(await this.ofDeliveries()),
      ...(await this.ofDevices()),
      ...(await this.ofJobs()),
    ];
  }

  private async ofSystem(): Promise<Alert[]> {
    const { START, XEQ } = only(this.config.jes.MEMBER);
    const { WARN } = only(this.config.jes.SPOOLDEF).TGSPACE;
    const { percent } = await this.space.measure();
    const found: Alert[] = [];
    if (!START) found.push({ kind: this.state.stopping ? 'stopping' : 'drained' });
    if (!XEQ) found.push({ kind: 'notExecuting' });
    if (WARN > 0 && percent >= WARN) found.push({ kind: 'spool', percent: Math.floor(percent) });
    for (const { name, status } of await membersOn(this.database.db))
      if (status === 'FAILED' || status === 'SILENT')
        found.push({ kind: 'member', member: name, silent: status === 'SILENT' });
    for (const one of this.volumes.all) {
      const filled = `it is ${Math.floor(percentOf(one))}% full`;
      const reason = one.trouble ?? (one.shortage !== 'none' && filled);
      if (reason) found.push({ kind: 'volume', volume: one.name, reason });
    }
    return found;
  }

  private async ofDeliveries(): Promise<Alert[]> {
    const { db } = this.database;
    const count = sql<number>`count(*)`.as('count');
    const failed = await db
      .selectFrom('outputs')
      .select(count)
      .where('hold_reason', 'is not', null)
      .execute();
    const retrying = await db
      .selectFrom('deliveries')
      .select(['target', count, sql<string>`coalesce(min(reason), '')`.as('reason')])
      .where('state', '=', 'waiting')
      .where('failures', '>', 0)
      .groupBy('target')
      .orderBy('target')
      .execute();
    const drained = [...this.config.jes.TARGET].filter(([, { START }]) => !START);
    return [
      ...failed.flatMap((row): Alert[] => (row.count > 0 ? [{ kind: 'failed', ...row }] : [])),
      ...retrying.map((row): Alert => ({ kind: 'retrying', ...row })),
      ...drained.map(([name]): Alert => ({
        kind: 'targetDrained',
        target: targetNamed(this.config, name) ?? name,
      })),
    ];
  }

  private async ofDevices(): Promise<Alert[]> {
    const rows = await this.devices.all();
    return deviceNames(this.config).flatMap((device) => {
      const { halted, work } = rows.get(device) ?? {};
      const { START, TARGET, remote } = deviceNamed(this.config, device)!;
      const found: Alert[] = [];
      if (work?.setup !== undefined) found.push({ kind: 'setup', device, reason: work.setup });
      if (work?.trouble !== undefined)
        found.push({ kind: 'trouble', device, reason: work.trouble });
      if (halted) found.push({ kind: 'halted', device });
      // A deck can define many devices that were never given anything to print on.
      if (!START && (TARGET || remote)) found.push({ kind: 'deviceDrained', device });
      return found;
    });
  }

  private async ofJobs(): Promise<Alert[]> {
    const { jes, jobs } = this.config;
    const { START, XEQ } = only(jes.MEMBER);
    if (!START || !XEQ) return [];
    const waiting = await this.database.db
      .selectFrom('jobs')
      .select('class')
      .distinct()
      .where('phase', '=', 'input')
      .where('held', '=', false)
      .where('outbound', '=', false)
      .execute();
    const taken = jobs.initiators.flatMap(({ classes }) => classes);
    return waiting
      .filter((job) => !taken.includes('*') && !taken.includes(job.class))
      .map((job) => ({ kind: 'unserved', ...job }));
  }
}
