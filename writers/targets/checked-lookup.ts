import { lookup } from 'node:dns';
import { isIP, type LookupFunction } from 'node:net';
import { hostname } from 'node:os';
import { networkList, type Networks, within } from '../networks.js';
import { FinalError } from './target.js';

const isLoopback = within(networkList.parse(['127.0.0.0/8', '::1']));

/** This machine, its link, where clouds keep a machine's credentials, and what is no single host. */
const isReserved = within(
  networkList.parse([
    ...['0.0.0.0/8', '127.0.0.0/8', '169.254.0.0/16', '100.100.100.200', '224.0.0.0/3'],
    ...['::/127', 'fe80::/10', 'fd00:ec2::/32', 'ff00::/8'],
  ]),
);

/** Debian gives a machine's own name a loopback address. */
const isThisMachine = (name: string): boolean =>
  ['localhost', hostname().toLowerCase()].includes(name);

export interface AddressRules {
  /** If given, every address must lie in one of these. */
  networks?: Networks;
  /** Whether the site's list names this host or its network, and not merely a pattern that fits it. */
  lists: (host: string) => boolean;
}

/**
 * The `lookup` for a connection to a host that a job has named. The socket gets only addresses that
 * have passed, so a name cannot give one address to the check and another to the connection.
 * Throws at once for an address that is barred, because a socket does not look those up.
 */
export function checkedLookup(host: string, { networks, lists }: AddressRules): LookupFunction {
  const permits = networks
    ? within(networks)
    : (address: string): boolean =>
        !isReserved(address) ||
        lists(address) ||
        (isThisMachine(host) && lists(host) && isLoopback(address));
  if (isIP(host) && !permits(host)) throw new FinalError(`${host} is not in the allowed networks`);
  return (name, options, done) =>
    lookup(name, { ...options, all: true }, (error, found) => {
      if (error) return done(error, []);
      const passed = found.filter(({ address }) => permits(address.split('%')[0]!));
      const [first] = passed;
      if (first) return options.all ? done(null, passed) : done(null, first.address, first.family);
      const addresses = found.map(({ address }) => address).join(' and ');
      done(new FinalError(`${name} is ${addresses}, which is not in the allowed networks`), []);
    });
}
