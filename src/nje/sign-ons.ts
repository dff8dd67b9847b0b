import type { Socket } from 'node:net';
import { InputError } from '../../sapi/sysout/index.js';
import type { Config } from '../config/config.js';
import { log } from '../log.js';
import type { Throttle } from '../security/throttle.js';
import { LinkLost } from './connection.js';
import { answer, call, portOf, type SignedOn } from './handshake.js';
import type { NjeSettings } from './settings.js';
import { type Node, Topology } from './topology.js';
import { NAK } from './wire/connection-records.js';

const FIRST_RETRY_MS = 500;

/** Calls the neighbours that have a socket, and answers those that call. */
export class SignOns {
  private readonly sockets = new Set<Socket>();
  private readonly calling = new Set<string>();
  /** How many connections claim to be from each node, and are still signing on. */
  private readonly answering = new Map<string, number>();
  private readonly tries = new Map<string, { count: number; next: number }>();

  constructor(
    private readonly config: Config,
    private readonly throttle: Throttle,
    private readonly signedOn: (link: SignedOn) => void,
    private readonly failed: (peer: string, reason: string) => void,
  ) {}

  callDue(linked: ReadonlySet<string>): void {
    for (const node of Topology.of(this.config).nodes.values()) {
      const { name, START, settings } = node;
      const sockets = node.sockets.filter((socket) => socket.START);
      const { count = 0, next = 0 } = this.tries.get(name) ?? {};
      if (
        !START ||
        sockets.length === 0 ||
        linked.has(name) ||
        this.calling.has(name) ||
        this.answering.get(name) ||
        next > Date.now()
      )
        continue;
      const socket = sockets[count % sockets.length]!;
      this.calling.add(name);
      void this.attempt(
        settings.timeout,
        (attempt) => call(node, socket, attempt),
        `${name} AT ${socket.IPADDR}:${portOf(socket)}`,
      ).finally(() => {
        // Two nodes that have called each other at once must not do so again.
        const pause =
          Math.min(settings.retry, FIRST_RETRY_MS * 2 ** count) * (0.5 + Math.random() / 2);
        this.tries.set(name, { count: count + 1, next: Date.now() + pause });
        this.calling.delete(name);
      });
    }
  }

  /** The next call to a node, or to any, need not wait long. */
  forgetTries(node?: string): void {
    if (node === undefined) this.tries.clear();
    else this.tries.set(node, { count: 0, next: Date.now() + Math.random() * FIRST_RETRY_MS });
  }

  answer(socket: Socket, settings: NjeSettings): void {
    let claimed: string | undefined;
    const count = (change: number): unknown =>
      claimed && this.answering.set(claimed, (this.answering.get(claimed) ?? 0) + change);
    void this.attempt(
      settings.timeout,
      (attempt) =>
        answer(socket, settings, attempt, ({ from, to }) => {
          const verdict = this.admit(from, to);
          if (!Array.isArray(verdict)) claimed = from;
          count(1);
          return verdict;
        }),
      socket.remoteAddress ?? '',
    ).finally(() => count(-1));
  }

  stop(): void {
    for (const socket of this.sockets) socket.destroy();
  }

  /** A link that is up is replaced only once the new one has signed on. */
  private admit(from: string, to: string): Node | [number, string] {
    const network = Topology.of(this.config);
    const node = network.nodes.get(from);
    if (to !== network.own)
      return [NAK.noSuchLink, `${from} calls ${to}, and this node is ${network.own}`];
    if (!node?.adjacent)
      return [NAK.noSuchLink, `${from} is ${node ? 'no neighbour' : 'not defined'}`];
    if (!node.START) return [NAK.later, `${from} is drained`];
    return this.calling.has(from) ? [NAK.opening, `${from} is being called`] : node;
  }

  private async attempt(
    timeout: number,
    shake: (attempt: Parameters<typeof call>[2]) => Promise<SignedOn>,
    peer: string,
  ): Promise<void> {
    const own: Socket[] = [];
    const track = (socket: Socket): void => void (own.push(socket), this.sockets.add(socket));
    try {
      const { config, throttle } = this;
      this.signedOn(
        await shake({ own: config.node, deadline: Date.now() + timeout, track, throttle }),
      );
    } catch (error) {
      if (!(error instanceof LinkLost || error instanceof InputError))
        log.error({ peer, err: error }, 'a sign-on failed');
      // A NAK is to go out first.
      own.at(-1)?.end();
      setTimeout(() => own.forEach((socket) => socket.destroy()), FIRST_RETRY_MS).unref();
      this.failed(peer, (error as Error).message);
    } finally {
      for (const socket of own) this.sockets.delete(socket);
    }
  }
}
