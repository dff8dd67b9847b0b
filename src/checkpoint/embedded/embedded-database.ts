import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import { connect, HeldConnection } from '../held-connection.js';
import { Cluster, DATABASE_USER } from './cluster.js';

/** "SPGO": the advisory lock of the one host that owns a data directory. */
const OWNER_LOCK = 0x5350474f;
const STARTING_UP = '57P03';
const LOCK_TIMEOUT = '55P03';

/**
 * A PostgreSQL server on loopback for one data directory. It takes over a server that a killed
 * host left running, and starts it again if it dies.
 */
export class EmbeddedDatabase {
  private port = 0;
  private owner?: HeldConnection;

  private constructor(
    private readonly cluster: Cluster,
    private readonly dataDir: string,
  ) {}

  static async start(dataDir: string): Promise<EmbeddedDatabase> {
    const database = new EmbeddedDatabase(new Cluster(dataDir), dataDir);
    await database.cluster.create();
    database.owner = await HeldConnection.open(() => database.own());
    return database;
  }

  /** The URL of the server that is running on a data directory, if one is. Its owner is not disturbed. */
  static async runningIn(dataDir: string): Promise<string | undefined> {
    const database = new EmbeddedDatabase(new Cluster(dataDir), dataDir);
    const client = await database.reach(database.cluster.lastServer?.port);
    await client?.end();
    return client && database.urlAt(client.port);
  }

  get url(): string {
    return this.urlAt(this.port);
  }

  async stop(): Promise<void> {
    const server = this.cluster.lastServer;
    // A server that answers to our password proves that the pid is not some other process's.
    const client = await this.reach(server?.port);
    await client?.end();
    // The signal goes before the lock is given up, so that a new host cannot take over in between.
    if (server && client) process.kill(server.pid, 'SIGINT');
    await this.owner?.close();
    for (
      let tries = 0;
      client && tries < 1500 && this.cluster.lastServer?.pid === server?.pid;
      tries++
    )
      await sleep(20);
  }

  private urlAt(port: number): string {
    return `postgres://${DATABASE_USER}:${this.cluster.password}@127.0.0.1:${port}/postgres?sslmode=disable`;
  }

  private async own(): Promise<pg.Client> {
    const client = (await this.reach(this.cluster.lastServer?.port)) ?? (await this.launch());
    this.port = client.port;
    try {
      await client.query(`set lock_timeout = '2s'; select pg_advisory_lock(${OWNER_LOCK})`);
      return client;
    } catch (error) {
      await client.end();
      if ((error as pg.DatabaseError).code !== LOCK_TIMEOUT) throw error;
      throw new Error(`another Spoolgate host is using the data directory ${this.dataDir}`, {
        cause: error,
      });
    }
  }

  /** Connects to our server if it is there, waiting while it recovers or shuts down. */
  private async reach(port: number | undefined): Promise<pg.Client | undefined> {
    while (port) {
      try {
        return await connect(this.urlAt(port));
      } catch (error) {
        if ((error as pg.DatabaseError).code !== STARTING_UP) break;
        await sleep(20);
      }
    }
    return undefined;
  }

  /** A start can fail for a moment: the port was taken, or the last server's children linger. */
  private async launch(): Promise<pg.Client> {
    for (let tries = 0; tries < 10; tries++) {
      const server = this.cluster.start(this.port || (await freePort()));
      server.unref();
      await once(server, 'spawn');
      do {
        await sleep(20);
        const client = await this.reach(this.cluster.lastServer?.port);
        if (client) return client;
      } while (isRunning(server));
      await sleep(300);
    }
    throw this.cluster.failure('did not start');
  }
}

const isRunning = (child: ChildProcess): boolean =>
  child.exitCode === null && child.signalCode === null;

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
