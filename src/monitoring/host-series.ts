import type { NextFunction, Request, Response } from 'express';
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import { DeliveryWriter } from '../../writers/delivery/delivery-writer.js';
import { VERSION } from '../../writers/shipped-templates.js';

/** What this process has done since it started. No label takes its values from users or targets. */
export const hostSeries = new Registry();
const registers = [hostSeries];

new Gauge({
  name: 'spoolgate_build_info',
  help: 'The release of this host.',
  labelNames: ['version'],
  registers,
}).set({ version: VERSION }, 1);

const OUTCOMES = { processed: 'delivered', keep: 'deferred', systemHold: 'failed' };

const attempts = new Counter({
  name: 'spoolgate_delivery_attempts_total',
  help: "Attempts of this host's writer, the runs of printers among them.",
  labelNames: ['outcome'],
  registers,
});
// A series that appears only with its first event would hide that event from rate().
for (const outcome of Object.values(OUTCOMES)) attempts.inc({ outcome }, 0);

const attemptTimes = new Histogram({
  name: 'spoolgate_delivery_attempt_duration_seconds',
  help: 'How long an attempt took, with its rendering.',
  buckets: [0.01, 0.05, 0.25, 1, 5, 30, 120],
  registers,
});

const requests = new Counter({
  name: 'spoolgate_http_requests_total',
  help: 'HTTP requests that were answered, by status.',
  labelNames: ['code'],
  registers,
});

const requestTimes = new Histogram({
  name: 'spoolgate_http_request_duration_seconds',
  help: 'How long a request took, by the pattern of its route.',
  labelNames: ['route'],
  buckets: [0.01, 0.025, 0.1, 0.25, 1, 5, 30],
  registers,
});

/** Adds the series of the process and of Node.js. */
export function watchProcess(): void {
  collectDefaultMetrics({ register: hostSeries });
  // Gauges with a counter's name, which Prometheus's linter refuses. Each has a twin by type.
  for (const what of ['handles', 'requests', 'resources'])
    hostSeries.removeSingleMetric(`nodejs_active_${what}_total`);
}

export function measureRequest(request: Request, response: Response, next: NextFunction): void {
  const end = requestTimes.startTimer();
  response.once('finish', () => {
    const path = (request.route as { path?: string } | undefined)?.path;
    end({ route: path?.startsWith('/') ? `${request.method} ${path}` : 'other' });
    requests.inc({ code: response.statusCode });
  });
  next();
}

export class MeasuredWriter extends DeliveryWriter {
  override async attempt(
    ...given: Parameters<DeliveryWriter['attempt']>
  ): ReturnType<DeliveryWriter['attempt']> {
    const end = attemptTimes.startTimer();
    const report = await super.attempt(...given);
    end();
    attempts.inc({ outcome: OUTCOMES[report.action] });
    return report;
  }
}
