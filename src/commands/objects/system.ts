import { sql } from 'kysely';
import { InputError } from '../../../sapi/sysout/index.js';
import { findFcb } from '../../../writers/forms/fcb-library.js';
import { Database } from '../../checkpoint/database.js';
import { Member } from '../../checkpoint/member.js';
import { Config } from '../../config/config.js';
import { formatJobId } from '../../spool/job-id.js';
import type { Values } from '../../system/kind.js';
import { Shutdown } from '../../system/shutdown.js';
import { Mistake } from '../../system/syntax.js';
import { SystemState } from '../../system/system-state.js';
import { type Action, type Call, type CommandObject, noOperands, OK } from '../object.js';
import { statusOf } from '../../devices/status.js';
import { alerts } from './alerts.js';
import { Defined } from './defined.js';
import { MEMBER_OBJECT } from './members.js';
import { OFFLOAD_OBJECT } from './offload.js';
import { SPOOL_OBJECT } from './spool.js';

const initiators = new Defined('INIT', {
  shown: {
    STATus: 'INACTIVE, ACTIVE, DRAINING or DRAINED',
    JOBID: 'The job that it is running',
    JOBName: "That job's name",
  },
  async observe({ get }) {
    const jobs = await get(Database)
      .db.selectFrom('jobs')
      .select(['initiator', 'type', 'number', 'name'])
      .where('phase', '=', sql.lit('executing'))
      .where('member', '=', get(Member).id)
      .execute();
    return (name, { START }) => {
      const job = jobs.find(({ initiator }) => initiator === name);
      const STATUS = statusOf(START, job !== undefined);
      return { STATUS, JOBID: job && formatJobId(job.type, job.number), JOBNAME: job?.name };
    };
  },
});

const printDefaults = new Defined('PRINTDEF', {
  async check({ get }, _name, _values, { FCB }) {
    await findFcb((FCB as string | undefined) ?? '6', get(Config).site.templates).catch(
      (error: unknown) => {
        throw error instanceof InputError
          ? new Mistake('value', error.message.toUpperCase())
          : error;
      },
    );
  },
});

/** A command that has neither subscript nor operands. */
const plain = (
  spelling: string,
  help: string,
  actions: Record<string, Omit<Action, 'operands'>>,
): CommandObject => ({
  spelling,
  help,
  keywords: [],
  actions: Object.fromEntries(
    Object.entries(actions).map(([verb, action]) => [
      verb,
      { ...action, run: (call: Call) => (noOperands(call), action.run(call)) },
    ]),
  ),
});

const selection = (help: string, values: Values): Action => ({
  authority: 'system',
  help,
  async run({ get }) {
    const state = get(SystemState);
    if (values.START) state.stopping = false;
    await state.change(() => [{ kind: 'MEMBER', name: '', values }]);
    return OK;
  },
});

export const SYSTEM_OBJECTS: CommandObject[] = [
  initiators.object({
    S: initiators.setting('Starts it', { START: true }),
    P: initiators.setting('Drains it: it ends its job and takes no other', { START: false }),
    Z: initiators.setting('The same as $P', { START: false }),
  }),
  ...(['JOBCLASS', 'OUTCLASS', 'DESTID', 'PROCLIB', 'JOBDEF', 'OUTDEF'] as const).map((kind) =>
    new Defined(kind).object(),
  ),
  printDefaults.object(),
  ...(['ESTLNCT', 'ESTPAGE', 'ESTBYTE', 'ESTPUN', 'ESTIME', 'SPOOLDEF'] as const).map((kind) =>
    new Defined(kind).object(),
  ),
  MEMBER_OBJECT,
  SPOOL_OBJECT,
  OFFLOAD_OBJECT,
  plain('XEQ', 'The execution of jobs', {
    S: selection('Lets initiators select jobs again', { XEQ: true }),
    P: selection('No job starts. Output goes on', { XEQ: false }),
  }),
  plain('JES2', 'This host', {
    P: {
      authority: 'system',
      help: 'It starts nothing more, and stops when its work in hand is done. $S takes that back',
      async run({ get }) {
        await get(SystemState).prepareToStop();
        const { jobs, outputs } = await get(Shutdown).inHand();
        return jobs + outputs === 0
          ? ['$HASP085 JES2 IS STOPPING']
          : [
              `$HASP607 JES2 NOT DORMANT -- MEMBER DRAINING, ${jobs} JOBS AND ${outputs} OUTPUT GROUPS IN HAND`,
            ];
      },
    },
  }),
  plain('', 'The system', {
    S: selection('Lets work be selected again', { START: true }),
    P: selection('No job, printer or target starts new work. Input is still taken', {
      START: false,
    }),
    JDSTATUS: { authority: 'display', help: 'Lists what needs attention', run: alerts },
  }),
];
