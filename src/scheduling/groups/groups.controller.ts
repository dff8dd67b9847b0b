import { Body, Controller, Get, HttpCode, Param, Patch, Post, Query } from '@nestjs/common';
import { ApiOperation, ApiTags } from '@nestjs/swagger';
import { sql } from 'kysely';
import { z } from 'zod';
import { jesName } from '../../../sapi/attributes.js';
import { flag, listOf, wholeNumber } from '../../../sapi/values.js';
import { like } from '../../output/conditions.js';
import { Needs, Requester } from '../../security/access.js';
import type { User } from '../../security/roles.js';
import { GroupControl } from './group-control.js';
import { type GroupDetail, type GroupSummary, GroupViews, summaryOf } from './group-views.js';

const listQuery = z.strictObject({
  name: listOf(jesName()).default(['*']),
  limit: wholeNumber(1, 1000).default(100),
});
const groupChange = z.strictObject({ held: flag });
const jobChange = z.strictObject({
  holdCount: wholeNumber(0, 32_767).describe('How many more ends it waits for. 0 releases it'),
});

@ApiTags('Job groups')
@Needs('read')
@Controller('api/v1/groups')
export class GroupsController {
  constructor(
    private readonly control: GroupControl,
    private readonly views: GroupViews,
  ) {}

  @Get()
  @ApiOperation({ summary: 'List job groups and nets: the open ones first, then the newest' })
  async list(
    @Requester() user: User,
    @Query({ schema: listQuery }) { name, limit }: z.output<typeof listQuery>,
  ): Promise<{ items: GroupSummary[] }> {
    return { items: (await this.views.list(user, like(sql`name`, name), limit)).map(summaryOf) };
  }

  @Get(':id')
  @ApiOperation({ summary: 'One group, with its jobs and their dependencies' })
  async detail(@Requester() user: User, @Param('id') id: string): Promise<GroupDetail> {
    return this.views.detail(await this.views.find(user, id));
  }

  @Patch(':id')
  @ApiOperation({ summary: 'Hold or release a group' })
  async change(
    @Requester() user: User,
    @Param('id') id: string,
    @Body({ schema: groupChange }) { held }: z.output<typeof groupChange>,
  ): Promise<GroupDetail> {
    await this.control.setHeld(user, await this.views.find(user, id), held);
    return this.detail(user, id);
  }

  @Patch(':id/jobs/:name')
  @ApiOperation({ summary: 'Change what a job of a group waits for' })
  async changeJob(
    @Requester() user: User,
    @Param('id') id: string,
    @Param('name', { schema: jesName() }) name: string,
    @Body({ schema: jobChange }) { holdCount }: z.output<typeof jobChange>,
  ): Promise<GroupDetail> {
    await this.control.setCount(user, await this.views.find(user, id), name, () => holdCount);
    return this.detail(user, id);
  }

  @Post(':id/cancel')
  @HttpCode(200)
  @ApiOperation({ summary: 'End a group and its jobs, and keep their output' })
  async cancel(@Requester() user: User, @Param('id') id: string): Promise<GroupDetail> {
    await this.control.cancel(user, await this.views.find(user, id));
    return this.detail(user, id);
  }
}
