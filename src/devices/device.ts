import type { Config } from '../config/config.js';
import { isLeftToWriters } from '../config/left-targets.js';
import { targetNamed } from '../system/configured.js';
import type { PRT, PUN } from '../system/device-kinds.js';
import { titleOf, type ValuesOf } from '../system/kind.js';
import { KINDS, only } from '../system/kinds.js';

export const DEVICE_KINDS = ['PRT', 'PUN'] as const;
export type DeviceKind = (typeof DEVICE_KINDS)[number];

/** The kinds of object that define devices, local and remote, and what each is. */
export const DEVICE_OBJECT_KINDS = { PRT: 'PRT', PUN: 'PUN', RPR: 'PRT', RPU: 'PUN' } as const;
export type DeviceObject = keyof typeof DEVICE_OBJECT_KINDS;

/** A printer or punch as it is defined now. */
export type Device = ValuesOf<typeof PUN> &
  Partial<ValuesOf<typeof PRT> & ValuesOf<typeof KINDS.RPR>> & {
    kind: DeviceKind;
    /** Among the local devices, or those of its remote. */
    number: string;
    /** Such as PRT1 or R2.PR1. */
    name: string;
    /** The number of its remote. It then has no target. */
    remote?: string;
    /** Where it stands among the definitions. */
    object: { kind: DeviceObject; name: string };
  };

export function deviceNamed({ jes }: Config, name: string): Device | undefined {
  const [, remote, letters, number = ''] = /^(?:R(\d+)\.)?(P[RU])[TN]?(\d+)$/.exec(name) ?? [];
  if (!letters) return undefined;
  const object = remote
    ? { kind: `R${letters}` as DeviceObject, name: `${remote}.${number}` }
    : { kind: name.slice(0, 3) as DeviceObject, name: number };
  const values = jes[object.kind].get(object.name);
  const kind = DEVICE_OBJECT_KINDS[object.kind];
  return values && { TARGET: '', ...values, kind, number, name, remote, object };
}

export const deviceNames = ({ jes }: Config): string[] =>
  (Object.keys(DEVICE_OBJECT_KINDS) as DeviceObject[]).flatMap((kind) =>
    [...jes[kind].keys()].map((name) => titleOf(KINDS[kind], name)),
  );

/** Why a device can send nothing, not even the rest of the group in its hand. */
export function lackOfTarget(config: Config, { TARGET, remote }: Device): string | undefined {
  if (remote) return undefined;
  const target = targetNamed(config, TARGET);
  if (!target) return TARGET ? `THERE IS NO TARGET ${TARGET}` : 'NO TARGET';
  if (isLeftToWriters(config, target)) return `TARGET(${TARGET}) IS LEFT TO WRITERS`;
  return config.jes.TARGET.get(TARGET)?.START ? undefined : `TARGET(${TARGET}) IS DRAINED`;
}

/** Why a device that is started takes no new group. */
export const obstacleOf = (config: Config, device: Device): string | undefined =>
  lackOfTarget(config, device) ??
  (only(config.jes.MEMBER).START ? undefined : 'THE SYSTEM IS DRAINED');
