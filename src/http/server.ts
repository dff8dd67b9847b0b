import type { AddressInfo } from 'node:net';
import type { Server as TlsServer } from 'node:tls';
import { parse, type ParsedUrlQuery } from 'node:querystring';
import { PayloadTooLargeException, StandardSchemaValidationPipe } from '@nestjs/common';
import type { NestExpressApplication } from '@nestjs/platform-express';
import type { NextFunction, Request, Response } from 'express';
import { limitConnections } from './connections.js';
import type { HttpSettings } from './settings.js';
import { serveOpenApi } from './openapi.js';
import { invalidInput, ProblemFilter } from './problems.js';
import { cannotListen } from '../config/address.js';
import { serveWebConsole } from '../web/pages.js';
import { carriesRecords, normalisePath } from '../zosmf/paths.js';

/** A connection may last as long as it keeps moving. A SAPI wait is silent for a minute at most. */
const SILENCE_MS = 120_000;
const JSON_BYTES = 1024 * 1024;

/** Sets up what every route shares, and listens. Gives the host's URL. */
export async function listenHttp(
  app: NestExpressApplication,
  settings: HttpSettings,
): Promise<string> {
  const { host, port, tls, proxies } = settings;
  const server = app.getHttpServer();
  tls?.supply(server as unknown as TlsServer);
  app.set('trust proxy', proxies);
  app.disable('x-powered-by');
  app.set('query parser', parseQuery);
  app.use((_request: Request, response: Response, next: NextFunction) => {
    response.set({ 'x-content-type-options': 'nosniff', 'cache-control': 'private, no-cache' });
    next();
  });
  app.use(normalisePath);
  app.use(limitConnections(server, settings));
  // SYSOUT, JCL and records are read as they come. Every other body is JSON, whatever type the client calls it.
  app.useBodyParser('json', {
    limit: JSON_BYTES,
    type: ({ method = '', url = '' }) =>
      !carriesRecords(method, url) &&
      !/^\/api\/v1\/(?:sysout|rules\/(?:test|preview)|jobs\/?(?:\?|$))/i.test(url),
  });
  app.use((error: { type?: string }, _request: Request, _response: Response, next: NextFunction) =>
    next(
      error.type === 'entity.too.large'
        ? new PayloadTooLargeException(`a JSON body has at most ${JSON_BYTES} bytes`)
        : error,
    ),
  );
  app.useGlobalPipes(new StandardSchemaValidationPipe({ exceptionFactory: invalidInput }));
  app.useGlobalFilters(new ProblemFilter());
  serveOpenApi(app);
  serveWebConsole(app);

  Object.assign(server, { requestTimeout: 0, timeout: SILENCE_MS, keepAliveTimeout: 65_000 });
  await app.listen(port, host).catch((error: NodeJS.ErrnoException) => {
    throw cannotListen({ host, port }, 'listen.http', error);
  });
  return `${tls ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
}

/** JCL habits die hard, so keys are taken in any letter case. */
function parseQuery(query: string | null): ParsedUrlQuery {
  return parse((query ?? '').replace(/(?:^|&)[^=&]*/g, (key) => key.toLowerCase()));
}
