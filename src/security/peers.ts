import type { z } from 'zod';
import { networkList, within } from '../../writers/networks.js';

export type PeerList = (address: string | undefined) => boolean;

/** A list of addresses and networks, with this default. */
export const peersOr = (usual: string[]): z.ZodType<PeerList> =>
  networkList.prefault(usual).transform((networks): PeerList => {
    const has = within(networks);
    const allows: PeerList = (address) => address !== undefined && has(address.split('%')[0]!);
    // Configurations are compared as JSON.
    return Object.assign(allows, { toJSON: () => networks });
  });

/** Who may connect, for protocols that have no log-in. */
export const peerList = peersOr(['127.0.0.0/8', '::1']);
