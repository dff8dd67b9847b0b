import { Module } from '@nestjs/common';
import { SyslogModule } from '../syslog/syslog.module.js';
import { VolumesModule } from '../volumes/volumes.module.js';
import { ContentStore } from './content-store.js';
import { SpoolSpace } from './spool-space.js';

const providers = [ContentStore, SpoolSpace];

@Module({
  imports: [SyslogModule, VolumesModule],
  providers,
  exports: [...providers, VolumesModule],
})
export class SpoolModule {}
