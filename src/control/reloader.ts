import { Injectable } from '@nestjs/common';
import { Config } from '../config/config.js';
import { ignoredIn } from '../config/definitions.js';
import { loadConfig } from '../config/load.js';
import { log } from '../log.js';
import { Router } from '../routing/router.js';
import { RuleChanges } from '../routing/rule-changes.js';
import { Members } from '../system/members.js';
import { renewCertificates } from '../security/certificates.js';
import { SystemState } from '../system/system-state.js';

export interface Reloaded {
  rules: number;
  targets: number;
  warnings: string[];
  /** The other members, which read their own files within a second. Missing if there are none. */
  members?: string[];
}

/** What a running host can take on. The rest of the configuration is read at start-up only. */
const LIVE = [
  'node',
  'programs',
  'scheduling',
  'dataSets',
  'zosmf',
  'web',
  'nodes',
  'remotes',
  'collect',
  'volumes',
  'offload',
  'retention',
  'accounting',
  'limits',
  'logins',
  'audit',
  'targets',
  'pools',
  'leaveToWriters',
  'rules',
  'order',
  'links',
  'failures',
  'site',
] as const;

@Injectable()
export class Reloader {
  constructor(
    private readonly config: Config,
    private readonly members: Members,
    private readonly router: Router,
    private readonly rules: RuleChanges,
    private readonly state: SystemState,
  ) {}

  async reloadEverywhere(): Promise<Reloaded> {
    const reloaded = await this.reload();
    const members = await this.members.order('reload');
    return members.length > 0 ? { ...reloaded, members } : reloaded;
  }

  /** Reads the configuration again. A mistake in it throws, and leaves the old one in force. */
  async reload(): Promise<Reloaded> {
    const fresh = loadConfig(this.config.file);
    // An editor or a copy that fails leaves an empty file, which is a valid configuration.
    const emptied = fresh.rules.length === 0 && this.config.rules.length > 0;
    Object.assign(this.config, Object.fromEntries(LIVE.map((key) => [key, fresh[key]])));
    renewCertificates(this.config.listen, fresh.listen);
    await this.state.configure(fresh);
    log.info({ file: fresh.file }, 'reloaded the configuration');
    await this.rules.apply();
    await this.router.applyRules('waiting');
    const fixed = (['listen', 'hercules', 'watch'] as const).filter(
      (key) => JSON.stringify(fresh[key]) !== JSON.stringify(this.config[key]),
    );
    return {
      rules: fresh.rules.length,
      targets: fresh.targets.size,
      warnings: [
        ...fixed.map((key) => `${key} changes only with a restart`),
        ...(fresh.ignored.length > 0 ? [ignoredIn(fresh)] : []),
        ...(emptied ? [`${fresh.file} has no rules, so all output now stays on the spool`] : []),
      ],
    };
  }
}
