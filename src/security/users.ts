import { ConflictException, Injectable, NotFoundException } from '@nestjs/common';
import { sql } from 'kysely';
import { type Actor, record } from '../audit/record.js';
import { Database, fromNow, type Queries, type Tx } from '../checkpoint/database.js';
import { forgiveUser } from './login-attempts.js';
import { generateToken, hashPassword, hashToken } from './passwords.js';
import { HOST_USER, type Role, type User } from './roles.js';

export interface Token {
  id: string;
  label: string;
  createdAt: Date;
  expiresAt: Date | null;
}

export const FIRST_USER = 'ADMIN';
/** Tokens with these labels stand for a log-in by password, and end when the password changes. */
export const LOG_IN_LABELS = { zosmf: 'z/OSMF log-in', web: 'web console log-in' };
const TOKEN_COLUMNS = [
  'id',
  'label',
  'created_at as createdAt',
  'expires_at as expiresAt',
] as const;
export const noSuchUser = (name: string): Error =>
  new NotFoundException(`there is no user ${name}`);

@Injectable()
export class Users {
  constructor(private readonly database: Database) {}

  list(): Promise<User[]> {
    return this.database.db
      .selectFrom('users')
      .select(['name', 'roles'])
      .orderBy('name')
      .$castTo<User>()
      .execute();
  }

  /** One that has been removed has no roles. */
  async named(name: string): Promise<User> {
    const row = await this.database.db
      .selectFrom('users')
      .select(['roles', 'grants'])
      .where('name', '=', name)
      .executeTakeFirst();
    return { name, roles: (row?.roles ?? []) as Role[], grants: row?.grants };
  }

  /** A user without a password can use tokens only. */
  async add(
    { name, roles, password }: User & { password?: string },
    by: Actor = HOST_USER,
  ): Promise<User> {
    const hash = password ? await hashPassword(password) : null;
    await this.database.transaction(async (tx) => {
      const added = await tx
        .insertInto('users')
        .values({ name, roles, password_hash: hash })
        .onConflict((conflict) => conflict.doNothing())
        .executeTakeFirst();
      if (!added.numInsertedOrUpdatedRows)
        throw new ConflictException(`the user ${name} exists already`);
      await record(tx, by, { action: 'user', detail: `added ${name} as ${roles.join()}` });
    });
    return { name, roles };
  }

  /** Creates ADMIN on a spool that has no users, or with `reset` restores it. Gives whether it did. */
  async ensureAdmin(password: string, reset: boolean): Promise<boolean> {
    const { db } = this.database;
    if (!reset && (await db.selectFrom('users').select('name').limit(1).executeTakeFirst()))
      return false;
    const admin = { roles: ['admin'], password_hash: await hashPassword(password) };
    return this.database.transaction(async (tx) => {
      const written = await tx
        .insertInto('users')
        .values({ name: FIRST_USER, ...admin })
        .onConflict((conflict) =>
          reset ? conflict.column('name').doUpdateSet(admin) : conflict.doNothing(),
        )
        .executeTakeFirst();
      if (!written.numInsertedOrUpdatedRows) return false;
      if (reset) await endLogIns(tx, FIRST_USER);
      const detail = `${reset ? 'reset' : 'added'} ${FIRST_USER} as admin`;
      await record(tx, HOST_USER, { action: 'user', detail });
      return true;
    });
  }

  async change(
    name: string,
    { roles, password }: { roles?: Role[]; password?: string },
    by: Actor,
  ): Promise<User> {
    const hash = password && (await hashPassword(password));
    return this.keepingAnAdmin(async (tx) => {
      if (hash) {
        await endLogIns(tx, name);
        await record(tx, by, { action: 'user', detail: `set the password of ${name}` });
      }
      if (roles) await record(tx, by, { action: 'user', detail: `made ${name} ${roles.join()}` });
      return tx
        .updateTable('users')
        .set({ name, roles, password_hash: hash })
        .where('name', '=', name)
        .returning(['name', 'roles'])
        .$castTo<User>()
        .executeTakeFirstOrThrow(() => noSuchUser(name));
    });
  }

  /** The user's output stays on the spool. */
  async remove(name: string, by: Actor): Promise<void> {
    await this.keepingAnAdmin(async (tx) => {
      await tx
        .deleteFrom('users')
        .where('name', '=', name)
        .returning('name')
        .executeTakeFirstOrThrow(() => noSuchUser(name));
      await record(tx, by, { action: 'user', detail: `removed ${name}` });
    });
  }

  tokens(name: string): Promise<Token[]> {
    return this.database.db
      .selectFrom('tokens')
      .select(TOKEN_COLUMNS)
      .where('user_name', '=', name)
      .orderBy('created_at')
      .execute();
  }

  /** Only a hash is kept, so this is the one time that the token can be seen. */
  issueToken(
    name: string,
    { label, expiresIn }: { label: string; expiresIn?: number },
    by: Actor,
    action: 'user' | 'login' = 'user',
  ): Promise<Token & { token: string }> {
    return this.database.transaction(async (tx) => {
      await tx
        .selectFrom('users')
        .select('name')
        .where('name', '=', name)
        .executeTakeFirstOrThrow(() => noSuchUser(name));
      const token = generateToken();
      const row = await tx
        .insertInto('tokens')
        .values({
          user_name: name,
          label,
          secret_hash: hashToken(token),
          expires_at: expiresIn === undefined ? null : fromNow(expiresIn),
        })
        .returning(TOKEN_COLUMNS)
        .executeTakeFirstOrThrow();
      await record(tx, by, { action, detail: `issued the token ${row.id} to ${name}` });
      return { ...row, token };
    });
  }

  async revokeToken(name: string, id: string, by: Actor): Promise<void> {
    await this.database.transaction(async (tx) => {
      await tx
        .deleteFrom('tokens')
        .where('user_name', '=', name)
        .where('id', '=', id)
        .returning('id')
        .executeTakeFirstOrThrow(() => new NotFoundException(`${name} has no token ${id}`));
      await record(tx, by, { action: 'user', detail: `revoked the token ${id} of ${name}` });
    });
  }

  private keepingAnAdmin<T>(work: (tx: Tx) => Promise<T>): Promise<T> {
    return this.database.transaction(async (tx) => {
      await sql`lock table users in share row exclusive mode`.execute(tx);
      const result = await work(tx);
      const admin = await tx
        .selectFrom('users')
        .select('name')
        .where(sql<boolean>`'admin' = any(roles)`)
        .executeTakeFirst();
      if (!admin) throw new ConflictException('that would leave no user with the role admin');
      return result;
    });
  }
}

async function endLogIns(db: Queries, name: string): Promise<void> {
  await forgiveUser(db, name);
  await db
    .deleteFrom('tokens')
    .where('user_name', '=', name)
    .where('label', 'in', Object.values(LOG_IN_LABELS))
    .execute();
}
