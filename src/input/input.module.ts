import { Module } from '@nestjs/common';
import { RoutingModule } from '../routing/routing.module.js';
import { SpoolModule } from '../spool/spool.module.js';
import { SyslogModule } from '../syslog/syslog.module.js';
import { SysoutInput } from './sysout-input.js';
import { SysoutStore } from './sysout-store.js';
import { SysoutController } from './sysout.controller.js';

@Module({
  imports: [RoutingModule, SpoolModule, SyslogModule],
  controllers: [SysoutController],
  providers: [SysoutInput, SysoutStore],
  exports: [SysoutInput, SysoutStore],
})
export class InputModule {}
