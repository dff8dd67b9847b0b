import { Module } from '@nestjs/common';
import { DevicesModule } from '../devices/devices.module.js';
import { InputModule } from '../input/input.module.js';
import { RoutingModule } from '../routing/routing.module.js';
import { SpoolModule } from '../spool/spool.module.js';
import { SyslogModule } from '../syslog/syslog.module.js';
import { SystemModule } from '../system/system.module.js';
import { Activity } from './activity.js';
import { Alerts } from './alerts.js';
import { Overview } from './overview.js';
import { StatusController } from './status.controller.js';
import { Targets } from './targets.js';
import { TestPages } from './test-page.js';

@Module({
  imports: [DevicesModule, InputModule, RoutingModule, SpoolModule, SyslogModule, SystemModule],
  controllers: [StatusController],
  providers: [Activity, Alerts, Overview, Targets, TestPages],
  exports: [Activity, Alerts, Targets],
})
export class StatusModule {}
