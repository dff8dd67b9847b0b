import { Module } from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { AuditTrail } from './audit-trail.js';
import { AuditController } from './audit.controller.js';
import { RefusalRecorder } from './refusals.js';

@Module({
  controllers: [AuditController],
  providers: [AuditTrail, { provide: APP_INTERCEPTOR, useClass: RefusalRecorder }],
  exports: [AuditTrail],
})
export class AuditModule {}
