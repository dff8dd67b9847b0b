import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { Cluster, DATABASE_USER } from '../../dist/src/checkpoint/embedded/cluster.js';
import { adopt, isRunning, killWholly } from './service.js';

/** A PostgreSQL that no host owns, with `fsync` on. */
export class Postgres {
  name = 'PostgreSQL';

  constructor(folder, port) {
    this.cluster = new Cluster(folder);
    this.port = port;
  }

  async create() {
    await this.cluster.create();
    this.url = `postgres://${DATABASE_USER}:${this.cluster.password}@127.0.0.1:${this.port}/postgres`;
    this.pool = new pg.Pool({ connectionString: this.url, max: 1, query_timeout: 5000 });
    this.pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
    await this.start();
  }

  /** A start fails while the last server's children linger. */
  async start() {
    for (let tries = 0; tries < 20; tries++) {
      this.child = adopt(this.cluster.start(this.port));
      while (isRunning(this.child)) {
        await sleep(100);
        if (await this.rows('select 1')) return;
      }
      await sleep(300);
    }
    throw this.cluster.failure('did not start');
  }

  /** SIGINT is a fast shutdown, SIGQUIT an immediate one. SIGKILL goes to every process of it. */
  async stop(name = 'SIGINT') {
    if (!isRunning(this.child)) return;
    if (name === 'SIGKILL') killWholly(this.child);
    else this.child.kill(name);
    await once(this.child, 'exit');
  }

  /** Gives nothing while it is down. */
  rows(query) {
    return this.pool.query(query).then(
      ({ rows }) => rows,
      (error) => {
        // Class 42 is a mistake in the query.
        if (error.code?.startsWith('42')) throw error;
      },
    );
  }
}
