import {
  Body,
  Controller,
  Delete,
  Get,
  HttpCode,
  Post,
  Res,
  UnauthorizedException,
} from '@nestjs/common';
import { ApiOperation, ApiTags } from '@nestjs/swagger';
import type { Response } from 'express';
import { z } from 'zod';
import { VERSION } from '../../writers/shipped-templates.js';
import { Config } from '../config/config.js';
import { Needs, refuseCrossSite, Requester } from '../security/access.js';
import { Authenticator } from '../security/authenticator.js';
import { WEB_COOKIE } from '../security/credentials.js';
import { originOfRequest } from '../security/origins.js';
import { type Permission, permissionsOf, shown, type User } from '../security/roles.js';
import { Sessions } from '../security/sessions.js';

const logInRequest = z.strictObject({
  name: z.string().trim().max(64),
  password: z.string().max(1024),
});

export interface Session extends User {
  permissions: Permission[];
  node: string;
  version: string;
}

@ApiTags('Users')
@Controller('api/v1/session')
export class SessionController {
  constructor(
    private readonly authenticator: Authenticator,
    private readonly config: Config,
    private readonly sessions: Sessions,
  ) {}

  @Get()
  @Needs('read')
  @ApiOperation({ summary: 'The user with their permissions, and this host' })
  show(@Requester() user: User): Session {
    return {
      ...shown(user),
      permissions: permissionsOf(user),
      node: this.config.node,
      version: VERSION,
    };
  }

  @Post()
  @Needs('nothing')
  @ApiOperation({ summary: "Log in, for the web console's cookie", security: [] })
  async logIn(
    @Body({ schema: logInRequest }) { name, password }: z.output<typeof logInRequest>,
    @Res({ passthrough: true }) response: Response,
  ): Promise<Session> {
    refuseCrossSite(response.req);
    const from = { ...originOfRequest(response.req), via: 'web' } as const;
    const user = await this.authenticator.byPassword(name, password, from);
    if (!user) throw new UnauthorizedException('wrong user name or password');
    await this.sessions.logIn(user, WEB_COOKIE, response);
    return this.show(user);
  }

  @Delete()
  @HttpCode(204)
  @Needs('read')
  @ApiOperation({ summary: 'Log out' })
  logOut(@Res({ passthrough: true }) response: Response): Promise<void> {
    return this.sessions.logOut(WEB_COOKIE, response);
  }
}
