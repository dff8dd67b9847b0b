import { InputError } from '../../../sapi/index.js';
import { masked } from '../secrets.js';
import { type Delivery, FinalError, RetryLater, type Target } from '../target.js';

/**
 * The life of one connection. Libraries differ in what they do when a peer goes quiet or away, and
 * some never answer, so every wait for a peer goes through here.
 */
export class Line {
  private readonly life = new AbortController();
  /** Aborts when the line is cut. The connection's sockets must then be destroyed. */
  readonly signal: AbortSignal = this.life.signal;

  /** @param timeout How long the peer may be silent, in milliseconds. */
  constructor(readonly timeout: number) {}

  /** The first reason is the one that is reported. */
  readonly cut = (reason: unknown = new Error('the connection was closed')): void =>
    this.life.abort(reason);

  onCut(destroy: () => void): void {
    if (this.signal.aborted) destroy();
    else this.signal.addEventListener('abort', destroy, { once: true });
  }

  /** @param step Calls `alive` to start the timeout anew. */
  async wait<T>(step: (alive: () => void) => Promise<T>): Promise<T> {
    const silent = (): void => this.cut(new Error(`no answer for ${this.timeout / 1000}s`));
    const timer = this.timeout > 0 ? setTimeout(silent, this.timeout) : undefined;
    try {
      return await this.unlessCut(() => step(() => timer?.refresh()));
    } finally {
      clearTimeout(timer);
    }
  }

  /** Waits for a step that keeps its own time. */
  async unlessCut<T>(step: () => Promise<T>): Promise<T> {
    this.signal.throwIfAborted();
    let stop = (): void => {};
    try {
      return await new Promise<T>((resolve, reject) => {
        stop = () => reject(this.signal.reason as Error);
        this.signal.addEventListener('abort', stop);
        step().then(resolve, reject);
      });
    } finally {
      this.signal.removeEventListener('abort', stop);
    }
  }
}

export interface Connection {
  /** For a library that does not report a connection lost while idle. */
  readonly closed?: boolean;
  /** Takes leave as the protocol asks. The line is cut afterwards. */
  end(): Promise<unknown>;
}

export interface Peer<C extends Connection, Options> {
  /** Starts each reason. */
  origin: string;
  timeout: number;
  /** Never shown in a reason, even if the peer repeats them. */
  secrets: (string | undefined)[];
  connect(line: Line): Promise<C>;
  deliver(connection: C, delivery: Delivery<Options>): Promise<string>;
  /** Whether a library's error is a refusal for good. */
  isFinal?(error: Error): boolean;
}

const LEAVE_MS = 1000;

/** A target that gives each delivery a connection to itself, and reuses those that served well. */
export function connectedTarget<C extends Connection, Options>(
  peer: Peer<C, Options>,
): Target<Options> {
  const idle: { line: Line; connection: C }[] = [];
  let closed = false;

  function takeIdle(): (typeof idle)[number] | undefined {
    for (let next; (next = idle.shift());) {
      if (!next.line.signal.aborted && !next.connection.closed) return next;
      next.line.cut();
    }
    return undefined;
  }

  function close(): void {
    closed = true;
    for (let next; (next = takeIdle());) {
      const { line, connection } = next;
      setTimeout(line.cut, LEAVE_MS).unref();
      line.unlessCut(() => connection.end()).then(() => line.cut(), line.cut);
    }
  }

  async function deliver(delivery: Delivery<Options>): Promise<string> {
    delivery.signal.throwIfAborted();
    const reused = takeIdle();
    const line = reused?.line ?? new Line(peer.timeout);
    const abandon = (): void => line.cut(delivery.signal.reason);
    delivery.signal.addEventListener('abort', abandon);
    try {
      const connection = reused?.connection ?? (await peer.connect(line));
      const receipt = await peer.deliver(connection, delivery);
      idle.push({ line, connection });
      if (closed) close();
      return receipt;
    } catch (error) {
      line.cut(error);
      throw explain(error as Error, peer);
    } finally {
      delivery.signal.removeEventListener('abort', abandon);
    }
  }

  return { deliver, close };
}

function explain<C extends Connection, Options>(error: Error, peer: Peer<C, Options>): Error {
  if (error instanceof InputError) return error;
  // A host with several addresses fails with one error for each, and no message of its own.
  const faults = error instanceof AggregateError ? (error.errors as Error[]) : [error];
  const said = masked(faults.map(({ message }) => message).join('; '), peer.secrets);
  const reason = `${peer.origin}: ${said.replace(/[\s\p{C}]+/gu, ' ').trim()}`.slice(0, 500);
  if (error instanceof RetryLater) return new RetryLater(reason, error.seconds);
  const final = error instanceof FinalError || peer.isFinal?.(error);
  return final ? new FinalError(reason) : new Error(reason);
}
