import { isIP } from 'node:net';
import type { Request } from 'express';
import { canonical } from '../ftp/addresses.js';
import { isZosmfPath } from '../zosmf/paths.js';
import { cookieOf, CSRF_HEADER, WEB_COOKIE } from './credentials.js';
import type { Origin } from './roles.js';

export const comingBy = (via: Origin['via'], address: string | undefined): Origin => ({
  via,
  address: canonical(address),
});

/** Behind one of `listen.http.proxies`, the address is the last in X-Forwarded-For that is no proxy's. */
export function originOfRequest(request: Request): Origin {
  const { headers, path, socket } = request;
  // Some proxies add the client's port.
  const named = request.ip?.replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2') ?? '';
  const fromConsole =
    CSRF_HEADER in headers || (!headers.authorization && cookieOf(headers, WEB_COOKIE));
  const api = /^\/api\/v1\/sapi\//i.test(path) ? 'sapi' : fromConsole ? 'web' : 'http';
  return comingBy(isZosmfPath(path) ? 'zosmf' : api, isIP(named) ? named : socket.remoteAddress);
}

/** One subscriber has a whole /64 of IPv6, so that counts as one source. */
export function sourceOf(address: string): string {
  if (isIP(address) !== 6) return address;
  const [head = [], tail = []] = address.split('::').map((half) => half.match(/[^:]+/g) ?? []);
  const groups = [...head, ...new Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return `${groups.slice(0, 4).join(':')}::/64`;
}
