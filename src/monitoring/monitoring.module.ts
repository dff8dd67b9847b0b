import { Module } from '@nestjs/common';
import { SpoolModule } from '../spool/spool.module.js';
import { StatusModule } from '../status/status.module.js';
import { SystemModule } from '../system/system.module.js';
import { HealthController } from './health.controller.js';
import { MetricsController } from './metrics.controller.js';
import { Metrics } from './metrics.js';
import { Readiness } from './readiness.js';
import { SpoolSeries } from './spool-series.js';

@Module({
  imports: [SpoolModule, StatusModule, SystemModule],
  controllers: [HealthController, MetricsController],
  providers: [Metrics, Readiness, SpoolSeries],
})
export class MonitoringModule {}
