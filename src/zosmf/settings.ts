import { z } from 'zod';
import { InputError } from '../../sapi/sysout/index.js';
import { duration, listOf, parsedBy, wholeNumber } from '../../sapi/values.js';
import { networkList } from '../../writers/networks.js';

/** What some servers decode or drop before they resolve `..`, and so could leave an allowed path by. */
const AMBIGUOUS = /%2f|%5c|%25|;/i;

function parseUrl(text: string): URL | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const plain = url && !url.username && !url.password && !AMBIGUOUS.test(url.pathname);
  return plain && /^https?:$/.test(url.protocol) ? url : undefined;
}

const allowedUrl = parsedBy((text) => {
  const url = parseUrl(text);
  if (url && !/[*?#]/.test(url.href)) return url;
  throw new InputError(
    'write a URL without wildcards, a query or a user, such as https://ci.example.com/hooks',
  );
});
const positive = duration.refine(Boolean, 'must be more than 0');

export const zosmfSettings = z
  .strictObject({
    session: positive.prefault('8h'),
    notifications: z
      .strictObject({
        allow: listOf(allowedUrl).default([]),
        networks: networkList.optional(),
        timeout: positive.prefault('10s'),
        retry: z
          .strictObject({
            delay: positive.prefault('10s'),
            attempts: wholeNumber(1, 1000).default(20),
          })
          .prefault({}),
      })
      .prefault({}),
  })
  .prefault({});
export type ZosmfSettings = z.output<typeof zosmfSettings>;

/** Gives the URL if it has the scheme, host and port of an allowed one, and that path or one below it. */
export function allowedReceiver(text: string, allow: URL[]): URL | undefined {
  const url = parseUrl(text);
  const covers = ({ origin, pathname }: URL): boolean =>
    url?.origin === origin && `${url.pathname}/`.startsWith(pathname.replace(/\/?$/, '/'));
  return allow.some(covers) ? url : undefined;
}
