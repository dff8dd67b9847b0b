import type { ColumnType, Generated } from 'kysely';

/** The volume whose blocks are in the database itself. */
export const DATABASE_VOLUME = 'SPOOL1';
export const IN_DATABASE = 'database';

/** As in JES2. Only an ACTIVE volume takes new data, and any can be read. */
export type VolumeState = 'STARTING' | 'ACTIVE' | 'INACTIVE' | 'DRAINING' | 'DRAINED';

/** What the configuration said of a volume when it was last read. */
export interface Configured {
  location: string;
  size: number | null;
  warn: number;
  start: boolean;
}

export interface VolumeTables {
  volumes: {
    name: string;
    /** `database`, a folder's path, or `s3://bucket/prefix`. Never a credential. */
    location: string;
    /** Names the volume's own folder or prefix at that location. Each formatting gives a new one. */
    label: Generated<string>;
    state: VolumeState;
    reserved: Generated<boolean>;
    /** In bytes as they came. */
    size: number | null;
    /** Percent. */
    warn: Generated<number>;
    /** Where $M SPOOL has sent its blocks. */
    target: string | null;
    /** What the operator was last told. */
    shortage: Generated<'none' | 'short' | 'full'>;
    configured: ColumnType<Configured | null, string | null | undefined, string | null>;
  };
  /** Changes in bytes as they came, from a trigger on `blocks`. A volume's rows add up to what it holds. */
  volume_usage: { volume: string; bytes: number };
  /**
   * Every object on a volume is named either by a block or here, and the trigger moves it between the
   * two. With a `member` it may be about to become a block. Without, it is to be removed.
   */
  loose_objects: { object: string; volume: string; member: number | null };
}
