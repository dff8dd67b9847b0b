import { connect, isIPv6, type LookupFunction, type Socket } from 'node:net';
import { FinalError } from '../target.js';

export interface Address {
  host: string;
  port: number;
  /** For a host that a job has named. */
  lookup?: LookupFunction;
}

export interface Limits {
  /** How long the peer may be silent, in milliseconds. */
  timeout: number;
  signal: AbortSignal;
}

export function addressOf(uri: string, defaultPort: number): Address {
  const { hostname, port } = new URL(uri);
  return { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port) || defaultPort };
}

export const nameOf = ({ host, port }: Address): string =>
  `${isIPv6(host) ? `[${host}]` : host}:${port}`;

const DROPPED = 'dropped the connection';
const FAULTS: Record<string, string> = {
  ECONNREFUSED: 'refused the connection',
  ECONNRESET: DROPPED,
  EPIPE: DROPPED,
  EHOSTUNREACH: 'cannot be reached',
  ENETUNREACH: 'cannot be reached',
  ETIMEDOUT: 'does not answer',
  ENOTFOUND: 'is not a known host',
  EAI_AGAIN: 'could not be looked up',
};

/** Says in an operator's words what the network reported. */
export function networkFault(address: Address, error: NodeJS.ErrnoException): Error {
  if (error instanceof FinalError) return error;
  const known = FAULTS[error.code ?? ''];
  const what = known ? ` ${known} (${error.code})` : `: ${error.message || error.code}`;
  return new Error(nameOf(address) + what, { cause: error });
}

export const silence = (address: Address, timeout: number): Error =>
  new Error(`${nameOf(address)} was silent for ${timeout / 1000}s`);

/** A printer may talk without end. Only so many unread bytes are kept. */
const KEPT = 1024;

/** A TCP connection on which every wait ends: with a fault, a silence or the signal. */
export class Connection {
  private heard = Buffer.alloc(0);
  private ended = false;
  private fault?: Error;
  private wake = (): void => {};
  private readonly abort = (): void => this.fail(this.limits.signal.reason as Error);

  private constructor(
    private readonly socket: Socket,
    private readonly address: Address,
    private readonly limits: Limits,
  ) {
    limits.signal.addEventListener('abort', this.abort);
    socket
      .setTimeout(limits.timeout, () => this.fail(silence(address, limits.timeout)))
      .on('error', (error) => this.fail(networkFault(address, error)))
      .on('connect', () => this.wake())
      .on('data', (chunk: Buffer) => {
        this.heard = Buffer.concat([this.heard, chunk]).subarray(0, KEPT);
        this.wake();
      })
      .on('end', () => {
        this.ended = true;
        this.wake();
      });
  }

  /** @param sourcePorts The first that is free is used. Port 0 leaves the choice to the system. */
  static async open(address: Address, limits: Limits, sourcePorts = [0]): Promise<Connection> {
    for (const localPort of sourcePorts) {
      limits.signal.throwIfAborted();
      const socket = connect({ ...address, localPort, allowHalfOpen: true, noDelay: true });
      const connection = new Connection(socket, address, limits);
      try {
        await connection.until(() => !socket.pending);
        return connection;
      } catch (error) {
        connection.close();
        const code = localPort && ((error as Error).cause as NodeJS.ErrnoException)?.code;
        if (code === 'EACCES')
          throw new FinalError('a reserved source port needs root or CAP_NET_BIND_SERVICE');
        if (code !== 'EADDRINUSE' && code !== 'EADDRNOTAVAIL') throw error;
      }
    }
    throw new Error(`no reserved source port is free for ${nameOf(address)}`);
  }

  async write(bytes: Uint8Array): Promise<void> {
    if (this.ended) throw this.dropped();
    await this.flushed((done) => this.socket.write(bytes, done));
  }

  /** Waits for the peer to say something, and gives all that it has said. */
  async read(): Promise<Buffer> {
    await this.until(() => this.heard.length > 0 || this.ended);
    const { heard } = this;
    if (heard.length === 0) throw this.dropped();
    this.heard = Buffer.alloc(0);
    return heard;
  }

  /** Tells the peer that nothing more will come. */
  async end(): Promise<void> {
    if (this.ended) throw this.dropped();
    await this.flushed((done) => this.socket.end(done));
  }

  closedByPeer(): Promise<void> {
    return this.until(() => this.ended);
  }

  close(): void {
    this.limits.signal.removeEventListener('abort', this.abort);
    this.socket.destroy();
  }

  private flushed(start: (done: (error?: Error | null) => void) => void): Promise<void> {
    let flushed = false;
    start((error) => {
      if (error) return this.fail(networkFault(this.address, error));
      flushed = true;
      this.wake();
    });
    return this.until(() => flushed && !this.fault);
  }

  private async until(met: () => boolean): Promise<void> {
    while (!met()) {
      if (this.fault) throw this.fault;
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
  }

  private dropped(): Error {
    return new Error(`${nameOf(this.address)} ${DROPPED}`);
  }

  private fail(fault: Error): void {
    this.fault ??= fault;
    this.socket.destroy();
    this.wake();
  }
}
