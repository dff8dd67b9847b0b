import { TLSSocket } from 'node:tls';
import type { Request } from 'express';

/** TLS ends here, or at a proxy, which says so. A client gains nothing by claiming it. */
export const cameByTls = (request: Request): boolean =>
  request.socket instanceof TLSSocket || request.get('x-forwarded-proto') === 'https';
