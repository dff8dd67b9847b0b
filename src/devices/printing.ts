import type { Queries } from '../checkpoint/database.js';
import type { Config } from '../config/config.js';
import type { Links } from '../routing/links.js';
import type { SystemState } from '../system/system-state.js';
import { Bell } from './bell.js';
import type { Run } from './course.js';
import type { DeviceRows } from './device-rows.js';
import { type Device, deviceNamed, lackOfTarget } from './device.js';
import type { Journal } from './journal.js';
import { aborts, moved, NOTICES, type Order } from './orders.js';
import type { Errand, Outlet } from './outlet.js';
import { setupFor, setupText } from './setup.js';
import type { Turn } from './turn.js';

export interface Services {
  config: Config;
  db: Queries;
  journal: Journal;
  links: Links;
  rows: DeviceRows;
  state: SystemState;
}

/** How a turn ends: in full, by an order, by a failure, with a remote's line, or for now because the host stops. */
export type Ending = 'printed' | 'C' | 'E' | 'I' | 'failed' | 'cut' | 'left';

/** How long an end page may hold up an order. */
const END_PAGE_MS = 5000;

/** Prints one group, run by run, and obeys the operator between runs. */
export class Printing {
  readonly bell = new Bell();
  private leaving = false;
  private readonly abandoned = new AbortController();
  /** When the next try is due, after a failure. */
  private retryAt = 0;

  constructor(
    private readonly services: Services,
    readonly turn: Turn,
    private readonly outlet: Outlet,
    private device: Device,
  ) {
    turn.thread.signal.addEventListener('abort', () => this.bell.ring());
  }

  /** Stops at the end of the run, or with `now` within it. */
  leave(now = false): void {
    this.leaving = true;
    if (now) this.abandoned.abort(new Error('the host was stopped'));
    this.bell.ring();
  }

  async print(): Promise<Ending> {
    const { file } = this.outlet;
    const wake = (): void => this.bell.ring();
    file?.gone.addEventListener('abort', wake);
    try {
      return await this.printRuns();
    } finally {
      file?.gone.removeEventListener('abort', wake);
      // However the turn has ended, the workstation's device must be free for the next.
      if (file?.open && (await file.close(AbortSignal.timeout(END_PAGE_MS))))
        this.turn.unsureFrom = undefined;
    }
  }

  private async printRuns(): Promise<Ending> {
    const { file } = this.outlet;
    const { config, rows, state } = this.services;
    const { turn } = this;
    const { work } = turn;
    await this.askForSetup();
    for (;;) {
      turn.thread.signal.throwIfAborted();
      const { halted, orders } = await rows.read(turn.device);
      // One that the configuration has dropped finishes its group as it was defined.
      this.device = deviceNamed(config, turn.device) ?? this.device;
      const ordered = await this.obey(orders);
      if (ordered) return ordered;
      if (this.leaving) return 'left';
      const done = work.at === work.length;
      if (file?.gone.aborted && (!done || file.open)) return 'cut';
      const pause =
        halted || work.setup || lackOfTarget(config, this.device)
          ? Infinity
          : this.retryAt - Date.now();
      if (done && !work.opened && file?.open) {
        if (await this.abortably((signal) => file.close(signal))) turn.unsureFrom = undefined;
      } else if (done && !work.opened && turn.repeats > 0) {
        turn.repeats--;
        turn.moveTo(0);
        await turn.save();
      } else if (done && !work.opened) {
        if (await rows.proceed(turn.device, { ...work, closing: true })) return 'printed';
      } else if (pause > 0) {
        // $P JES2 would otherwise wait for ever.
        if (state.stopping) return 'left';
        await this.bell.wait(pause);
      } else if (!(await this.sendNext())) return 'failed';
    }
  }

  private async askForSetup(): Promise<void> {
    const { config, journal } = this.services;
    const { work, output } = this.turn;
    const { device } = this;
    const setup = work.at < work.length && setupFor(config.jes, device, output);
    if (setup) {
      work.setup = setupText(config.jes, device, setup, output.forms);
      const text = `$HASP190 ${work.jobname} SETUP -- ${device.name} -- ${work.setup}`;
      await journal.say(text, work);
      if (device.SETUP === 'NOHALT') await this.mount();
      // Saved first, so that the answer finds the device waiting.
      await this.turn.save();
      await this.outlet.tell?.([text]);
    } else await this.turn.save();
  }

  private async mount(): Promise<void> {
    const { kind, name } = this.device.object;
    await this.services.state.change((jes) => {
      const values = jes[kind].has(name) && setupFor(jes, this.device, this.turn.output);
      return values ? [{ kind, name, values }] : [];
    });
    this.turn.work.setup = undefined;
  }

  private async obey(orders: Order[]): Promise<Ending | undefined> {
    if (orders.length === 0) return undefined;
    const { turn } = this;
    const { work } = turn;
    let ending: Ending | undefined;
    for (const order of orders) {
      const { verb } = order;
      if (verb === 'S') {
        this.retryAt = 0;
        if (work.setup) await this.mount();
        continue;
      }
      if ('pages' in order) turn.moveTo(moved(turn.course, work.at, order));
      else if (verb === 'N') turn.repeats++;
      else ending = verb as Ending;
      await this.services.journal.say(`$HASP170 ${turn.device} ${NOTICES[verb]}`, work);
    }
    if (!ending) return void (await turn.save(orders.length));
    if (work.opened && !work.trouble && !lackOfTarget(this.services.config, this.device)) {
      const errand = this.errandFor(turn.course.emptyRun());
      await this.outlet.send(work, errand, AbortSignal.timeout(END_PAGE_MS));
    }
    return ending;
  }

  /** Gives false if it has failed for good. */
  private async sendNext(): Promise<boolean> {
    const { journal, rows } = this.services;
    const { turn } = this;
    const { work } = turn;
    const errand = this.errandFor(work.at < work.length ? undefined : turn.course.emptyRun());
    const { device, run, edges } = errand;
    const target = this.outlet.nameFor(device);
    if (!(await rows.proceed(turn.device, { ...work, until: run.end }))) return true;

    // With checkpoints only the last run is in doubt, and without them the whole file.
    if (this.outlet.file && run.end > work.at)
      turn.unsureFrom = Math.min(
        work.at,
        device.CKPTPAGE ? Infinity : (turn.unsureFrom ?? Infinity),
      );
    const {
      action,
      reason = '',
      progress = {},
      pause,
      aborted,
    } = await this.abortably(async (signal) => ({
      ...(await this.outlet.send(work, errand, signal)),
      aborted: signal.aborted,
    }));
    if (action === 'processed') {
      work.sent += run.end - work.at;
      work.used = turn.course.usedAfter(run, work.used);
      work.at = run.end;
      work.opened = (work.opened || edges.start) && !edges.end;
      work.trouble = undefined;
    } else if (!aborted && !this.outlet.file?.gone.aborted) {
      if (!work.trouble && action === 'keep')
        await journal.say(`$HASP151 ${turn.device} WILL RETRY -- ${reason}`, work);
      work.trouble = reason;
      this.retryAt = Date.now() + pause;
    }
    await turn.save();
    if (action === 'processed') await journal.note(work, target, reason, progress);
    return action !== 'systemHold' || aborted;
  }

  private async abortably<T>(step: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const ordered = new AbortController();
    const stepping = step(
      AbortSignal.any([ordered.signal, this.abandoned.signal, this.turn.thread.signal]),
    );
    return (await Promise.all([stepping, this.watch(stepping, ordered)]))[0];
  }

  /** Looks for the orders that abort a run, for as long as it is being sent. */
  private async watch(sending: Promise<unknown>, ordered: AbortController): Promise<void> {
    let over = false;
    const end = (): void => ((over = true), this.bell.ring());
    sending.then(end, end);
    while ((await this.bell.wait(), !over)) {
      // A row that cannot be read now is read again after the run.
      const row = await this.services.rows.read(this.turn.device).catch(() => undefined);
      if (row?.orders.some(aborts)) ordered.abort(new Error('an operator ended it'));
    }
  }

  private errandFor(given?: Run): Errand {
    const { work, course } = this.turn;
    const run = given ?? course.runFrom(work.at, this.outlet.runLength(this.device));
    const start = !run.whole && !work.opened && this.device.SEP === true;
    const end = !run.whole && run.end === work.length && (start || work.opened);
    return { device: this.device, run, edges: { start, end } };
  }
}
