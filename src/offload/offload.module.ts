import { Module } from '@nestjs/common';
import { SpoolModule } from '../spool/spool.module.js';
import { SyslogModule } from '../syslog/syslog.module.js';
import { OffloadDevices } from './offload-devices.js';

@Module({ imports: [SpoolModule, SyslogModule], providers: [OffloadDevices] })
export class OffloadModule {}
