import { sql } from 'kysely';
import type { Condition } from '../output/conditions.js';
import type { User } from '../security/roles.js';
import { visibleTo } from '../security/visibility.js';

/** Who calls SAPI: a user over HTTP, or a writer inside a host. */
export interface Caller {
  user: string;
  member?: { readonly id: number };
  /** Set for a user, who is held to what they may see, and is audited. */
  person?: User;
}

export const callerOf = (person: User): Caller => ({ user: person.name, person });

export const reachOf = ({ person }: Caller): Condition =>
  person ? visibleTo(person, 'outputs') : sql`true`;
