import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { record } from '../audit/record.js';
import { Database } from '../checkpoint/database.js';
import { log } from '../log.js';
import { Authenticator } from '../security/authenticator.js';
import { comingBy } from '../security/origins.js';
import type { User } from '../security/roles.js';
import { Rejection, type Reply } from './protocol.js';
import type { Session } from './session.js';

const MOST_FAILURES = 3;
/** Slows down guessing. */
const FAILURE_MS = 500;

/** Who is behind a session. */
@Injectable()
export class Logins {
  constructor(
    private readonly authenticator: Authenticator,
    private readonly database: Database,
  ) {}

  async logIn(session: Session, password: string): Promise<Reply> {
    const name = session.claimed;
    if (name === undefined) throw new Rejection(503, 'Send USER first');
    session.claimed = undefined;
    const user = await this.userWith(session, name, password);
    if (user) {
      await record(this.database.db, user, { action: 'login' });
      session.login = { user, password };
      return [230, `${user.name} is logged on.  Working directory is "${user.name}.".`];
    }
    log.warn({ peer: session.control.peer }, 'refused an FTP log-in');
    await sleep(FAILURE_MS);
    if (++session.failedLogins >= MOST_FAILURES) return [421, 'Too many failed log-ins'];
    return [530, 'PASS command failed: wrong user name or password'];
  }

  /** A change of roles, password or token takes effect at the next command, as it does over HTTP. */
  async renew(session: Session): Promise<void> {
    const { name } = session.user;
    const user = await this.userWith(session, name, session.login!.password);
    if (user) return void (session.login!.user = user);
    session.logOut();
    throw new Rejection(530, 'The password or token no longer holds; log in again');
  }

  private async userWith(
    { control }: Session,
    name: string,
    secret: string,
  ): Promise<User | undefined> {
    const from = comingBy('ftp', control.peer);
    const bearer = await this.authenticator.byToken(secret, from);
    return bearer?.name === name.toUpperCase()
      ? bearer
      : this.authenticator.byPassword(name, secret, from);
  }
}
