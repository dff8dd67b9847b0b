import { Module } from '@nestjs/common';
import { CommandsModule } from '../commands/commands.module.js';
import { DevicesModule } from '../devices/devices.module.js';
import { JobsModule } from '../jobs/jobs.module.js';
import { SecurityModule } from '../security/security.module.js';
import { SyslogModule } from '../syslog/syslog.module.js';
import { SystemModule } from '../system/system.module.js';
import { RemoteMessages } from './messages.js';
import { RemoteInput } from './remote-input.js';
import { RjeServer } from './rje-server.js';
import { RemoteSessions } from './sessions.js';

@Module({
  imports: [CommandsModule, DevicesModule, JobsModule, SecurityModule, SyslogModule, SystemModule],
  providers: [RemoteInput, RemoteMessages, RjeServer, RemoteSessions],
})
export class RjeModule {}
