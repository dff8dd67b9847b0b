import { Module } from '@nestjs/common';
import { CatalogModule } from '../catalog/catalog.module.js';
import { CommandsModule } from '../commands/commands.module.js';
import { JobsModule } from '../jobs/jobs.module.js';
import { SecurityModule } from '../security/security.module.js';
import { SpoolModule } from '../spool/spool.module.js';
import { SyslogModule } from '../syslog/syslog.module.js';
import { ConsoleService } from './console-service.js';
import { ZosmfConsolesController } from './consoles.controller.js';
import { DataSetService } from './data-set-service.js';
import { ZosmfDataSetsController } from './data-sets.controller.js';
import { JobService } from './job-service.js';
import { ZosmfJobsController } from './jobs.controller.js';
import { NotificationQueue } from './notification-queue.js';
import { Notifier } from './notifier.js';
import { SessionsController } from './sessions.controller.js';
import { Submissions } from './submissions.js';

/**
 * z/OSMF's REST services for jobs, data sets and the console, as adapters on the host's own. It tolerates what
 * Zowe sends: a raw `#` in a path, names in any letter case, and bodies without a Content-Type.
 */
@Module({
  imports: [CatalogModule, CommandsModule, JobsModule, SecurityModule, SpoolModule, SyslogModule],
  controllers: [
    SessionsController,
    ZosmfConsolesController,
    ZosmfDataSetsController,
    ZosmfJobsController,
  ],
  providers: [ConsoleService, DataSetService, JobService, NotificationQueue, Notifier, Submissions],
  exports: [ConsoleService, Notifier],
})
export class ZosmfModule {}
