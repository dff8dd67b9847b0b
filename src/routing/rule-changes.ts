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

  /** Does nothing if this member has had these rules since its last start, so that a backlog does not slow a restart. */
  async applyAtStart(signal: AbortSignal): Promise<void> {
    const { db } = this.database;
    const row = { name: this.setting, value: this.fingerprint() };
    const last = db.selectFrom('settings').select('value').where('name', '=', row.name);
    if ((await last.executeTakeFirst())?.value === row.value) return;
    if (await this.apply(signal)) await db.insertInto('settings').values(row).execute();
  }

  /** An attempt in progress keeps its old plan, so after a reload the next start applies them once more. */
  async apply(signal?: AbortSignal): Promise<boolean> {
    await this.database.db.deleteFrom('settings').where('name', '=', this.setting).execute();
    return this.router.applyRules('delivering', signal);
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
