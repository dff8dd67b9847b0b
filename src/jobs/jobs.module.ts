import { Module } from '@nestjs/common';
import { CatalogModule } from '../catalog/catalog.module.js';
import { OutputModule } from '../output/output.module.js';
import { RoutingModule } from '../routing/routing.module.js';
import { Enrolment } from '../scheduling/groups/enrolment.js';
import { JobGroups } from '../scheduling/groups/job-groups.js';
import { SecurityModule } from '../security/security.module.js';
import { SpoolModule } from '../spool/spool.module.js';
import { SyslogModule } from '../syslog/syslog.module.js';
import { JobChanges } from './job-changes.js';
import { JobControl } from './job-control.js';
import { JobEvents } from './job-events.js';
import { JobInput } from './job-input.js';
import { JobsController } from './jobs.controller.js';
import { Jobs } from './jobs.js';
import { Libraries } from './libraries.js';
import { SpoolFiles } from './spool-files.js';

const shared = [JobChanges, JobControl, JobEvents, JobGroups, JobInput, Jobs, SpoolFiles];

@Module({
  imports: [CatalogModule, OutputModule, RoutingModule, SecurityModule, SpoolModule, SyslogModule],
  controllers: [JobsController],
  providers: [...shared, Enrolment, Libraries],
  exports: shared,
})
export class JobsModule {}
