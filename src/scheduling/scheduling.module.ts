import { Module } from '@nestjs/common';
import { JobsModule } from '../jobs/jobs.module.js';
import { SyslogModule } from '../syslog/syslog.module.js';
import { DeadlineWatch } from './deadline-watch.js';
import { GroupControl } from './groups/group-control.js';
import { GroupViews } from './groups/group-views.js';
import { GroupsController } from './groups/groups.controller.js';
import { StandardsController } from './standards.controller.js';

@Module({
  imports: [JobsModule, SyslogModule],
  controllers: [GroupsController, StandardsController],
  providers: [DeadlineWatch, GroupControl, GroupViews],
  exports: [DeadlineWatch],
})
export class SchedulingModule {}
