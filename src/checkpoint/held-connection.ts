import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { log } from '../log.js';

/** The `application_name` by which other members find this process's connections. */
export const SESSION_NAME = `spoolgate ${randomUUID()}`;

/** Connects, and runs `prepare` on the new connection. */
export async function connect(
  url: string,
  prepare?: (client: pg.Client) => Promise<unknown>,
  options?: pg.ClientConfig,
): Promise<pg.Client> {
  const client = new pg.Client({
    connectionString: url,
    keepAlive: true,
    connectionTimeoutMillis: 10_000,
    ...options,
  });
  client.on('error', () => {});
  try {
    await client.connect();
    await prepare?.(client);
    return client;
  } catch (error) {
    await client.end();
    throw error;
  }
}

/** A connection that carries a lock or listens, and so is made again whenever it is lost. */
export class HeldConnection {
  private closed = false;

  private constructor(
    public client: pg.Client,
    private readonly establish: () => Promise<pg.Client>,
  ) {
    this.watch();
  }

  static async open(establish: () => Promise<pg.Client>): Promise<HeldConnection> {
    return new HeldConnection(await establish(), establish);
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.client.end();
  }

  /** Gives up on a connection that no longer answers. */
  renew(): void {
    void this.client.end();
  }

  private watch(): void {
    this.client.once('end', () => void this.restore());
  }

  private async restore(): Promise<void> {
    for (let tries = 0; !this.closed; tries++) {
      try {
        this.client = await this.establish();
        return this.closed ? await this.client.end() : this.watch();
      } catch (error) {
        if (tries % 60 === 0)
          log.warn({ reason: (error as Error).message }, 'the database is down');
        await sleep(500);
      }
    }
  }
}
