import { type DynamicModule, Module, type ValueProvider } from '@nestjs/common';
import { AccountingModule } from '../accounting/accounting.module.js';
import { AuditModule } from '../audit/audit.module.js';
import { BundlingModule } from '../bundling/bundling.module.js';
import { CommandsModule } from '../commands/commands.module.js';
import { ControlModule } from '../control/control.module.js';
import { DevicesModule } from '../devices/devices.module.js';
import { ExecutionModule } from '../execution/execution.module.js';
import { InputModule } from '../input/input.module.js';
import { JobsModule } from '../jobs/jobs.module.js';
import { LpdModule } from '../lpd/lpd.module.js';
import { OffloadModule } from '../offload/offload.module.js';
import { MonitoringModule } from '../monitoring/monitoring.module.js';
import { OutputModule } from '../output/output.module.js';
import { RetrievalModule } from '../retrieval/retrieval.module.js';
import { RoutingModule } from '../routing/routing.module.js';
import { SapiModule } from '../sapi-server/sapi.module.js';
import { SchedulingModule } from '../scheduling/scheduling.module.js';
import { SecurityModule } from '../security/security.module.js';
import { SpoolModule } from '../spool/spool.module.js';
import { StatusModule } from '../status/status.module.js';
import { SyslogModule } from '../syslog/syslog.module.js';
import { SystemModule } from '../system/system.module.js';
import { VolumesModule } from '../volumes/volumes.module.js';
import { WebModule } from '../web/web.module.js';
import { ZosmfModule } from '../zosmf/zosmf.module.js';
import { RjeModule } from '../rje/rje.module.js';
import { FtpModule } from '../ftp/ftp.module.js';
import { CollectorModule } from '../collector/collector.module.js';
import { NjeModule } from '../nje/nje.module.js';
import { Housekeeping } from './housekeeping.js';
import { Membership } from './membership.js';

@Module({
  imports: [
    AccountingModule,
    AuditModule,
    BundlingModule,
    CommandsModule,
    ControlModule,
    DevicesModule,
    ExecutionModule,
    InputModule,
    JobsModule,
    LpdModule,
    OffloadModule,
    MonitoringModule,
    OutputModule,
    RetrievalModule,
    RoutingModule,
    SapiModule,
    SchedulingModule,
    SecurityModule,
    SpoolModule,
    StatusModule,
    SyslogModule,
    SystemModule,
    VolumesModule,
    WebModule,
    ZosmfModule,
    NjeModule,
    CollectorModule,
    FtpModule,
    RjeModule,
  ],
  providers: [Housekeeping, Membership],
})
export class HostModule {
  /** @param resources What is opened before the modules and closed after them. Any module can ask for it. */
  static on(resources: ValueProvider[]): DynamicModule {
    return { module: HostModule, global: true, providers: resources, exports: resources };
  }
}
