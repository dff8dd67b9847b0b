import { Module } from '@nestjs/common';
import { OutputModule } from '../output/output.module.js';
import { SpoolModule } from '../spool/spool.module.js';
import { SyslogModule } from '../syslog/syslog.module.js';
import { Deliveries } from './deliveries.js';
import { Dispatcher } from './dispatcher.js';
import { Links } from './links.js';
import { Router } from './router.js';
import { RuleChanges } from './rule-changes.js';

const providers = [Deliveries, Dispatcher, Links, Router, RuleChanges];

@Module({ imports: [OutputModule, SpoolModule, SyslogModule], providers, exports: providers })
export class RoutingModule {}
