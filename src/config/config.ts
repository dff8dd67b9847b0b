import type { z } from 'zod';
import type { OutdispPair } from '../../sapi/attributes.js';
import type { Site, TargetDefinition } from '../../writers/targets/target.js';
import type { CollectorSettings } from '../collector/settings.js';
import type { FtpSettings } from '../ftp/settings.js';
import type { PrinterSettings } from '../hercules/settings.js';
import type { HttpSettings } from '../http/settings.js';
import type { DataSetParameters } from '../input/parameters.js';
import type { SiteProgram } from '../execution/settings.js';
import type { JobSettings } from '../jobs/settings.js';
import type { Grant } from '../security/data-sets.js';
import type { LpdSettings } from '../lpd/settings.js';
import type { NjeSettings, NodeSettings } from '../nje/settings.js';
import type { RemoteSettings, RjeSettings } from '../rje/settings.js';
import type { Order, Rule } from '../rules/rule.js';
import type { SchedulingSettings } from '../scheduling/settings.js';
import type { Definitions } from '../system/kinds.js';
import type { VolumeSettings } from '../volumes/settings.js';
import type { FolderSettings } from '../watched-folder/settings.js';
import type { ZosmfSettings } from '../zosmf/settings.js';

/** The checked configuration. It is a class so that it can be injected. Times are in milliseconds. */
export abstract class Config {
  abstract readonly node: string;
  abstract readonly listen: {
    http: HttpSettings;
    lpd?: LpdSettings;
    nje?: NjeSettings;
    rje?: RjeSettings;
    ftp?: FtpSettings;
  };
  abstract readonly nodes: Record<string, NodeSettings>;
  abstract readonly remotes: RemoteSettings;
  abstract readonly collect: Record<string, CollectorSettings>;
  abstract readonly hercules: Record<string, PrinterSettings>;
  abstract readonly watch: Record<string, FolderSettings>;
  abstract readonly volumes: ReadonlyMap<string, VolumeSettings>;
  /** The folder of the archives that OFFLOAD devices write and read. */
  abstract readonly offload?: string;
  abstract readonly jobs: JobSettings;
  abstract readonly scheduling: SchedulingSettings;
  /** Initiators, classes, printers and the like, with what commands have changed. `jobs` and `classes` follow it. */
  abstract readonly jes: Definitions;
  /** What the initialization deck has that means nothing here. */
  abstract readonly ignored: string[];
  abstract readonly programs: ReadonlyMap<string, SiteProgram>;
  abstract readonly dataSets: Grant[];
  abstract readonly logins: { attempts: number; within: number };
  abstract readonly audit: { retention: number };
  abstract readonly zosmf: ZosmfSettings;
  abstract readonly web: { session: number };
  abstract readonly retention: number;
  abstract readonly accounting: { retention: number };
  abstract readonly classes: Record<
    string,
    { outdisp?: OutdispPair; retention?: number; dummy?: boolean }
  >;
  abstract readonly limits: { dataSet: number; requestsPerSecond: number; requestsAtOnce: number };
  abstract readonly targets: ReadonlyMap<string, TargetDefinition>;
  abstract readonly pools: ReadonlyMap<string, string[]>;
  /** Patterns for the targets that no host delivers to. */
  abstract readonly leaveToWriters: string[];
  abstract readonly rules: Rule[];
  /** Checks an order as the `deliver` of a rule would. */
  abstract readonly order: z.ZodType<Order>;
  abstract readonly links: { url?: string; expiry: number };
  /** The attributes of the notice that is spooled when output fails for good. */
  abstract readonly failures?: DataSetParameters;
  abstract readonly file: string;
  abstract readonly site: Site;
}

/** A pool goes by its first member. */
export const definitionOf = (
  name: string,
  { targets, pools }: Config,
): TargetDefinition | undefined => targets.get(pools.get(name)?.[0] ?? name);
