import { randomUUID } from 'node:crypto';
import { ConflictException, Injectable, NotFoundException } from '@nestjs/common';
import { type Actor, pairs, record } from '../audit/record.js';
import { Database, type Tx } from '../checkpoint/database.js';
import type { ReadGrant } from './roles.js';
import { noSuchUser } from './users.js';

export type UsersGrant = ReadGrant & { user: string };
export type Patterns = Omit<ReadGrant, 'id'>;

/** Each is a branch in every query of its user. */
const MOST_PER_USER = 100;

const textOf = ({ owner, jobname, class: name }: Patterns): string =>
  pairs({ owner, jobname, class: name });

/** Read grants. They lie in their user's row, so that they come with each log-in and go with the user. */
@Injectable()
export class Grants {
  constructor(private readonly database: Database) {}

  async list(user?: string): Promise<UsersGrant[]> {
    const rows = await this.database.db
      .selectFrom('users')
      .select(['name', 'grants'])
      .$if(user !== undefined, (query) => query.where('name', '=', user!))
      .orderBy('name')
      .execute();
    if (user !== undefined && rows.length === 0) throw noSuchUser(user);
    return rows.flatMap(({ name, grants }) => grants.map((grant) => ({ ...grant, user: name })));
  }

  add(user: string, patterns: Patterns, by: Actor): Promise<UsersGrant> {
    const [grant, text] = [{ id: randomUUID(), ...patterns }, textOf(patterns)];
    return this.database.transaction(async (tx) => {
      const grants = await lockGrants(tx, user);
      if (grants.some((other) => textOf(other) === text))
        throw new ConflictException(`${user} has that grant already`);
      if (grants.length >= MOST_PER_USER)
        throw new ConflictException(`a user has at most ${MOST_PER_USER} grants`);
      await store(tx, user, [...grants, grant]);
      await record(tx, by, { action: 'grant', detail: `gave ${user} ${text}` });
      return { ...grant, user };
    });
  }

  remove(user: string, id: string, by: Actor): Promise<void> {
    return this.database.transaction(async (tx) => {
      const grants = await lockGrants(tx, user);
      const grant = grants.find((one) => one.id === id);
      if (!grant) throw new NotFoundException(`${user} has no grant ${id}`);
      await store(
        tx,
        user,
        grants.filter((one) => one !== grant),
      );
      await record(tx, by, { action: 'grant', detail: `took from ${user} ${textOf(grant)}` });
    });
  }
}

async function lockGrants(tx: Tx, user: string): Promise<ReadGrant[]> {
  // Changes of users lock the table. Asking for it after the row's lock could deadlock with them.
  const { grants } = await tx
    .updateTable('users')
    .set((eb) => ({ roles: eb.ref('roles') }))
    .where('name', '=', user)
    .returning('grants')
    .executeTakeFirstOrThrow(() => noSuchUser(user));
  return grants;
}

async function store(tx: Tx, user: string, grants: ReadGrant[]): Promise<void> {
  await tx
    .updateTable('users')
    .set({ grants: JSON.stringify(grants) })
    .where('name', '=', user)
    .execute();
}
