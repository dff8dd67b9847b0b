import { sql } from 'kysely';
import { pairs, record } from '../../audit/record.js';
import { Database } from '../../checkpoint/database.js';
import { Config } from '../../config/config.js';
import { JobChanges } from '../../jobs/job-changes.js';
import { JobControl } from '../../jobs/job-control.js';
import { selectsAll } from '../../offload/job-selection.js';
import { OffloadDevices, type Operation } from '../../offload/offload-devices.js';
import { changesBy } from '../../system/kind.js';
import { OFFLOAD } from '../../system/offload-kind.js';
import { Mistake } from '../../system/syntax.js';
import { word } from '../../system/values.js';
import { type Call, type CommandObject, noOperands } from '../object.js';
import { Defined } from './defined.js';
import { steerJobs } from './queue/job-steering.js';

const HIGHEST = 9_999_999;
const PURGED_AT_ONCE = 1000;

const devices = new Defined('OFFLOAD', {
  shown: { STATus: 'ACTIVE while it is at work, or DRAINED' },
  async observe({ get }) {
    const active = await get(OffloadDevices).active();
    return (name) => ({ STATUS: active.includes(Number(name)) ? 'ACTIVE' : 'DRAINED' });
  },
});

async function oneDevice(call: Call): Promise<string> {
  const [name, another] = await devices.select(call, []);
  if (another) throw new Mistake('syntax', 'NAME ONE DEVICE, AS IN OFFLOAD1');
  return name!;
}

/** As $P JOB would. */
async function purge(call: Call, ids: number[]): Promise<string[]> {
  const [changes, control] = [call.get(JobChanges), call.get(JobControl)];
  const kept: string[] = [];
  for (let at = 0; at < ids.length; at += PURGED_AT_ONCE) {
    await steerJobs(
      call,
      sql`id = any(${ids.slice(at, at + PURGED_AT_ONCE)})`,
      (locked) => changes.stop(locked, 'PURGE'),
      async (stopped) => {
        const outcomes = await control.remove(call.user, stopped);
        kept.push(
          ...outcomes.flatMap(({ refusal }) => (refusal ? `a job: ${refusal.message}` : [])),
        );
        return outcomes;
      },
    );
  }
  return kept;
}

async function start(call: Call): Promise<string[]> {
  const name = await oneDevice(call);
  const type = call.operands.find((operand) => operand.name === 'TYPE')?.value;
  if (!type) throw new Mistake('syntax', 'GIVE TYPE=TRANSMIT OR TYPE=RECEIVE');
  const transmits = word('Transmit', 'Receive').parse(type, '') === 'TRANSMIT';
  const stored = call.get(Config).jes.OFFLOAD.get(name)!;
  const others = call.operands.filter((operand) => operand.name !== 'TYPE');
  const values = { ...stored, ...changesBy(OFFLOAD, others, stored) };
  const { DSNAME: dsname, JOBNAME: jobname, CREATOR: owner, QUEUE: classes, RANGE, DISP } = values;
  if (!dsname) throw new Mistake('refused', `OFFLOAD${name} HAS NO DSNAME`);
  const [first, last] = [Math.min(RANGE[0], HIGHEST + 1), Math.min(RANGE[1] ?? HIGHEST, HIGHEST)];
  const operation: Operation = {
    ...{ device: Number(name), dsname },
    selection: {
      ...{ jobname, owner, classes },
      numbers: first <= 1 && RANGE[1] === null ? [] : [[first, last]],
    },
  };
  if (transmits && DISP === 'DELETE') {
    if (selectsAll(operation.selection))
      throw new Mistake('refused', 'DISP=DELETE NEEDS A SELECTION; ALL JOBS ARE JOBNAME=*');
    operation.purge = (ids) => purge(call, ids);
  }
  const offloads = call.get(OffloadDevices);
  await record(call.get(Database).db, call.user, {
    action: transmits ? 'read' : 'change',
    detail: pairs({ dsname, ...operation.selection }),
  });
  await (transmits ? offloads.transmit(operation) : offloads.receive(operation));
  return [`$HASP882 OFFLOAD(${name}) IS ${transmits ? 'WRITING' : 'READING'} ${dsname}`];
}

export const OFFLOAD_OBJECT: CommandObject = devices.object({
  S: {
    authority: 'system',
    operands: ',TYPE=TRANSMIT|RECEIVE',
    help: "Writes the archive, or adds the archive's jobs to the spool. Keywords given here hold for this once",
    run: start,
  },
  P: {
    authority: 'system',
    help: 'Stops it. The spool and an earlier archive stay as they were',
    async run(call) {
      noOperands(call);
      const name = await oneDevice(call);
      const offloads = call.get(OffloadDevices);
      if (!(await offloads.cancel(+name)) && (await offloads.active()).includes(+name))
        throw new Mistake('refused', `OFFLOAD${name} IS ACTIVE ON ANOTHER MEMBER; STOP IT THERE`);
      return devices.display(call, [name]);
    },
  },
});
