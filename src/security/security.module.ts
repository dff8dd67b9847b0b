import { Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { AccessGuard } from './access.js';
import { Authenticator } from './authenticator.js';
import { GrantsController } from './grants.controller.js';
import { Grants } from './grants.js';
import { RequestLimits } from './request-limits.js';
import { Sessions } from './sessions.js';
import { Throttle } from './throttle.js';
import { UsersController } from './users.controller.js';
import { Users } from './users.js';

@Module({
  controllers: [GrantsController, UsersController],
  providers: [
    Authenticator,
    Grants,
    RequestLimits,
    Sessions,
    Throttle,
    Users,
    { provide: APP_GUARD, useClass: AccessGuard },
  ],
  exports: [Authenticator, Sessions, Throttle, Users],
})
export class SecurityModule {}
