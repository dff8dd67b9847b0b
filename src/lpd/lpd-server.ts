import type { Server, Socket } from 'node:net';
import { Injectable } from '@nestjs/common';
import { staging } from '../../writers/targets/staged.js';
import { Config } from '../config/config.js';
import { listenTcp } from '../input/listener.js';
import { SysoutInput } from '../input/sysout-input.js';
import { asName, isRefusal } from '../input/unattended.js';
import { log } from '../log.js';
import { Connection } from './connection.js';
import { IncomingJob } from './incoming-job.js';
import { ACCEPTED, parseCommand, refusal } from './protocol.js';
import { Queues } from './queues.js';
import { Repeats } from './repeats.js';
import type { LpdSettings } from './settings.js';

interface Client {
  socket: Socket;
  peer?: string;
  connection: Connection;
  /** A stop waits for this, because a client that misses its acknowledgement sends the job again. */
  spooling: boolean;
}

/** Listens at `listen.lpd`, if that is set. protocol.ts says what is spoken. */
@Injectable()
export class LpdServer {
  private server?: Server;
  private readonly clients = new Map<Client, Promise<unknown>>();
  private readonly repeats = new Repeats();

  constructor(
    private readonly config: Config,
    private readonly input: SysoutInput,
    private readonly queues: Queues,
  ) {}

  async start(): Promise<void> {
    const settings = this.config.listen.lpd;
    if (!settings) return;
    this.server = await listenTcp('lpd', settings, (socket) => this.accept(socket, settings), {
      tls: settings.tls,
      refusal,
    });
  }

  async stop(): Promise<void> {
    this.server?.close();
    for (const { socket, spooling } of this.clients.keys()) if (!spooling) socket.destroy();
    await Promise.all(this.clients.values());
  }

  private accept(socket: Socket, settings: LpdSettings): void {
    const peer = socket.remoteAddress;
    const connection = new Connection(socket, settings.timeout);
    const client = { socket, peer, connection, spooling: false };
    const served = this.serve(client, settings)
      .catch((error: unknown) => {
        if (isRefusal(error)) log.warn({ peer, reason: error.message }, 'refused LPD input');
        else log.error({ peer, err: error }, 'an LPD request failed');
        connection.send(refusal(isRefusal(error) ? error.message : 'the spool is not available'));
      })
      .then(() => connection.close())
      .finally(() => this.clients.delete(client));
    this.clients.set(client, served);
  }

  private async serve(client: Client, settings: LpdSettings): Promise<void> {
    const { connection } = client;
    const line = await connection.line();
    if (!line) return;
    const { verb, queue, operands } = parseCommand(line);
    const dest = asName(queue, 255);
    switch (verb) {
      case 'print':
        return connection.send(ACCEPTED);
      case 'receive':
        return this.receiveJobs(client, dest, settings);
      case 'remove':
        return connection.send(await this.queues.remove(dest, operands, client.peer));
      default:
        return connection.send(await this.queues.state(dest, operands, verb === 'longState'));
    }
  }

  private async receiveJobs(client: Client, dest: string, settings: LpdSettings): Promise<void> {
    const { connection, peer } = client;
    connection.send(ACCEPTED);
    while (this.server?.listening) {
      const job = new IncomingJob(connection, settings.maxSize ?? this.config.limits.dataSet);
      const awaited = await staging(job.receive(), async (staged) => {
        if (job.outcome !== 'whole') return job.outcome === 'aborted';
        client.spooling = true;
        const submission = job.submission(dest, settings.attributes, staged);
        return this.repeats.spoolOnce(
          `${peer} ${dest} ${job.digest}`,
          connection,
          (idempotencyKey) => this.input.spool({ ...submission, idempotencyKey }),
        );
      });
      if (!awaited) {
        if (client.spooling)
          log.warn({ peer, dest }, 'an LPD client gave up before its job was spooled');
        return;
      }
      connection.send(ACCEPTED);
      client.spooling = false;
    }
  }
}
