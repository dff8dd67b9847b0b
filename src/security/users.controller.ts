import { Body, Controller, Delete, Get, HttpCode, Param, Patch, Post } from '@nestjs/common';
import { ApiOperation, ApiTags } from '@nestjs/swagger';
import { z } from 'zod';
import { jesName } from '../../sapi/attributes.js';
import { duration, listOf, oneOf } from '../../sapi/values.js';
import { demand, Needs, Requester } from './access.js';
import { ROLES, shown, type User } from './roles.js';
import { type Token, Users } from './users.js';

export const name = jesName().regex(
  /^[A-Z0-9@#$][A-Z0-9@#$._-]*$/,
  'a user name has letters, digits and @ # $ . _ -',
);
const password = z.string().min(8, 'needs at least 8 characters').max(1024);
const roles = listOf(oneOf(ROLES)).refine((list) => list.length > 0, 'needs at least one role');

const newUser = z.strictObject({
  name,
  roles: roles.default(['viewer']),
  password: password.optional(),
});
const userChange = z.strictObject({ roles: roles.optional(), password: password.optional() });
const newToken = z
  .strictObject({
    label: z
      .string()
      .max(100)
      .regex(/^[^\p{Cc}\p{Cs}]*$/u)
      .default(''),
    expiresIn: duration.optional(),
  })
  .prefault({});

/** Users look after their own password and tokens. Anything more takes an admin. */
export function own(user: User, subject: string): string {
  if (user.name !== subject) demand(user, 'manageUsers');
  return subject;
}

@ApiTags('Users')
@Controller('api/v1')
export class UsersController {
  constructor(private readonly users: Users) {}

  @Get('me')
  @Needs('read')
  @ApiOperation({ summary: 'The user who is logged in' })
  me(@Requester() user: User): User {
    return shown(user);
  }

  @Get('users')
  @Needs('manageUsers')
  @ApiOperation({ summary: 'List users' })
  async list(): Promise<{ items: User[] }> {
    return { items: await this.users.list() };
  }

  @Post('users')
  @Needs('manageUsers')
  @ApiOperation({ summary: 'Add a user' })
  add(
    @Requester() user: User,
    @Body({ schema: newUser }) added: z.output<typeof newUser>,
  ): Promise<User> {
    return this.users.add(added, user);
  }

  @Patch('users/:name')
  @Needs('read')
  @ApiOperation({ summary: 'Change a password or roles' })
  change(
    @Requester() user: User,
    @Param('name', { schema: name }) subject: string,
    @Body({ schema: userChange }) change: z.output<typeof userChange>,
  ): Promise<User> {
    if (change.roles) demand(user, 'manageUsers');
    return this.users.change(own(user, subject), change, user);
  }

  @Delete('users/:name')
  @HttpCode(204)
  @Needs('manageUsers')
  @ApiOperation({ summary: 'Remove a user, with their tokens' })
  remove(@Requester() user: User, @Param('name', { schema: name }) subject: string): Promise<void> {
    return this.users.remove(subject, user);
  }

  @Get('users/:name/tokens')
  @Needs('read')
  @ApiOperation({ summary: "List a user's tokens" })
  async tokens(
    @Requester() user: User,
    @Param('name', { schema: name }) subject: string,
  ): Promise<{ items: Token[] }> {
    return { items: await this.users.tokens(own(user, subject)) };
  }

  @Post('users/:name/tokens')
  @Needs('read')
  @ApiOperation({ summary: 'Issue a token. It is shown only in this answer' })
  issue(
    @Requester() user: User,
    @Param('name', { schema: name }) subject: string,
    @Body({ schema: newToken }) token: z.output<typeof newToken>,
  ): Promise<Token> {
    return this.users.issueToken(own(user, subject), token, user);
  }

  @Delete('users/:name/tokens/:id')
  @HttpCode(204)
  @Needs('read')
  @ApiOperation({ summary: 'Revoke a token' })
  revoke(
    @Requester() user: User,
    @Param('name', { schema: name }) subject: string,
    @Param('id', { schema: z.uuid('is no id of a token') }) id: string,
  ): Promise<void> {
    return this.users.revokeToken(own(user, subject), id, user);
  }
}
