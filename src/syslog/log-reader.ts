import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Database } from '../checkpoint/database.js';
import type { Row } from '../checkpoint/tables.js';
import { contains } from '../http/filters.js';
import { may, type User } from '../security/roles.js';
import { columnWithoutFolders } from '../security/server-paths.js';
import { committedBy, committedSince, NOW, type Position, type Snapshot } from './position.js';
import type { LineFilter, SyslogQuery } from './queries.js';

export interface Line {
  id: string;
  at: string;
  job: string;
  user: string;
  kind: Row<'syslog'>['kind'];
  text: string;
}

export interface LinePage {
  items: Line[];
  next: string | null;
  /** From here the event stream has what was too late for this list. */
  position: string;
}

/** What has been committed since some snapshot: the present one, and the least id of a new line. */
export interface News {
  now: Snapshot;
  first: number | null;
}

/** A reader that stalls holds this many lines in memory. */
const LINES_PER_READ = 200;

/** Reads the system log, as far as a user may see it. */
@Injectable()
export class LogReader {
  constructor(private readonly database: Database) {}

  /** The newest first. */
  async search(user: User, query: SyslogQuery): Promise<LinePage> {
    const { since, until, cursor, limit } = query;
    const position = await this.now();
    let lines = this.matching(user, query).where(committedBy(position));
    if (since) lines = lines.where('at', '>=', since);
    if (until) lines = lines.where('at', '<', until);
    if (cursor) lines = lines.where('id', '<', cursor);
    const rows = await lines
      .orderBy('id', 'desc')
      .limit(limit + 1)
      .execute();
    const items = rows.slice(0, limit).map(lineOf);
    return { items, next: rows.length > limit ? items.at(-1)!.id : null, position };
  }

  async now(): Promise<Snapshot> {
    return (await this.database.db.selectNoFrom(NOW.as('now')).executeTakeFirstOrThrow()).now;
  }

  newsSince(snapshot: Snapshot): Promise<News> {
    // Of a bare id, PostgreSQL might seek the least by walking the whole log from its start.
    return this.database.db
      .selectFrom('syslog')
      .select([NOW.as('now'), sql<number | null>`min(id + 0)`.as('first')])
      .where(committedSince(snapshot))
      .executeTakeFirstOrThrow();
  }

  /** The next lines of the part that a reader is in, the oldest first. None if it has had them all. */
  async rest(user: User, filter: LineFilter, { had, part }: Required<Position>): Promise<Line[]> {
    const rows = await this.matching(user, filter)
      .where('id', '>', part.id)
      .where(committedSince(had))
      .where(committedBy(part.of))
      .orderBy('id')
      .limit(LINES_PER_READ)
      .execute();
    return rows.map(lineOf);
  }

  private matching(reader: User, { text, job, user, kind }: LineFilter) {
    // A failed delivery's reason is in the lines of its owner.
    const shown = may(reader, 'display')
      ? sql<string>`text`
      : sql<string>`case when text ~ '^SPG02[01]' then ${columnWithoutFolders(reader, 'text')} else text end`;
    let lines = this.database.db
      .selectFrom('syslog')
      .select(['id', 'at', 'job', 'user_name', 'kind', 'xid', shown.as('text')]);
    if (!may(reader, 'display')) lines = lines.where('user_name', '=', reader.name);
    if (text) lines = lines.where(contains(text, shown));
    if (job) lines = lines.where('job', 'in', job);
    if (user) lines = lines.where('user_name', 'in', user);
    return kind ? lines.where('kind', 'in', kind) : lines;
  }
}

const lineOf = ({ id, at, job, user_name, kind, text }: Row<'syslog'>): Line => ({
  id: String(id),
  at: at.toISOString(),
  job,
  user: user_name,
  kind,
  text,
});
