import { BlockList, isIP } from 'node:net';
import { z } from 'zod';
import { listOf } from '../sapi/values.js';

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

export const networkList = listOf(
  z.string().transform((text, context) => {
    const [, address = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text.trim()) ?? [];
    const width = isIP(address) === 6 ? 128 : 32;
    const bits = Number(prefix ?? width);
    if (isIP(address) && bits <= width) return { address, bits };
    context.addIssue(`"${text}" is no address or network; write 192.0.2.7 or 192.0.2.0/24`);
    return z.NEVER;
  }),
);
export type Networks = z.output<typeof networkList>;

/** IPv4 entries also hold for such an address in its IPv6 spelling. */
export function within(networks: Networks): (address: string) => boolean {
  const list = new BlockList();
  for (const { address, bits } of networks) list.addSubnet(address, bits, familyOf(address));
  return (address) => list.check(address, familyOf(address));
}
