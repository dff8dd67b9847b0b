import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { createServer, type TLSSocket } from 'node:tls';
import type { Certificate } from '../security/certificates.js';
import { Rejection } from './protocol.js';

/** Takes the server's part in a handshake on a connection that is open already. */
export type Handshake = (connection: Socket) => Promise<TLSSocket>;

/** Longer than any TLS record, so that it spoils one that has only begun. */
const NO_RECORD = Buffer.alloc(32 * 1024);

export function handshakeWith(tls: Certificate, timeout: number): Handshake {
  // Clients resume the control connection's session on data connections, and some insist on it.
  const options = {
    ticketKeys: randomBytes(48),
    handshakeTimeout: Math.min(timeout, 2 ** 31 - 1),
  };
  return (connection) =>
    new Promise((resolve, reject) => {
      const fail = (why: string): void => {
        reject(new Rejection(522, `TLS negotiation failed: ${why}`));
        connection.destroy();
      };
      if (connection.destroyed) return fail('the connection has closed');
      connection.once('close', () => fail('the connection has closed'));
      createServer({ ...tls.pem, ...options }, (socket) =>
        resolve(socket.on('error', () => socket.destroy())),
      )
        .on('tlsClientError', (error: NodeJS.ErrnoException) => fail(error.code ?? error.message))
        .emit('connection', demandingClosure(connection));
    });
}

/**
 * Node takes the end of a TCP connection for the end of its TLS stream, so a cut upload would seem
 * whole, and a handshake would wait for a peer that has gone. Through this, the end of TCP arrives as
 * bytes that are no record. After TLS's own closing alert they are never read, and without one they
 * break the stream.
 */
function demandingClosure(socket: Socket): Duplex {
  const bridge = new Duplex({
    read: () => void socket.resume(),
    write: (chunk: Buffer, _encoding, done) => void socket.write(chunk, done),
    final: (done) => void socket.end(done),
    destroy: (error, done) => (socket.destroy(), done(error)),
  });
  socket.on('data', (chunk) => bridge.push(chunk) || socket.pause());
  for (const event of ['end', 'close']) socket.on(event, () => bridge.push(NO_RECORD));
  return bridge.on('error', () => {});
}
