import { Injectable, UnauthorizedException } from '@nestjs/common';
import type { Request } from 'express';
import { sql } from 'kysely';
import { Gatherer } from '../../writers/gatherer.js';
import { Database, fromNow } from '../checkpoint/database.js';
import { credentialsOf } from './credentials.js';
import { originOfRequest } from './origins.js';
import { hashToken, verifyPassword } from './passwords.js';
import type { Origin, User } from './roles.js';
import { Throttle } from './throttle.js';

/** Says who is behind a password or a token. The user is read each time, so a change holds at once on every member. */
@Injectable()
export class Authenticator {
  private readonly users = new Gatherer(
    async (names: string[]) => {
      const rows = await this.database.db
        .selectFrom('users')
        .selectAll()
        .where(sql<boolean>`name = any(${names})`)
        .execute();
      return names.map((name) => rows.find((row) => row.name === name));
    },
    { items: 64, calls: 2 },
  );

  constructor(
    private readonly database: Database,
    private readonly throttle: Throttle,
  ) {}

  async authenticate(request: Request): Promise<User> {
    const header = credentialsOf(request) ?? '';
    const [, scheme, credentials] = /^(basic|bearer) +(\S+)$/i.exec(header) ?? [];
    if (!credentials) {
      throw new UnauthorizedException(
        'log in with a user name and password (Basic) or a token (Bearer)',
      );
    }
    const from = originOfRequest(request);
    const bearer = scheme!.toLowerCase() === 'bearer';
    const [name = '', ...password] = Buffer.from(credentials, 'base64').toString().split(':');
    const user = await (bearer
      ? this.byToken(credentials, from)
      : this.byPassword(name, password.join(':'), from));
    if (user) return user;
    throw new UnauthorizedException(
      bearer ? 'the token is unknown or has expired' : 'wrong user name or password',
    );
  }

  /** Throws an `Overload` after too many failures. */
  async byPassword(given: string, password: string, from: Origin): Promise<User | undefined> {
    const name = given.replaceAll('\0', ' ').toUpperCase();
    const row = await this.users.add(name);
    const right = await this.throttle.verify({
      realm: 'user',
      name,
      exists: row !== undefined,
      from,
      terms: [row?.password_hash, password],
      check: () => verifyPassword(password, row?.password_hash),
    });
    return right && row
      ? ({ name, roles: row.roles, grants: row.grants, from } as User)
      : undefined;
  }

  /** A token is too long to guess, so it is never throttled. */
  async byToken(token: string, from: Origin): Promise<User | undefined> {
    const user = await this.database.db
      .selectFrom('tokens')
      .innerJoin('users', 'users.name', 'tokens.user_name')
      .select(['users.name', 'users.roles', 'users.grants'])
      .where('secret_hash', '=', hashToken(token))
      .where((eb) => eb('expires_at', 'is', null).or('expires_at', '>', fromNow(0)))
      .$castTo<User>()
      .executeTakeFirst();
    return user && { ...user, from };
  }
}
