import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { type Sapi, SapiError, SapiThread, type Work } from '../../sapi/index.js';
import type { DeliveryWriter } from '../../writers/delivery/delivery-writer.js';
import { Database, isOutage } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import { Config } from '../config/config.js';
import { log } from '../log.js';
import { Links } from '../routing/links.js';
import { anySelected } from '../sapi-server/selecting.js';
import { Threads } from '../sapi-server/threads.js';
import { SystemState } from '../system/system-state.js';
import { Bell } from './bell.js';
import { Course } from './course.js';
import { type DeviceRow, DeviceRows } from './device-rows.js';
import { type Device, deviceNamed, deviceNames, obstacleOf } from './device.js';
import { endTurn } from './endings.js';
import { Journal } from './journal.js';
import type { Outlet } from './outlet.js';
import { Printing, type Services } from './printing.js';
import { RemoteSender } from './remote-sender.js';
import { Sender } from './sender.js';
import { Turn } from './turn.js';
import { selectionOf } from './work-selection.js';
import type { Workstation } from './workstation.js';

/** How long a stop waits for runs in progress. */
const GRACE_MS = 10_000;
const AFTER_FAULT_MS = 1000;

/** Gives idle printers and punches their next group. A member holds a device for one group at a time. */
@Injectable()
export class Devices {
  private readonly bell = new Bell();
  private readonly active = new Map<Printing, Promise<void>>();
  /** Those that have ended a group, and have not yet been found idle. */
  private readonly finished = new Set<string>();
  /** Those that are signed on at this member, by number. */
  private readonly workstations = new Map<string, Workstation>();
  private readonly services: Services;
  private looking?: Promise<void>;
  private stopped = false;

  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly journal: Journal,
    links: Links,
    private readonly member: Member,
    private readonly rows: DeviceRows,
    private readonly state: SystemState,
    private readonly threads: Threads,
  ) {
    this.services = { config, db: database.db, journal, links, rows, state };
  }

  start(sapi: Sapi, writer: DeliveryWriter): void {
    const wakeAll = (): void => {
      this.bell.ring();
      for (const { bell } of this.active.keys()) bell.ring();
    };
    this.member.on('output', () => deviceNames(this.config).length > 0 && this.bell.ring());
    this.member.on('devices', wakeAll);
    this.state.onChange(wakeAll);
    this.looking = (async () => {
      while (!this.stopped) {
        const sound = await this.look(sapi, writer).then(() => true, complain);
        await this.bell.wait(sound ? Infinity : AFTER_FAULT_MS);
      }
    })();
  }

  async stop(): Promise<void> {
    this.stopped = true;
    this.bell.ring();
    await this.looking;
    for (const [now, patience] of [
      [false, GRACE_MS],
      [true, 1000],
    ] as const) {
      for (const printing of this.active.keys()) printing.leave(now);
      await Promise.race([
        Promise.all(this.active.values()),
        sleep(patience, undefined, { ref: false }),
      ]);
    }
  }

  /** Lets a remote's devices work until its line ends. */
  attach(remote: string, workstation: Workstation): void {
    if (workstation.gone.aborted) return;
    this.workstations.set(remote, workstation);
    workstation.gone.addEventListener('abort', () => this.workstations.delete(remote));
    this.bell.ring();
  }

  private workstationOf({ remote, kind, number }: Device): Workstation | undefined {
    const workstation = this.workstations.get(remote ?? '');
    return workstation?.serves({ kind, number: Number(number) }) ? workstation : undefined;
  }

  private async look(sapi: Sapi, writer: DeliveryWriter): Promise<void> {
    if (this.state.stopping) return;
    // Taken before the rows are read, so that the row of one that ends meanwhile is not believed.
    const busy = new Set([...this.active.keys()].map(({ turn }) => turn.device));
    const rows = await this.rows.all();
    // A printer that was cut off gets its group back before another can take it.
    const cutOff = [...rows.values()].flatMap(({ name, work }) => (work ? name : []));
    const answers = new Map<string, boolean>();
    for (const name of new Set([...cutOff, ...deviceNames(this.config), ...rows.keys()])) {
      const row = rows.get(name);
      if (this.stopped || busy.has(name) || row?.taken) continue;
      const device = deviceNamed(this.config, name);
      if (row?.work || (device && !row?.halted && (await this.hasWork(device, answers))))
        await this.begin(name, sapi, writer);
      else if (!device) await this.rows.remove(name);
      else if (this.finished.delete(name) && device.START && !row?.halted)
        await this.journal.say(`$HASP160 ${name} INACTIVE - CLASS=${device.CLASS.join('')}`);
    }
  }

  /** @param answers Devices that select alike ask once. */
  private async hasWork(device: Device, answers: Map<string, boolean>): Promise<boolean> {
    const selection = device.START && selectionOf(this.config.jes, device);
    if (!selection || obstacleOf(this.config, device)) return false;
    if (device.remote && !this.workstationOf(device)) return false;
    const key = JSON.stringify(selection);
    if (!answers.has(key))
      answers.set(key, await this.database.transaction((tx) => anySelected(tx, selection)));
    return answers.get(key)!;
  }

  private async begin(name: string, sapi: Sapi, writer: DeliveryWriter): Promise<void> {
    const row = await this.rows.claim(name);
    if (!row) return;
    const device = deviceNamed(this.config, name);
    const thread = new SapiThread(sapi);
    const workstation = device && this.workstationOf(device);
    // A remote's line has not outlived its member, so its group returns to the queue.
    const resumed = await this.takeBack(row, device?.remote ? undefined : device, thread);
    const ready = device && !row.halted && (workstation ?? !device.remote);
    const taken = resumed ?? (ready ? await this.takeNext(device, thread) : undefined);
    if (!device || !taken) return this.rows.release(name, false);

    const outlet: Outlet = workstation
      ? new RemoteSender(this.config, workstation, thread, taken.output)
      : new Sender(this.services, writer, thread, taken.output, resumed !== undefined);
    const target = outlet.nameFor(device);
    const { format, copies } = (workstation ? undefined : this.config.targets.get(target)) ?? {};
    const course = new Course(taken.output, device.kind === 'PUN' || format === 'raw', copies);
    const turn = new Turn(name, this.rows, thread, course, taken, resumed && row.work!);
    const printing = new Printing(this.services, turn, outlet, device);
    this.active.set(printing, this.drive(printing, target));
  }

  /** The group that the device had when its member stopped or died, if that still waits. */
  private async takeBack(
    { name, work }: DeviceRow,
    device: Device | undefined,
    thread: SapiThread,
  ): Promise<Work | undefined> {
    if (!work) return undefined;
    await this.threads.endDead(work.output);
    const get = { token: work.output, queue: 'ready' } as const;
    const taken =
      device &&
      (await thread.putGet({ get, end: true }).catch((error: unknown) => {
        if (error instanceof SapiError && error.fault === 'unknownToken') return undefined;
        throw error;
      }));
    if (taken) return taken;
    await this.journal.close(work, 'withdrawn', `${name} was cut off`);
    await this.rows.clear(name);
    return undefined;
  }

  private async takeNext(device: Device, thread: SapiThread): Promise<Work | undefined> {
    const get =
      device.START && !obstacleOf(this.config, device) && selectionOf(this.config.jes, device);
    return get ? thread.putGet({ get, end: true }) : undefined;
  }

  private async drive(printing: Printing, target: string): Promise<void> {
    const { turn } = printing;
    const { device: name, work, output } = turn;
    try {
      await this.rows.save(name, work);
      await this.journal.open(name, target, work);
      const what = `${output.jobname} OUTGRP=${output.group} ON ${name} ${output.lines} RECORDS`;
      await this.journal.say(`$HASP150 ${what}`, work);
      await endTurn(this.services, turn, await printing.print());
      this.finished.add(name);
    } catch (error) {
      complain(error);
      // Where that cannot be done, the lease runs out, and the group returns at its last checkpoint.
      await turn.suspend().catch(() => turn.thread.forget());
      await sleep(AFTER_FAULT_MS);
    }
    await this.rows.release(name, true).catch(complain);
    this.active.delete(printing);
    this.bell.ring();
  }
}

function complain(error: unknown): false {
  if (!isOutage(error)) log.error({ err: error }, 'a printer or punch met a fault');
  return false;
}
