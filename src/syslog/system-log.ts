import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Database, fromNow, type Queries } from '../checkpoint/database.js';
import { later } from '../checkpoint/pipeline.js';
import type { Row } from '../checkpoint/tables.js';
import { Config } from '../config/config.js';
import { withoutPasswords } from './passwords.js';

export type NewLine = Omit<Row<'syslog'>, 'id' | 'at' | 'xid'>;

export interface Notice {
  at: Date;
  text: string;
}

const MOST_NOTICES = 100;
const LINES_PER_INSERT = 1000;

/** What the operator sees, and what NOTIFY tells users. */
@Injectable()
export class SystemLog {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
  ) {}

  async write(db: Queries, lines: NewLine[]): Promise<void> {
    const rows = lines.map((line) => ({
      ...line,
      text: withoutPasswords(line.text.toWellFormed().replace(/\p{Cc}/gu, ' ')),
    }));
    for (let at = 0; at < rows.length; at += LINES_PER_INSERT)
      await later(db, db.insertInto('syslog').values(rows.slice(at, at + LINES_PER_INSERT)));
  }

  /** A message of the host's own. */
  tell(text: string): Promise<void> {
    return this.write(this.database.db, [{ job: '', user_name: '', kind: 'message', text }]);
  }

  /** The newest first. */
  noticesFor(user: string): Promise<Notice[]> {
    return this.database.db
      .selectFrom('syslog')
      .select(['at', 'text'])
      .where('kind', '=', 'notice')
      .where('user_name', '=', user)
      .orderBy('id', 'desc')
      .limit(MOST_NOTICES)
      .execute();
  }

  async forgetOld(): Promise<void> {
    await this.database.db
      .deleteFrom('syslog')
      .where('at', '<', fromNow(-this.config.retention))
      .execute();
    // A dump from another server brings that one's transaction ids, which would pass for new lines here.
    await sql`update syslog set xid = '1' where xid >= pg_snapshot_xmax(pg_current_snapshot())`.execute(
      this.database.db,
    );
  }
}
