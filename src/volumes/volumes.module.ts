import { Module } from '@nestjs/common';
import { SyslogModule } from '../syslog/syslog.module.js';
import { SystemModule } from '../system/system.module.js';
import { Drainer } from './drainer.js';
import { LooseObjects } from './loose-objects.js';
import { VolumeControl } from './volume-control.js';
import { VolumeWatch } from './volume-watch.js';
import { Volumes } from './volumes.js';

const providers = [Drainer, LooseObjects, VolumeControl, Volumes, VolumeWatch];

@Module({ imports: [SyslogModule, SystemModule], providers, exports: providers })
export class VolumesModule {}
