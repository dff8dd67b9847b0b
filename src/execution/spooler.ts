import { Injectable } from '@nestjs/common';
import type { Layout } from '../../sapi/sysout/index.js';
import type { Batches } from '../catalog/records.js';
import type { Tx } from '../checkpoint/database.js';
import type { Row } from '../checkpoint/tables.js';
import { Config } from '../config/config.js';
import { layoutFor } from '../input/layouts.js';
import { dataSetParameters } from '../input/parameters.js';
import type { OutputParameters } from '../jcl/job.js';
import { JOB_IS_HELD } from '../jobs/job-changes.js';
import { LAST_RESERVED } from '../jobs/jes-files.js';
import type { Run, Ungrouped } from '../jobs/run.js';
import { createGroups, instanceOf } from '../output/grouping.js';
import { Transitions } from '../output/transitions.js';
import { Router } from '../routing/router.js';
import { type Content, ContentStore } from '../spool/content-store.js';
import { addDataSets, type NewDataSet } from '../spool/jobs.js';
import { withSiteDefaults } from './output-defaults.js';
import { bytesFor } from './sysout.js';

/** A data set that has been sent ahead to the database, and is not yet part of its job. */
export interface Spooled extends NewDataSet {
  number: number;
  content: Content;
  outputs: OutputParameters[];
  /** Whether it gets output groups of its own at once. */
  spin?: boolean;
}

export interface Printout extends NewDataSet {
  outputs: OutputParameters[];
  layout: Layout;
  batches(): Batches;
  number?: number;
  spin?: boolean;
}

/** Puts what jobs write onto the spool, and into output groups for the rules. */
@Injectable()
export class Spooler {
  constructor(
    private readonly config: Config,
    private readonly contents: ContentStore,
    private readonly router: Router,
    private readonly transitions: Transitions,
  ) {}

  /** Pages are counted at spooling, so sets of output that print it differently each get a copy. */
  async receive(run: Run, printout: Printout, into: Spooled[]): Promise<void> {
    const { ddname, stepname, procstep, spin } = printout;
    const alike = new Map<string, OutputParameters[]>();
    for (const output of printout.outputs.map((one) => withSiteDefaults(one, this.config.jes))) {
      const key = JSON.stringify([output.fcb, output.linect, output.trc, output.cc]);
      alike.set(key, [...(alike.get(key) ?? []), output]);
    }
    for (const [index, outputs] of [...alike.values()].entries()) {
      const { layout, doubts } = await layoutFor(
        printout.layout,
        dataSetParameters.parse(outputs[0]),
        this.config,
      );
      const content = await this.contents.receive({
        layout,
        doubts,
        bytes: bytesFor(printout.batches(), layout),
      });
      const number = (index === 0 && printout.number) || LAST_RESERVED + ++run.counts.dataSets;
      into.push({ ddname, stepname, procstep, number, content, outputs, spin });
    }
  }

  /** Makes data sets part of the job. Changes `run`, which must be the transaction's own copy. */
  async commit(tx: Tx, job: Row<'jobs'>, run: Run, all: Spooled[]): Promise<void> {
    const ids = await addDataSets(
      tx,
      this.contents,
      all.map((one) => ({ ...one, job: job.id })),
    );
    for (const [n, { content, outputs, spin }] of all.entries()) {
      const { records, pages, bytes } = content;
      const one = { dataSet: { id: ids[n]!, records, pages, bytes }, outputs };
      if (spin) await this.group(tx, job, run, [one], false);
      else run.ungrouped.push(one);
    }
  }

  /** Gives whether any of them is in no group, because its OUTDISP is PURGE. */
  async group(
    tx: Tx,
    job: Row<'jobs'>,
    run: Run,
    all: Ungrouped[],
    abnormal: boolean,
  ): Promise<boolean> {
    const instances = all.flatMap(({ dataSet, outputs }) =>
      outputs.map((output) => {
        const parameters = dataSetParameters.parse(output);
        const instance = instanceOf(
          dataSet,
          parameters,
          this.config,
          abnormal ? 'abnormal' : 'normal',
        );
        return job.ending === 'PURGE' ? { ...instance, outdisp: 'PURGE' as const } : instance;
      }),
    );
    const groups = await createGroups(tx, [{ job, instances, before: run.counts.groups }]);
    run.counts.groups += groups.length;
    for (const group of groups) {
      if (job.held) await this.transitions.systemHold(tx, group, JOB_IS_HELD);
      else await this.router.route(tx, group);
    }
    return groups.length === 0 || instances.some(({ outdisp }) => outdisp === 'PURGE');
  }

  async discard(all: Spooled[]): Promise<void> {
    for (const { content } of all) await this.contents.discard(content);
  }
}
