import { once } from 'node:events';
import { createServer, type Server, type Socket } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { z } from 'zod';
import { duration, wholeNumber } from '../../sapi/values.js';
import { address, cannotListen } from '../config/address.js';
import { log } from '../log.js';
import type { Certificate } from '../security/certificates.js';
import { peerList } from '../security/peers.js';

/** The keys that every listener has. */
export const listenerKeys = {
  address,
  allow: peerList,
  timeout: duration.refine((time) => time > 0, 'must be more than 0').prefault('2m'),
  connections: wholeNumber(1, 10_000).default(100),
};
export type ListenerSettings = z.output<z.ZodObject<typeof listenerKeys>>;

/** How long a peer that is turned away gets to read why. */
const LINGER_MS = 1000;

interface Manners {
  /** For TLS from the first byte. */
  tls?: Certificate;
  /** Puts a refusal in the protocol's words, if it has any for a peer that has not spoken yet. */
  refusal?: (reason: string) => string | Buffer;
}

/**
 * Listens, and hands on the peers that are allowed. A socket stays open when its peer has ended.
 *
 * @param name The key under `listen`.
 */
export async function listenTcp(
  name: string,
  { address: { host, port }, allow, connections, timeout }: ListenerSettings,
  accept: (socket: Socket) => void,
  { tls, refusal }: Manners = {},
): Promise<Server> {
  const [key, protocol] = [`listen.${name}`, name.toUpperCase()];
  const full = `${key}.connections is reached`;
  const admit = tls
    ? securing(tls, timeout, (socket) => (server.listening ? accept(socket) : socket.destroy()))
    : accept;
  let open = 0;
  const server: Server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => {
    const peer = socket.remoteAddress;
    const allowed = allow(peer);
    if (allowed && open < connections) {
      open++;
      return admit(socket.once('close', () => open--));
    }
    log.warn({ peer }, `turned away: ${allowed ? full : `the peer is not in ${key}.allow`}`);
    if (!allowed || !refusal || tls) return void socket.destroy();
    socket.on('error', () => {}).resume();
    socket.end(refusal(`${full}; try again later`));
    setTimeout(() => socket.destroy(), LINGER_MS).unref();
  });
  // Those that are being told why need room too.
  server.maxConnections = connections + 100;
  server.on('drop', (peer) => log.warn({ peer: peer?.remoteAddress }, `turned away: ${full}`));
  await once(server.listen(port, host), 'listening').catch((error: NodeJS.ErrnoException) => {
    throw cannotListen({ host, port }, key, error);
  });
  server.on('error', (error) => log.error({ err: error }, `${protocol} cannot accept`));
  log.info({ address: server.address() }, `${protocol} is ready`);
  return server;
}

function securing(
  tls: Certificate,
  timeout: number,
  accept: (socket: Socket) => unknown,
): (socket: Socket) => void {
  const handshakeTimeout = Math.min(timeout, 2 ** 31 - 1);
  const server = createTlsServer({ ...tls.pem, handshakeTimeout }, (socket) => {
    socket.allowHalfOpen = true;
    accept(socket);
  });
  server.on('tlsClientError', (error: NodeJS.ErrnoException, socket) => {
    const reason = error.code ?? error.message;
    log.warn({ peer: socket.remoteAddress, reason }, 'turned away: the TLS handshake failed');
    socket.destroy();
  });
  tls.supply(server);
  return (socket) => {
    // A peer that leaves during the handshake must not keep its place.
    socket.allowHalfOpen = false;
    server.emit('connection', socket);
  };
}
