import { Injectable, UnauthorizedException } from '@nestjs/common';
import type { CookieOptions, Request, Response } from 'express';
import { Database, fromNow } from '../checkpoint/database.js';
import { Config } from '../config/config.js';
import { cameByTls } from '../http/tls.js';
import { cookieOf, type SessionCookie, tokenOf, WEB_COOKIE } from './credentials.js';
import { hashToken } from './passwords.js';
import type { User } from './roles.js';
import { LOG_IN_LABELS, Users } from './users.js';

/** Scripts log in again and again, and never out. */
const MOST_PER_USER = 100;

/** Log-ins, which are tokens that expire and travel as cookies. */
@Injectable()
export class Sessions {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly users: Users,
  ) {}

  /** It takes a password, or a session could renew itself for ever. */
  async logIn(user: User, cookie: SessionCookie, response: Response): Promise<void> {
    if (tokenOf(response.req.headers))
      throw new UnauthorizedException('log in with a user name and password (Basic)');
    const service = cookie === WEB_COOKIE ? 'web' : 'zosmf';
    const [label, expiresIn] = [LOG_IN_LABELS[service], this.config[service].session];
    const { token } = await this.users.issueToken(user.name, { label, expiresIn }, user, 'login');
    const { db } = this.database;
    const oldest = db
      .selectFrom('tokens')
      .select('id')
      .where('user_name', '=', user.name)
      .where('label', '=', label)
      .orderBy('created_at', 'desc')
      .offset(MOST_PER_USER);
    await db.deleteFrom('tokens').where('id', 'in', oldest).execute();
    response.cookie(cookie, token, { ...cookieOptions(response.req), maxAge: expiresIn });
  }

  /** Revokes the token that the request came with. */
  async logOut(cookie: SessionCookie, response: Response): Promise<void> {
    // A client may send its password as well as the cookie.
    const { authorization, ...others } = response.req.headers;
    const token =
      cookie === WEB_COOKIE
        ? cookieOf(others, cookie)
        : (tokenOf(response.req.headers) ?? tokenOf(others));
    if (token)
      await this.database.db
        .deleteFrom('tokens')
        .where('secret_hash', '=', hashToken(token))
        .execute();
    response.clearCookie(cookie, cookieOptions(response.req));
  }

  async forgetExpired(): Promise<void> {
    await this.database.db
      .deleteFrom('tokens')
      .where('label', 'in', Object.values(LOG_IN_LABELS))
      .where('expires_at', '<', fromNow(0))
      .execute();
  }
}

const cookieOptions = (request: Request): CookieOptions => ({
  httpOnly: true,
  sameSite: 'strict',
  secure: cameByTls(request),
});
