import { Injectable } from '@nestjs/common';
import { Database } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import { SystemState } from './system-state.js';

/** $P JES2: this host starts nothing more, and stops once what it has in hand is done. */
@Injectable()
export class Shutdown {
  /** Settles when the host is to stop. */
  readonly due: Promise<void>;
  /** Stops it at once, as a failure. */
  fail!: (error: Error) => void;
  private stop!: () => void;

  constructor(
    private readonly database: Database,
    private readonly member: Member,
    private readonly state: SystemState,
  ) {
    this.due = new Promise((...settle) => ([this.stop, this.fail] = settle));
    // It may fail before the start is over.
    this.due.catch(() => {});
  }

  /** How many jobs are executing here, and how many outputs are being written. */
  async inHand(): Promise<{ jobs: number; outputs: number }> {
    const { db } = this.database;
    const jobs = db
      .selectFrom('jobs')
      .select('id')
      .where('phase', '=', 'executing')
      .where('member', '=', this.member.id);
    const threads = db
      .selectFrom('sapi_threads')
      .select('id')
      .where('member', '=', this.member.id)
      .where('in_hand', 'is not', null);
    return { jobs: (await jobs.execute()).length, outputs: (await threads.execute()).length };
  }

  async stopIfDormant(): Promise<void> {
    if (!this.state.stopping) return;
    const { jobs, outputs } = await this.inHand();
    if (jobs + outputs === 0 && this.state.stopping) this.stop();
  }
}
