import { randomUUID } from 'node:crypto';
import type { Output, SapiThread, Work } from '../../sapi/index.js';
import { report } from '../../writers/delivery/delivery-writer.js';
import type { Course } from './course.js';
import type { DeviceRows } from './device-rows.js';
import type { DeviceWork } from './orders.js';

/** A device's turn with one group: where it stands, as SAPI's checkpoint and the device's row keep it. */
export class Turn {
  readonly work: DeviceWork;
  readonly output: Output;
  /** Further passes that $N has ordered. They are in the checkpoint, and so follow the group. */
  repeats: number;
  /** Where the pages begin that a workstation has taken, but may yet lose with its line. */
  unsureFrom?: number;

  /** @param earlier What the device's row said of this group before a stop or a crash. */
  constructor(
    readonly device: string,
    private readonly rows: DeviceRows,
    readonly thread: SapiThread,
    readonly course: Course,
    taken: Work,
    earlier?: DeviceWork,
  ) {
    const { id: output, jobId, jobname, owner } = (this.output = taken.output);
    const { delivery = randomUUID(), opened = false, moves = 0, sent = 0 } = earlier ?? {};
    const place = { at: course.placeOf(taken), length: course.length };
    this.work = { output, jobId, jobname, owner, delivery, opened, moves, sent, ...place };
    this.work.used = earlier?.used;
    this.repeats = taken.resume?.repeats ?? 0;
  }

  moveTo(at: number): void {
    this.work.at = at;
    this.work.moves++;
  }

  /** @param obeyed How many orders are done with. */
  async save(obeyed = 0): Promise<void> {
    const { work } = this;
    const next = this.course.stretchAt(work.at);
    work.next = next && {
      ddname: next.dataSet.ddname,
      copy: next.copy,
      page: work.at - next.start + 1,
      pages: next.end - next.start,
    };
    // Pages that go unrecorded are printed twice, so this outlasts a database restart.
    await report(() => this.thread.save(this.checkpoint()), this.thread.signal);
    await this.rows.save(this.device, work, obeyed);
  }

  /** Returns the group to its queue, to be resumed where it stands. */
  async suspend(): Promise<void> {
    const { dataSet, checkpoint } = this.checkpoint();
    await this.thread.save({ dataSet, checkpoint });
    await this.thread.putGet({ put: { action: 'checkpoint', checkpoint }, end: true });
  }

  async dispose(): Promise<void> {
    await this.thread.putGet({ put: { action: 'processed', rest: true }, end: true });
  }

  private checkpoint(): ReturnType<Course['checkpointAt']> {
    const { dataSet, checkpoint } = this.course.checkpointAt(
      Math.min(this.work.at, this.unsureFrom ?? Infinity),
    );
    return { dataSet, checkpoint: { ...checkpoint, repeats: this.repeats || undefined } };
  }
}
