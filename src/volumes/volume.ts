import type { Row } from '../checkpoint/tables.js';

/** What one member has found of a volume. */
export interface Health {
  /** Bytes that its disk can still take, where that can be known. */
  free?: number;
  /** Why it cannot be used from here. */
  trouble?: string;
}

/** `used` is in bytes as they came. */
export type Volume = Row<'volumes'> & Health & { used: number };

/** The most that it can hold: its limit, or less if its disk says so. */
export function capacityOf({ size, used, free }: Volume): number | undefined {
  const most = Math.min(size ?? Infinity, used + (free ?? Infinity));
  return most === Infinity ? undefined : most;
}

export function percentOf(volume: Volume): number {
  const capacity = capacityOf(volume);
  if (capacity === undefined) return 0;
  return capacity === 0 ? 100 : (100 * volume.used) / capacity;
}

/** Why a volume cannot take so much: `bytes` as they came, which are `packed` on disk. */
export function obstacleOn(volume: Volume, bytes: number, packed: number): string | undefined {
  const { name, state, size, used, free = Infinity, trouble } = volume;
  if (trouble) return `${name} is not available (${trouble})`;
  if (state !== 'ACTIVE') return `${name} is ${state.toLowerCase()}`;
  if (packed > free) return `the disk of ${name} has no room`;
  if (size !== null && used + bytes > size) return `${name} would pass its limit of ${size} bytes`;
  return undefined;
}
