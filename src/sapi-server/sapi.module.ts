import { Module } from '@nestjs/common';
import { OutputModule } from '../output/output.module.js';
import { RoutingModule } from '../routing/routing.module.js';
import { SpoolModule } from '../spool/spool.module.js';
import { Bulk } from './bulk.js';
import { Dispositions } from './dispositions.js';
import { SapiServer } from './sapi-server.js';
import { SapiController } from './sapi.controller.js';
import { SurveyController } from './survey.controller.js';
import { Threads } from './threads.js';

@Module({
  imports: [OutputModule, RoutingModule, SpoolModule],
  controllers: [SapiController, SurveyController],
  providers: [Bulk, Dispositions, SapiServer, Threads],
  exports: [SapiServer, Threads],
})
export class SapiModule {}
