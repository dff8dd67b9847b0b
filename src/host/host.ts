import 'reflect-metadata';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { DeliveryQueue } from '../../writers/delivery/queue.js';
import { Renderer } from '../../writers/rendering/renderer.js';
import { Database } from '../checkpoint/database.js';
import { EmbeddedDatabase } from '../checkpoint/embedded/embedded-database.js';
import { Member } from '../checkpoint/member.js';
import { Config } from '../config/config.js';
import { ignoredIn } from '../config/definitions.js';
import { isLeftToWriters } from '../config/left-targets.js';
import { Devices } from '../devices/devices.js';
import { Initiators } from '../execution/initiators.js';
import { WorkArea } from '../execution/work-folder.js';
import { SocketPrinter } from '../hercules/socket-printer.js';
import { listenHttp } from '../http/server.js';
import { SysoutInput } from '../input/sysout-input.js';
import { log } from '../log.js';
import { OffloadDevices } from '../offload/offload-devices.js';
import { Links } from '../routing/links.js';
import { LpdServer } from '../lpd/lpd-server.js';
import { MeasuredWriter, measureRequest } from '../monitoring/host-series.js';
import { SapiServer } from '../sapi-server/sapi-server.js';
import { LogStreams } from '../syslog/log-streams.js';
import { SystemLog } from '../syslog/system-log.js';
import { SystemState } from '../system/system-state.js';
import { Volumes } from '../volumes/volumes.js';
import { WatchedFolder } from '../watched-folder/watched-folder.js';
import { RjeServer } from '../rje/rje-server.js';
import { FtpServer } from '../ftp/ftp-server.js';
import { Collectors } from '../collector/collectors.js';
import { Network } from '../nje/network.js';
import { HostModule } from './host.module.js';
import { Housekeeping } from './housekeeping.js';
import { Membership } from './membership.js';
import { stopInTurn, takeNoMoreWork } from './stopping.js';

/** How long a stop waits for requests in progress. */
const GRACE_MS = 10_000;

/** A host's parts, started in order and stopped in reverse. */
export class Host {
  private readonly stops: (() => Promise<unknown>)[] = [];

  constructor(
    private readonly config: Config,
    private readonly dataDir: string,
    private readonly name?: string,
  ) {}

  /** Opens the spool. Nothing comes in or goes out yet. */
  async open(): Promise<NestExpressApplication> {
    const { config } = this;
    const databaseUrl =
      process.env.DATABASE_URL ||
      this.keep(await EmbeddedDatabase.start(this.dataDir), (it) => it.stop()).url;
    const database = this.keep(await Database.open(databaseUrl), (it) => it.close());
    const identity = { name: this.name, host: hostname(), place: `${hostname()} ${this.dataDir}` };
    const member = this.keep(await Member.join(databaseUrl, identity), (it) => it.leave());
    const { value: spool } = await database.db
      .selectFrom('settings')
      .select('value')
      .where('name', '=', 'spool')
      .executeTakeFirstOrThrow();
    const settings = { spool, databaseUrl, redisUrl: process.env.REDIS_URL };
    const queue = this.keep(await DeliveryQueue.open(settings, log), (it) => it.close());
    const renderer = this.keep(new Renderer(config), (it) => it.close());
    const module = HostModule.on([
      { provide: Config, useValue: config },
      { provide: Database, useValue: database },
      { provide: Member, useValue: member },
      { provide: DeliveryQueue, useValue: queue },
      { provide: Renderer, useValue: renderer },
      { provide: WorkArea, useValue: { path: join(this.dataDir, 'work') } },
    ]);
    return NestFactory.create<NestExpressApplication>(module, {
      logger: false,
      abortOnError: false,
      bodyParser: false,
      httpsOptions: config.listen.http.tls?.pem,
    });
  }

  /** Does the warm start, starts the writers and listens. Gives the URL. */
  async start(app: NestExpressApplication): Promise<string> {
    const { config } = this;
    const server = app.get(SapiServer);
    await app.get(SystemState).start();
    const syslog = app.get(SystemLog);
    const member = app.get(Member);
    app.get(Membership).start();
    await syslog.tell(
      `$HASP492 JES2 ${config.node} HAS STARTED ON ${hostname()} AS MEMBER ${member.name}`,
    );
    this.stops.push(() => syslog.tell(`$HASP085 JES2 TERMINATION COMPLETE ON ${hostname()}`));
    if (config.ignored.length > 0) log.warn(ignoredIn(config));
    if (!process.env.DATABASE_URL) app.get(Volumes).folder = this.dataDir;
    this.keep(app.get(OffloadDevices), (it) => it.stop()).dataDir = this.dataDir;
    await this.keep(app.get(Housekeeping), (it) => it.stop()).start();
    app.use(measureRequest);
    const url = await listenHttp(app, config.listen.http);
    app.get(Links).ownUrl = url;

    const sapi = server.for({ user: '', member });
    const writer = new MeasuredWriter({ sapi, renderer: app.get(Renderer), config, log });
    this.stops.push(() => {
      server.stopWaiting();
      app.get(LogStreams).endAll();
      return Promise.all([writer.stop(), closeHttp(app)]);
    });
    await app.get(DeliveryQueue).work(async (target) => {
      // Writers elsewhere overhear every call, so taking it here keeps it from none of them.
      if (!isLeftToWriters(config, target)) await writer.drain(target);
    });
    this.keep(app.get(Devices), (it) => it.stop()).start(sapi, writer);
    await this.keep(app.get(Initiators), (it) => it.stop()).start();
    await this.startInputs(app);
    this.stops.push(() => takeNoMoreWork(app));
    return url;
  }

  /** Also undoes a start that failed half-way. */
  stop(): Promise<void> {
    return stopInTurn(this.stops.splice(0).reverse());
  }

  private async startInputs(app: NestExpressApplication): Promise<void> {
    const { hercules, watch } = this.config;
    const input = app.get(SysoutInput);
    const ways = [
      app.get(LpdServer),
      app.get(Network),
      app.get(Collectors),
      app.get(FtpServer),
      app.get(RjeServer),
      ...Object.entries(hercules).map(
        ([name, settings]) => new SocketPrinter(name, settings, input, this.dataDir),
      ),
      ...Object.entries(watch).map(([name, settings]) => new WatchedFolder(name, settings, input)),
    ];
    this.stops.push(() => Promise.all(ways.map((way) => way.stop())));
    for (const way of ways) await way.start();
  }

  private keep<Part>(part: Part, stop: (part: Part) => Promise<unknown>): Part {
    this.stops.push(() => stop(part));
    return part;
  }
}

async function closeHttp(app: NestExpressApplication): Promise<void> {
  const server = app.getHttpServer();
  const closing = setInterval(() => server.closeIdleConnections(), 50);
  await Promise.race([app.close(), sleep(GRACE_MS, undefined, { ref: false })]);
  clearInterval(closing);
  server.closeAllConnections();
}
