import { Body, Controller, Delete, Get, HttpCode, Param, Post } from '@nestjs/common';
import { ApiOperation, ApiTags } from '@nestjs/swagger';
import { z } from 'zod';
import { jesName } from '../../sapi/attributes.js';
import { Needs, Requester } from './access.js';
import { Grants, type Patterns, type UsersGrant } from './grants.js';
import type { User } from './roles.js';
import { name, own } from './users.controller.js';

/** RACF writes one character as %, and anything as **. */
const pattern = jesName()
  .regex(/^[^,]+$/, 'write one pattern, such as PAY*')
  .transform((text) => text.replaceAll('%', '?').replace(/\*+/g, '*'));

const newGrant = z
  .strictObject({
    owner: pattern.optional(),
    jobname: pattern.optional(),
    class: pattern
      .refine((text) => /^[A-Z0-9*?]$/.test(text), 'a class is one letter or digit, or *')
      .transform((text) => text.replace('?', '*'))
      .optional(),
  })
  .refine(
    (given) => Object.keys(given).length > 0,
    'give owner, jobname or class; owner * grants all output',
  )
  .transform((given): Patterns => ({ owner: '*', jobname: '*', class: '*', ...given }));

@ApiTags('Users')
@Needs('manageUsers')
@Controller('api/v1')
export class GrantsController {
  constructor(private readonly grants: Grants) {}

  @Get('grants')
  @ApiOperation({ summary: "List every user's read grants" })
  async all(): Promise<{ items: UsersGrant[] }> {
    return { items: await this.grants.list() };
  }

  @Get('users/:name/grants')
  @Needs('read')
  @ApiOperation({ summary: "List a user's read grants" })
  async list(
    @Requester() user: User,
    @Param('name', { schema: name }) subject: string,
  ): Promise<{ items: UsersGrant[] }> {
    return { items: await this.grants.list(own(user, subject)) };
  }

  @Post('users/:name/grants')
  @ApiOperation({ summary: 'Let a user read the output that fits these patterns' })
  add(
    @Requester() user: User,
    @Param('name', { schema: name }) subject: string,
    @Body({ schema: newGrant }) patterns: Patterns,
  ): Promise<UsersGrant> {
    return this.grants.add(subject, patterns, user);
  }

  @Delete('users/:name/grants/:id')
  @HttpCode(204)
  @ApiOperation({ summary: 'Take a read grant back' })
  remove(
    @Requester() user: User,
    @Param('name', { schema: name }) subject: string,
    @Param('id', { schema: z.uuid('is no id of a grant') }) id: string,
  ): Promise<void> {
    return this.grants.remove(subject, id, user);
  }
}
