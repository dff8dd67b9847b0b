import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import type { Progress } from '../../sapi/index.js';
import { recordOutput } from '../accounting/recording.js';
import { Database, fromNow } from '../checkpoint/database.js';
import type { AttemptOutcome, DeliveryState } from '../checkpoint/tables.js';
import { lockOutput, Transitions } from '../output/transitions.js';
import { SystemLog } from '../syslog/system-log.js';
import type { DeviceWork } from './orders.js';

/** An output's rounds count from 1, so rules and retries never meet an entry of this one. */
const NO_ROUND = 0;

const OUTCOMES = {
  delivered: 'delivered',
  failed: 'failed',
  cancelled: 'interrupted',
  withdrawn: 'interrupted',
} satisfies Partial<Record<DeliveryState, AttemptOutcome>>;

/** What devices tell people: in the system log, and among an output's deliveries. */
@Injectable()
export class Journal {
  constructor(
    private readonly database: Database,
    private readonly syslog: SystemLog,
    private readonly transitions: Transitions,
  ) {}

  say(text: string, work?: DeviceWork): Promise<void> {
    const about = { job: work?.jobId ?? '', user_name: work?.owner ?? '' };
    return this.syslog.write(this.database.db, [{ ...about, kind: 'message', text }]);
  }

  /** The device stands where a rule's name would. The entry takes none of the target's places. */
  async open(device: string, target: string, { delivery, output }: DeviceWork): Promise<void> {
    await sql`
      with entry as (
        insert into deliveries (
          id, output_id, round, rule, ordered, target, by_person, follows,
          instructions, priority, state, attempts)
        values (
          ${delivery}, ${output}, ${NO_ROUND}, ${device}, ${target}, ${target}, false, true,
          '{}', 0, 'active', 1)
        on conflict do nothing returning id, target)
      insert into attempts (delivery_id, number, target) select id, 1, target from entry`.execute(
      this.database.db,
    );
  }

  /** Notes a run that has arrived. `linkedUntil` has the output retained for a link that went in its place. */
  async note(
    { delivery }: DeviceWork,
    target: string,
    receipt: string,
    { linkedUntil }: Progress,
  ): Promise<void> {
    await this.database.db
      .updateTable('deliveries')
      .set({
        target,
        reason: receipt,
        ...(linkedUntil && { progress: JSON.stringify({ linkedUntil }) }),
      })
      .where('id', '=', delivery)
      .execute();
  }

  /** A failure holds the output, which the device's thread must still own. */
  close(work: DeviceWork, state: keyof typeof OUTCOMES, how: string): Promise<void> {
    return this.database.transaction(async (tx) => {
      if (state === 'failed')
        await this.transitions.failed(tx, await lockOutput(tx, Number(work.output)), how);
      const entry = await tx
        .updateTable('deliveries')
        .set({ state, reason: sql`concat_ws('; last run: ', ${how}::text, reason)` })
        .where('id', '=', work.delivery)
        .where('state', '=', 'active')
        .returning(['reason', 'rule', 'target'])
        .executeTakeFirst();
      if (!entry) return;
      const { delivery, output, used } = work;
      const by = { kind: 'device', device: entry.rule, target: entry.target, delivery } as const;
      if (used) await recordOutput(tx, Number(output), { ...by, ...used });
      await tx
        .updateTable('attempts')
        .set({ ended_at: fromNow(0), outcome: OUTCOMES[state], message: entry.reason })
        .where('delivery_id', '=', work.delivery)
        .execute();
    });
  }
}
