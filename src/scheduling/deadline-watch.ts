import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Database } from '../checkpoint/database.js';
import { later } from '../checkpoint/pipeline.js';
import { formatJobId } from '../spool/job-id.js';
import { SystemLog } from '../syslog/system-log.js';
import { raise } from './deadlines.js';

const BATCH = 500;

@Injectable()
export class DeadlineWatch {
  constructor(
    private readonly database: Database,
    private readonly syslog: SystemLog,
  ) {}

  /** Raises the priority of waiting jobs whose deadline is near, and tells the operator of one that is late. */
  raiseDue(): Promise<void> {
    return this.database.transaction(async (tx) => {
      const now = new Date();
      const due = await tx
        .selectFrom('jobs')
        .selectAll()
        .where(sql<boolean>`phase = 'input' and raise_at <= ${now}`)
        .limit(BATCH)
        .forNoKeyUpdate()
        .skipLocked()
        .execute();
      for (const job of due) {
        const {
          priority,
          late,
          next = null,
        } = raise(job.deadline!, job.priority, job.raise_at!.getTime(), now.getTime());
        await later(
          tx,
          tx.updateTable('jobs').set({ priority, raise_at: next }).where('id', '=', job.id),
        );
        if (!late || job.ending) continue;
        const text = `SPG097W ${job.name.padEnd(8)} HAS NOT STARTED BY ITS DEADLINE`;
        await this.syslog.write(tx, [
          { job: formatJobId(job.type, job.number), user_name: job.owner, kind: 'message', text },
        ]);
      }
    });
  }
}
