import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls, TLSSocket } from 'node:tls';
import { Overload } from '../http/overload.js';
import { comingBy } from '../security/origins.js';
import { isSamePassword } from '../security/passwords.js';
import type { Throttle } from '../security/throttle.js';
import { Connection, LinkLost } from './connection.js';
import type { NjeSettings } from './settings.js';
import type { Node, Socket as NodeSocket } from './topology.js';
import {
  ACKNOWLEDGE,
  BCB,
  bufferOf,
  ENQUIRY,
  is,
  isText,
  NEGATIVE,
  RCB,
  readRecords,
} from './wire/buffers.js';
import {
  addressNumber,
  type Control,
  CONTROL_LENGTH,
  controlRecord,
  NAK,
  NAK_TEXTS,
  readControl,
  readSignon,
  SECURE_SIGNON,
  type Signon,
  signonRecord,
} from './wire/connection-records.js';

// The caller sends OPEN and gets ACK. The primary node then sends SOH ENQ, gets DLE ACK0, signs on
// with I, and gets J. The caller is primary unless it sends SYN NAK in place of SOH ENQ.

/** What this host takes. The smaller of the two sides' sizes applies. */
const BUFFER_SIZE = 32_000;
const SMALLEST_BUFFER = 300;
const TLS_HANDSHAKE = 0x16;
const PORTS = { plain: 175, tls: 2252 };

export interface SignedOn {
  connection: Connection;
  node: Node;
  bufferSize: number;
}

interface Attempt {
  own: string;
  deadline: number;
  /** Is told of each socket, so that a stop can end it. */
  track: (socket: Socket) => void;
  throttle: Throttle;
}

function open(socket: Socket, { track }: Attempt): Connection {
  track(socket);
  return new Connection(socket);
}

export const portOf = ({ PORT, SECURE }: NodeSocket): number =>
  PORT || (SECURE ? PORTS.tls : PORTS.plain);

export async function call(node: Node, at: NodeSocket, attempt: Attempt): Promise<SignedOn> {
  const { own, deadline } = attempt;
  const { tls, ca } = node.settings;
  const host = at.IPADDR.toLowerCase();
  const plain = open(connect({ host, port: portOf(at), noDelay: true }), attempt);
  const secure = (): Connection =>
    open(
      connectTls({ socket: plain.socket, host, ca, servername: isIP(host) ? undefined : host }),
      attempt,
    );
  await connected(plain.socket, deadline);
  const [implicit, upgrade] = [at.SECURE && tls === 'implicit', at.SECURE && tls !== 'implicit'];
  const { localAddress, remoteAddress } = plain.socket;
  let connection = implicit ? secure() : plain;
  const addresses = {
    fromAddress: addressNumber(localAddress),
    toAddress: addressNumber(remoteAddress),
  };
  connection.socket.write(
    controlRecord({ type: upgrade ? 'OPEN SSL' : 'OPEN', from: own, to: node.name, ...addresses }),
  );
  const { type, reason } = readControl(await connection.bytes(CONTROL_LENGTH, deadline));
  if (type === 'NAK')
    throw new LinkLost(NAK_TEXTS[reason] || `it refused the link for reason ${reason}`);
  if (type !== 'ACK') throw new LinkLost('it does not speak NJE');
  if (upgrade) connection = secure();
  return asPrimary(connection, node, attempt);
}

function connected(socket: Socket, deadline: number): Promise<void> {
  return new Promise<void>((resolve, reject) => {
    const fail = (reason: string): void => (clearTimeout(timer), reject(new LinkLost(reason)));
    const timer = setTimeout(fail, deadline - Date.now(), 'it does not answer');
    socket.once('connect', () => (clearTimeout(timer), resolve()));
    socket.once('error', (error: NodeJS.ErrnoException) => fail(error.code ?? error.message));
    socket.once('close', () => fail('the connection broke'));
  });
}

/** @param admit Gives the node that may sign on, or the reason for a NAK and the words for the log. */
export async function answer(
  socket: Socket,
  { tls, plain = !tls }: NjeSettings,
  attempt: Attempt,
  admit: (control: Control) => Node | [nak: number, why: string],
): Promise<SignedOn> {
  const secure = (): Connection =>
    open(new TLSSocket(socket, { isServer: true, ...tls?.pem }), attempt);
  let connection = open(socket, attempt);
  const implicit = tls && (await connection.bytes(1, attempt.deadline, true))[0] === TLS_HANDSHAKE;
  if (implicit) connection = secure();
  const control = readControl(await connection.bytes(CONTROL_LENGTH, attempt.deadline));
  const upgrade = control.type === 'OPEN SSL' && !implicit;
  if (!['OPEN', 'OPEN SSL'].includes(control.type))
    throw new LinkLost('it does not begin with OPEN');
  const node: ReturnType<typeof admit> =
    upgrade && !tls
      ? [NAK.noSuchLink, `${control.from} asks for TLS, which listen.nje.tls does not set up`]
      : !plain && !implicit && !upgrade
        ? [NAK.noSuchLink, `${control.from} does not use TLS`]
        : admit(control);
  const swapped = {
    from: attempt.own,
    fromAddress: control.toAddress,
    to: control.from,
    toAddress: control.fromAddress,
  };
  if (Array.isArray(node)) {
    connection.socket.write(controlRecord({ ...swapped, type: 'NAK', reason: node[0] }));
    throw new LinkLost(node[1]);
  }
  const { socket: carrier } = connection;
  await new Promise((written) =>
    carrier.write(controlRecord({ ...swapped, type: 'ACK' }), written),
  );
  if (upgrade) connection = secure();
  const first = await connection.buffer(attempt.deadline);
  if (is(first, NEGATIVE)) {
    // The caller would only have to repeat what it is told.
    const { send, verify } = node.settings.password ?? {};
    if (verify && verify === send)
      throw new LinkLost(
        `${node.name} asks for our password first, so send and verify must differ`,
      );
    return asPrimary(connection, node, attempt);
  }
  if (!is(first, ENQUIRY)) throw new LinkLost(`${node.name} sent no SOH ENQ`);
  connection.write([ACKNOWLEDGE]);
  const bufferSize = await checkedSignon(connection, 'I', node, attempt);
  signOn(connection, 'J', node, attempt);
  return { connection, node, bufferSize };
}

async function asPrimary(connection: Connection, node: Node, attempt: Attempt): Promise<SignedOn> {
  connection.write([ENQUIRY]);
  while (!is(await connection.buffer(attempt.deadline), ACKNOWLEDGE));
  signOn(connection, 'I', node, attempt);
  const bufferSize = await checkedSignon(connection, 'J', node, attempt);
  connection.write([ACKNOWLEDGE]);
  return { connection, node, bufferSize };
}

function signOn(
  connection: Connection,
  type: 'I' | 'J',
  { REST, settings }: Node,
  { own }: Attempt,
): void {
  const password = settings.password?.send ?? '';
  connection.write([
    bufferOf(
      BCB.reset,
      signonRecord({ type, node: own, resistance: REST, bufferSize: BUFFER_SIZE, password }),
    ),
  ]);
}

async function signonFrom(connection: Connection, { deadline }: Attempt): Promise<Signon> {
  for (;;) {
    const buffer = await connection.buffer(deadline).catch((error: Error) => {
      throw new LinkLost(`${error.message} instead of signing on, perhaps for a wrong password`);
    });
    let signon: Signon | undefined;
    if (isText(buffer))
      readRecords(
        buffer,
        (rcb, _srcb, data) => rcb === RCB.connection && (signon = readSignon(data)),
      );
    if (signon) return signon;
  }
}

/** Gives the size of buffer to send. */
async function checkedSignon(
  connection: Connection,
  type: 'I' | 'J',
  { name, settings }: Node,
  attempt: Attempt,
): Promise<number> {
  const from = comingBy('nje', connection.socket.remoteAddress);
  const signon = await signonFrom(connection, attempt);
  const wanted = settings.password?.verify;
  const isRight = (password: string): Promise<boolean> =>
    attempt.throttle
      .verify({
        realm: 'node',
        name,
        exists: true,
        from,
        terms: [password, signon.password],
        check: () => isSamePassword(signon.password, password),
      })
      .catch((error: unknown) => {
        throw error instanceof Overload ? new LinkLost(`${name}: ${error.message}`) : error;
      });
  const wrong =
    signon.type !== type
      ? 'did not sign on, perhaps for a wrong password'
      : signon.node !== name
        ? `signed on as ${signon.node}`
        : signon.flags & SECURE_SIGNON
          ? 'asks for SIGNON=SECURE, which is not supported; use TLS'
          : wanted && !(await isRight(wanted))
            ? 'gave a wrong password'
            : signon.bufferSize < SMALLEST_BUFFER
              ? `takes buffers of only ${signon.bufferSize} bytes`
              : undefined;
  if (wrong) throw new LinkLost(`${name} ${wrong}`);
  return Math.min(signon.bufferSize, BUFFER_SIZE);
}
