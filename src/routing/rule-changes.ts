import { createHash } from 'node:crypto';
import { inspect } from 'node:util';
import { Injectable } from '@nestjs/common';
import { VERSION } from '../../writers/shipped-templates.js';
import { Database } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import { Config } from '../config/config.js';
import { Router } from './router.js';

/** Brings output that is being delivered up to date with the rules. Each output takes a transaction. */
@Injectable()
export class RuleChanges {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly member: Member,
    private readonly router: Router,
  ) {}

  /** Does nothing if this member last ran with the same rules, so that a backlog does not slow its restart. */
  async applyIfChanged(signal: AbortSignal): Promise<void> {
    const last = this.database.db
      .selectFrom('settings')
      .select('value')
      .where('name', '=', this.setting);
    if ((await last.executeTakeFirst())?.value !== this.fingerprint()) await this.apply(signal);
  }

  async apply(signal?: AbortSignal): Promise<void> {
    const { db } = this.database;
    const row = { name: this.setting, value: this.fingerprint() };
    await db.deleteFrom('settings').where('name', '=', row.name).execute();
    await this.router.applyRules('delivering', signal);
    if (signal?.aborted) return;
    await db
      .insertInto('settings')
      .values(row)
      .onConflict((it) => it.column('name').doUpdateSet(row))
      .execute();
  }

  private get setting(): string {
    return `rules of ${this.member.name}`;
  }

  private fingerprint(): string {
    const { rules, pools, node, jes } = this.config;
    const whole = {
      depth: null,
      maxArrayLength: null,
      maxStringLength: null,
      breakLength: Infinity,
    };
    return createHash('sha256')
      .update(inspect([VERSION, rules, pools, node, jes.NODE, jes.DESTID], whole))
      .digest('hex');
  }
}
