import { Injectable } from '@nestjs/common';
import { Config } from '../config/config.js';
import { SystemLog } from '../syslog/system-log.js';
import { only } from '../system/kinds.js';
import { SpoolFull } from '../volumes/store.js';
import { capacityOf, type Volume } from '../volumes/volume.js';
import { Volumes } from '../volumes/volumes.js';

/** Thirty buffers of 4 KiB, as JES2 has by default. */
export const TRACK_GROUP = 120 * 1024;

export interface Utilization {
  /** In track groups, of data as it came. */
  used: number;
  /** Missing where neither SPOOLDEF nor the volumes tell. */
  size?: number;
  percent: number;
}

/** How full the spool is, over all its volumes. */
@Injectable()
export class SpoolSpace {
  private full = false;
  private warned = false;

  constructor(
    private readonly config: Config,
    private readonly syslog: SystemLog,
    private readonly volumes: Volumes,
  ) {}

  /** It reads running totals, so its cost does not follow the size of the spool. */
  async measure(): Promise<Utilization> {
    return this.utilizationOf(await this.volumes.refresh());
  }

  /** Warns once each time the spool fills beyond SPOOLDEF's level. */
  async watch(): Promise<void> {
    const { WARN } = this.limits;
    const { percent } = this.utilizationOf(this.volumes.all);
    const short = WARN > 0 && percent >= WARN;
    if (short && !this.warned)
      await this.syslog.tell(
        `$HASP050 JES2 RESOURCE SHORTAGE OF TGS - ${Math.floor(percent)}% UTILIZATION REACHED`,
      );
    this.warned = short;
    this.full = this.limits.MAX !== null && percent >= 100;
  }

  /** For new work from outside. What is on the spool already is run and delivered. */
  demandRoom(): void {
    if (this.full && this.limits.MAX !== null)
      throw new SpoolFull('purge output, or raise TGSPACE of SPOOLDEF');
    this.volumes.demandRoom();
  }

  private utilizationOf(volumes: readonly Volume[]): Utilization {
    let [bytes, room] = [0, 0];
    for (const volume of volumes) {
      bytes += volume.used;
      if (volume.state === 'ACTIVE' && !volume.reserved)
        room += Math.max(0, (capacityOf(volume) ?? Infinity) - volume.used);
    }
    const used = Math.ceil(bytes / TRACK_GROUP);
    const size =
      this.limits.MAX ?? (room === Infinity ? undefined : Math.ceil((bytes + room) / TRACK_GROUP));
    return { used, size, percent: size ? (100 * used) / size : 0 };
  }

  private get limits(): { MAX: number | null; WARN: number } {
    return only(this.config.jes.SPOOLDEF).TGSPACE;
  }
}
