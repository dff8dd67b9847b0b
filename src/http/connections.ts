import type { Server, Socket } from 'node:net';
import type { RequestHandler } from 'express';
import { log } from '../log.js';
import { Overload } from './overload.js';
import type { HttpSettings } from './settings.js';

/** A connection above the limit has this long to ask, and be told. */
const PATIENCE_MS = 5_000;
/** So many are told at one time. Any more are closed without a word. */
const MOST_SURPLUS = 1000;

/** Holds a server to `allow` and `connections`. Gives the handler that answers those above the limit. */
export function limitConnections(
  server: Server,
  { allow, connections, tls }: HttpSettings,
): RequestHandler {
  const full = `listen.http.connections is reached, ${connections}`;
  const surplus = new WeakSet<Socket>();
  let open = 0;
  server.maxConnections = connections + MOST_SURPLUS;
  server.on('connection', (socket) => {
    if (allow(socket.remoteAddress)) return;
    log.warn({ peer: socket.remoteAddress }, 'turned away: the peer is not in listen.http.allow');
    socket.destroy();
  });
  server.on(tls ? 'secureConnection' : 'connection', (socket: Socket) => {
    if (open < connections) {
      open++;
      return void socket.once('close', () => open--);
    }
    log.warn({ peer: socket.remoteAddress }, `turned away: ${full}`);
    surplus.add(socket);
    setTimeout(() => socket.destroy(), PATIENCE_MS).unref();
  });
  return ({ socket }, response, next) => {
    if (!surplus.has(socket)) return next();
    response.set('connection', 'close');
    next(new Overload(full, 1, 503));
  };
}
