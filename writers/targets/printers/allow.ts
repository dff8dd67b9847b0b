import { isIP, isIPv4, isIPv6 } from 'node:net';
import { matchesWildcard } from '../../../sapi/wildcard.js';
import type { Address } from './connection.js';
import { LPD_PORT } from './lpd/index.js';
import { SOCKET_PORT } from './socket.js';

/** A host, in brackets if it is IPv6, and perhaps a port. */
export const ADDRESS_PATTERN = /^(?:\[([\da-f:*?]+)\]|([\w.*?-]+))(?::([\d*?]{1,5}))?$/i;

/** The host of DEST='IP:host' or 'node.IP:host', in the one spelling that patterns are compared with. */
export function hostIn(dest: string): string | undefined {
  const host = /^(?:[^.]*\.)?IP:\[?(.+?)\]?$/.exec(dest)?.[1]?.toLowerCase() ?? '';
  if (isIPv4(host)) return host;
  if (isIPv6(host) && !host.includes('%')) return new URL(`ip://[${host}]`).hostname.slice(1, -1);
  // A resolver reads 010.1 and 0x7f000001 as addresses, so a name's last label starts with a letter.
  return /^(?:\w[\w-]*\.)*[a-z][\w-]*$/.test(host) ? host : undefined;
}

export function isAllowed({ host, port }: Address, allow: string[]): boolean {
  return allow.some((pattern) => {
    const [, v6, name, ports] = ADDRESS_PATTERN.exec(pattern.toLowerCase())!;
    const hosts = (v6 ?? name)!;
    // 10.1.* means addresses, and not the name 10.1.example.com.
    const family = v6 ? 6 : /^[\d.*?]+$/.test(hosts) ? 4 : 0;
    return (
      (name === '*' || family === isIP(host)) &&
      matchesWildcard(hosts, host) &&
      (ports ? matchesWildcard(ports, String(port)) : port === LPD_PORT || port === SOCKET_PORT)
    );
  });
}

/** Whether it is allowed by an entry whose host has no wildcard, or names a network, as 127.0.* does. */
export function isListed(address: Address, allow: string[]): boolean {
  const plain = allow.filter((pattern) =>
    /^(?:[^*?]+|\d+\.[\d.*?]+|\[[\da-f]+:.*)$/i.test(pattern.replace(/:[\d*?]+$/, '')),
  );
  return isAllowed(address, plain);
}
