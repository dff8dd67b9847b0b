import { Injectable } from '@nestjs/common';
import { Member } from '../checkpoint/member.js';
import { Reloader } from '../control/reloader.js';
import { log } from '../log.js';
import { Threads } from '../sapi-server/threads.js';
import { SystemLog } from '../syslog/system-log.js';
import { Shutdown } from '../system/shutdown.js';
import { SystemState } from '../system/system-state.js';

/** What this host does about news of the other members, and their orders. */
@Injectable()
export class Membership {
  constructor(
    private readonly member: Member,
    private readonly reloader: Reloader,
    private readonly shutdown: Shutdown,
    private readonly state: SystemState,
    private readonly syslog: SystemLog,
    private readonly threads: Threads,
  ) {}

  start(): void {
    const { member } = this;
    // Housekeeping would find the same a little later, and reports what goes wrong.
    member.on('members', () => void this.threads.endDead().catch(() => {}));
    member.news
      .on('failed', (name) =>
        this.warn(`SPG090W MEMBER ${name} HAS FAILED, AND ITS WORK RETURNS TO THE QUEUES`),
      )
      .on('rejoined', () =>
        this.warn(`SPG091W MEMBER ${member.name} WAS TAKEN FOR DEAD, AND HAS JOINED AGAIN`),
      )
      .on('ousted', (error) => this.shutdown.fail(error))
      .on('order', (order) => {
        const obeying = order === 'reload' ? this.reloader.reload() : this.state.prepareToStop();
        obeying.catch((error: Error) =>
          this.warn(
            `SPG092E MEMBER ${member.name} CANNOT ${order.toUpperCase()}: ${error.message}`,
          ),
        );
      });
  }

  private warn(text: string): void {
    log.warn(text);
    this.syslog.tell(text).catch(() => {});
  }
}
