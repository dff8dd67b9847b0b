import type { Server } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { isOutage } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import { Config } from '../config/config.js';
import { Bell } from '../devices/bell.js';
import { listenTcp } from '../input/listener.js';
import { log } from '../log.js';
import { Router } from '../routing/router.js';
import { Throttle } from '../security/throttle.js';
import { SystemLog } from '../syslog/system-log.js';
import { SystemState } from '../system/system-state.js';
import type { SignedOn } from './handshake.js';
import { Link } from './link.js';
import { Links } from './links.js';
import { Messenger } from './messenger.js';
import { Outbox } from './outbox.js';
import { Receiver } from './receiver.js';
import { SignOns } from './sign-ons.js';
import { SysoutSender } from './sysout-sender.js';
import { Topology } from './topology.js';
import { Transmitter } from './transmitter.js';

const [TICK_MS, SWEEP_MS, GRACE_MS] = [500, 2000, 5000];
const MOST_TROUBLES = 1000;

/** This member's links: it makes them, keeps them fed, and ends them. */
@Injectable()
export class Network {
  private readonly bell = new Bell();
  private readonly stopped = new AbortController();
  private readonly signOns: SignOns;
  private readonly own = new Map<string, Link>();
  private readonly running = new Set<Promise<void>>();
  /** The last failure of each peer, which is told once. */
  private readonly troubles = new Map<string, string>();
  private server?: Server;
  private loop?: Promise<void>;
  private stale = false;
  private sweptAt = 0;
  private nodes = '';

  constructor(
    private readonly config: Config,
    private readonly links: Links,
    private readonly member: Member,
    private readonly messenger: Messenger,
    private readonly outbox: Outbox,
    private readonly receiver: Receiver,
    private readonly router: Router,
    private readonly state: SystemState,
    private readonly sysout: SysoutSender,
    private readonly syslog: SystemLog,
    throttle: Throttle,
    private readonly transmitter: Transmitter,
  ) {
    this.signOns = new SignOns(
      config,
      throttle,
      (signedOn) => this.open(signedOn),
      (peer, reason) => this.failed(peer, reason),
    );
  }

  async start(): Promise<void> {
    const { nje } = this.config.listen;
    if (nje)
      this.server = await listenTcp('nje', nje, (socket) => this.signOns.answer(socket, nje));
    // Its links are on record under the id that it has lost.
    this.member.news.on('rejoined', () => (this.stale = true));
    this.member.on('network', () => this.bell.ring());
    this.state.onChange(() => (this.signOns.forgetTries(), this.bell.ring()));
    this.nodes = this.nodeNames();
    this.loop = this.keepGoing();
  }

  /** Transfers in progress get a while to end. Those that do not are sent again. */
  async stop(): Promise<void> {
    this.stopped.abort();
    this.bell.ring();
    this.server?.close();
    await this.loop;
    this.signOns.stop();
    for (const link of this.own.values()) link.drain();
    await Promise.race([Promise.all(this.running), sleep(GRACE_MS, undefined, { ref: false })]);
    for (const link of this.own.values()) link.destroy('the host is stopping');
    await Promise.all([...this.running, ...this.transmitter.sending]);
  }

  private async keepGoing(): Promise<void> {
    while (!this.stopped.signal.aborted) {
      await this.look().catch(
        (error: unknown) =>
          isOutage(error) || log.error({ err: error }, 'serving the network failed'),
      );
      await this.bell.wait(this.nodes || this.own.size > 0 || this.stale ? TICK_MS : Infinity);
    }
  }

  private async look(): Promise<void> {
    const { signal } = this.stopped;
    const nodes = this.nodeNames();
    if (nodes !== this.nodes) {
      for (const state of ['delivering', 'waiting'] as const)
        await this.router.applyRules(state, signal);
      this.nodes = nodes;
    }
    if (this.stale) await this.register();
    const network = Topology.of(this.config);
    for (const link of this.own.values()) if (!network.nodes.get(link.name)?.START) link.drain();
    if (!nodes) return;
    if (Date.now() - this.sweptAt > SWEEP_MS) {
      this.sweptAt = Date.now();
      await this.sysout.recover();
      await this.outbox.forgetOld();
    }
    const linked = new Set([...(await this.links.linked()), ...this.own.keys()]);
    if (!signal.aborted) this.signOns.callDue(linked);
    for (const link of [...this.own.values()])
      await this.transmitter.feed(link, linked, () => this.bell.ring(), signal);
  }

  /** Brings the table of links up to date with this member's. */
  private async register(): Promise<void> {
    this.stale = false;
    try {
      await this.links.keepOnly([...this.own.keys()]);
      for (const name of [...this.own.keys()]) await this.links.enter(name);
    } catch (error) {
      this.stale = true;
      throw error;
    }
  }

  private open(signedOn: SignedOn): void {
    const { name } = signedOn.node;
    if (this.stopped.signal.aborted) return signedOn.connection.destroy('the host is stopping');
    const link = new Link(signedOn, {
      refusal: (kind, number) => this.receiver.refusal(name, kind, number),
      store: (kind, parts) => this.receiver.store(name, kind, parts),
      message: (record) => this.messenger.receive(name, record),
      changed: () => this.bell.ring(),
    });
    this.own.get(name)?.destroy('it has signed on anew');
    this.own.set(name, link);
    this.troubles.clear();
    this.changed(`$HASP200 ${name} STARTED ON ${signedOn.connection.socket.remoteAddress}`);
    const running: Promise<void> = link.run().then((reason) => {
      if (this.own.get(name) === link) this.own.delete(name);
      this.running.delete(running);
      this.signOns.forgetTries(name);
      this.changed(`$HASP210 ${name} IS DISCONNECTED: ${reason}`);
    });
    this.running.add(running);
  }

  private changed(text: string): void {
    this.stale = true;
    this.bell.ring();
    this.say(text);
  }

  private failed(peer: string, reason: string): void {
    if (this.stopped.signal.aborted || this.troubles.get(peer) === reason) return;
    if (this.troubles.size >= MOST_TROUBLES) this.troubles.clear();
    this.troubles.set(peer, reason);
    this.say(`SPG070W NO LINK WITH ${peer}: ${reason}`);
  }

  private say(text: string): void {
    log.info(text);
    this.syslog.tell(text).catch(() => {});
  }

  private nodeNames(): string {
    return [...Topology.of(this.config).nodes.keys()].join();
  }
}
