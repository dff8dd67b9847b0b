import { Controller, HttpCode, Post, Query, Req } from '@nestjs/common';
import { ApiOperation, ApiTags } from '@nestjs/swagger';
import type { Request } from 'express';
import type { z } from 'zod';
import { sysoutParameters } from '../input/parameters.js';
import { bodyOf } from '../input/request-body.js';
import { Needs, Requester } from '../security/access.js';
import type { User } from '../security/roles.js';
import { type Preview, Previewer, previewQuery } from './previewer.js';
import { type Reloaded, Reloader } from './reloader.js';
import { type Explanation, RuleTester } from './rule-tester.js';

@ApiTags('Rules')
@Needs('control')
@Controller('api/v1/rules')
export class RulesController {
  constructor(
    private readonly previewer: Previewer,
    private readonly reloader: Reloader,
    private readonly tester: RuleTester,
  ) {}

  @Post('test')
  @HttpCode(200)
  @ApiOperation({
    summary:
      'Explain the rules for these attributes, and for the listing in the body if there is one',
  })
  async test(
    @Requester() user: User,
    @Query({ schema: sysoutParameters }) parameters: z.output<typeof sysoutParameters>,
    @Req() request: Request,
  ): Promise<{ outputs: Explanation[] }> {
    return { outputs: await this.tester.explain(user, parameters, bodyOf(request)) };
  }

  @Post('preview')
  @HttpCode(200)
  @ApiOperation({ summary: 'Show how the listing in the body would be read, printed and split' })
  preview(
    @Requester() user: User,
    @Query({ schema: previewQuery }) query: z.output<typeof previewQuery>,
    @Req() request: Request,
  ): Promise<Preview> {
    return this.previewer.preview(user, query, bodyOf(request));
  }

  @Post('reload')
  @HttpCode(200)
  @ApiOperation({ summary: 'Read the configuration again. A bad one leaves the old in force' })
  reload(): Promise<Reloaded> {
    return this.reloader.reloadEverywhere();
  }
}
