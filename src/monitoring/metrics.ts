import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { Gauge, Registry } from 'prom-client';
import { isOutage } from '../checkpoint/database.js';
import { log } from '../log.js';
import { hostSeries, watchProcess } from './host-series.js';
import { Readiness } from './readiness.js';
import { SpoolSeries } from './spool-series.js';

/** A count that is over in this time is waited for, and is taken anew for each scrape. */
const QUICK_MS = 250;
/** The first has no earlier one to stand in for it. */
const FIRST_MS = 5000;
/** A slower one is followed by a rest, so that counting takes a fiftieth of one connection's time. */
const REST_FACTOR = 50;
const LONGEST_REST_MS = 300_000;

/** Answers scrapes, in a time that does not follow the size of the spool. */
@Injectable()
export class Metrics {
  private counted?: Registry;
  private counting?: Promise<void>;
  private restUntil = 0;
  private slow = false;
  private readonly ready = new Gauge({
    name: 'spoolgate_ready',
    help: 'Whether each check of /health/ready passes.',
    labelNames: ['check'],
    registers: [hostSeries],
  });

  constructor(
    private readonly readiness: Readiness,
    private readonly spool: SpoolSeries,
  ) {
    watchProcess();
  }

  async text(): Promise<string> {
    const [checks] = await Promise.all([this.readiness.checks(), this.refresh()]);
    for (const [check, health] of Object.entries(checks))
      this.ready.set({ check }, Number(health === 'ok'));
    return Registry.merge([hostSeries, this.counted ?? new Registry()]).metrics();
  }

  private async refresh(): Promise<void> {
    if (performance.now() < this.restUntil) return;
    this.counting ??= this.count().finally(() => (this.counting = undefined));
    if (this.slow && this.counted) return;
    const patience = this.counted ? QUICK_MS : FIRST_MS;
    await Promise.race([this.counting, sleep(patience, undefined, { ref: false })]);
  }

  private async count(): Promise<void> {
    const start = performance.now();
    try {
      this.counted = await this.spool.count();
    } catch (error) {
      if (!isOutage(error)) log.error({ err: error }, 'counting the spool failed');
      return;
    }
    const took = performance.now() - start;
    this.slow = took > QUICK_MS;
    if (this.slow) this.restUntil = start + Math.min(took * REST_FACTOR, LONGEST_REST_MS);
  }
}
