import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { Accounting } from '../accounting/accounting.js';
import { AuditTrail } from '../audit/audit-trail.js';
import { Bundler } from '../bundling/bundler.js';
import { isOutage } from '../checkpoint/database.js';
import { AutomaticIssuer } from '../commands/automatic-issuer.js';
import { FailureNotices } from '../control/failure-notices.js';
import { SysoutStore } from '../input/sysout-store.js';
import { log } from '../log.js';
import { Retention } from '../output/retention.js';
import { Deliveries } from '../routing/deliveries.js';
import { Router } from '../routing/router.js';
import { RuleChanges } from '../routing/rule-changes.js';
import { Threads } from '../sapi-server/threads.js';
import { DeadlineWatch } from '../scheduling/deadline-watch.js';
import { JobGroups } from '../scheduling/groups/job-groups.js';
import { Sessions } from '../security/sessions.js';
import { Throttle } from '../security/throttle.js';
import { ContentStore } from '../spool/content-store.js';
import { SpoolSpace } from '../spool/spool-space.js';
import { Activity } from '../status/activity.js';
import { SystemLog } from '../syslog/system-log.js';
import { Shutdown } from '../system/shutdown.js';
import { SystemState } from '../system/system-state.js';
import { Drainer } from '../volumes/drainer.js';
import { VolumeWatch } from '../volumes/volume-watch.js';
import { ConsoleService } from '../zosmf/console-service.js';
import { Notifier } from '../zosmf/notifier.js';

/** The warm start, and the sweeps that keep doing the same for members and writers that die later. */
@Injectable()
export class Housekeeping {
  private readonly stopped = new AbortController();
  private chores: Promise<void>[] = [];

  constructor(
    private readonly accounting: Accounting,
    private readonly activity: Activity,
    private readonly audit: AuditTrail,
    private readonly automatic: AutomaticIssuer,
    private readonly bundler: Bundler,
    private readonly consoles: ConsoleService,
    private readonly contents: ContentStore,
    private readonly deadlines: DeadlineWatch,
    private readonly deliveries: Deliveries,
    private readonly drainer: Drainer,
    private readonly groups: JobGroups,
    private readonly input: SysoutStore,
    private readonly notices: FailureNotices,
    private readonly notifier: Notifier,
    private readonly retention: Retention,
    private readonly router: Router,
    private readonly rules: RuleChanges,
    private readonly shutdown: Shutdown,
    private readonly space: SpoolSpace,
    private readonly state: SystemState,
    private readonly sessions: Sessions,
    private readonly syslog: SystemLog,
    private readonly threads: Threads,
    private readonly volumes: VolumeWatch,
    private readonly throttle: Throttle,
  ) {}

  async start(): Promise<void> {
    const { signal } = this.stopped;
    // Every chore listens while it pauses.
    setMaxListeners(0, signal);
    await this.volumes.start(signal);
    await this.threads.forgetSkips();
    await this.threads.endDead();
    // Before any writer starts, so that a rule that was corrected meanwhile holds for retries too.
    await this.rules.applyAtStart(signal);
    await this.deliveries.callOverdue(0);
    // A target may have been started.
    this.state.onChange(
      () => signal.aborted || void succeeds(() => this.deliveries.callOverdue(0)),
    );
    this.chores = [
      this.untilDone(() => this.router.applyRules('waiting', signal)),
      this.every(250, () => this.shutdown.stopIfDormant()),
      this.every(1_000, () => this.volumes.watch(signal)),
      this.every(1_000, () => this.drainer.drainAll(signal)),
      this.every(1_000, () => this.space.watch()),
      this.every(1_000, () => this.threads.endDead()),
      this.every(1_000, () => this.automatic.issueDue(signal)),
      this.every(1_000, () => this.deadlines.raiseDue()),
      this.every(3_600_000, () => this.groups.forgetOld()),
      this.every(1_000, () => this.notices.spoolDue()),
      this.every(1_000, () => this.notifier.sendDue()),
      this.every(2_000, () => this.bundler.spoolDue(signal)),
      this.every(5_000, () => this.deliveries.callOverdue(2_000)),
      this.every(5_000, () => this.retention.purgeExpired(signal)),
      this.every(20_000, () => this.activity.sample()),
      this.every(3_600_000, () => this.activity.forgetOld()),
      this.every(3_600_000, () => this.accounting.forgetOld(signal)),
      this.every(60_000, () => this.contents.discardAbandoned()),
      this.every(3_600_000, () => this.input.forgetOldKeys()),
      this.every(3_600_000, () => this.consoles.forgetUncollected()),
      this.every(3_600_000, () => this.sessions.forgetExpired()),
      this.every(3_600_000, () => this.throttle.forgetOld()),
      this.every(3_600_000, () => this.audit.forgetOld(signal)),
      this.every(3_600_000, () => this.syslog.forgetOld()),
    ];
  }

  async stop(): Promise<void> {
    this.stopped.abort();
    await Promise.all(this.chores);
  }

  private async every(milliseconds: number, chore: () => Promise<void>): Promise<void> {
    do await succeeds(chore);
    while (await this.pause(milliseconds));
  }

  private async untilDone(chore: () => Promise<unknown>): Promise<void> {
    while (!(await succeeds(chore)) && (await this.pause(5_000)));
  }

  /** Gives false once the host is stopping. */
  private pause(milliseconds: number): Promise<boolean> {
    return sleep(milliseconds, true, { signal: this.stopped.signal }).catch(() => false);
  }
}

async function succeeds(chore: () => Promise<unknown>): Promise<boolean> {
  try {
    await chore();
    return true;
  } catch (error) {
    // An outage is logged where it is noticed first, and once.
    if (!isOutage(error)) log.error({ err: error }, 'housekeeping failed');
    return false;
  }
}
