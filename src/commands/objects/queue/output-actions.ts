import { sql } from 'kysely';
import type { JobType } from '../../../../sapi/output.js';
import { Database } from '../../../checkpoint/database.js';
import type { Row } from '../../../checkpoint/tables.js';
import type { Condition } from '../../../output/conditions.js';
import { withoutFolders } from '../../../security/server-paths.js';
import { Mistake } from '../../../system/syntax.js';
import type { Action, Call } from '../../object.js';
import { type Asked, type Grammar, pairsOf, read } from './keywords.js';
import {
  BUSY_OUTPUT,
  groupOf,
  OPERATOR_HOLD,
  OUTPUT_KEYWORDS,
  type OutputSettings,
  type ShownOutput,
} from './output-keywords.js';
import { jobIdOf, type Order, steerOutput } from './output-steering.js';
import { about, CUT_SHORT, MOST_LISTED } from './report.js';
import { Scope } from './scope.js';

type Shown = Asked<ShownOutput, OutputSettings>['shown'];

const STATES = ['ALL', 'Ready', 'Held', 'RETAINED'];
const WHICH = '[,ALL|,READY|,HELD|,RETAINED]';
const DISPLAY: Grammar = { flags: [...STATES, 'Long'], displays: true };
const RELEASING: Grammar = { flags: ['ALL', 'Cancel'], sets: ['ROUTECDE'] };
const PURGING: Grammar = { flags: STATES };
const CHANGING: Grammar = { flags: STATES, sets: true };

const vetting =
  (grammar: Grammar): Action['vet'] =>
  (operands) =>
    void read(OUTPUT_KEYWORDS, operands, grammar);

const outputLines = (output: Row<'outputs'>, pairs: string[]): string[] =>
  about(jobIdOf(output), '$HASP686', `OUTPUT(${output.jobname})`, pairs);

async function listOutput({ get, user }: Call, where: Condition, shown: Shown): Promise<string[]> {
  const found = await get(Database)
    .db.selectFrom('outputs')
    .selectAll()
    .select(sql<boolean>`${BUSY_OUTPUT}`.as('busy'))
    .where(where)
    .orderBy('job_number')
    .orderBy('id')
    .limit(MOST_LISTED + 1)
    .execute();
  const group = OUTPUT_KEYWORDS.keywords[0]!;
  const lines = found
    .slice(0, MOST_LISTED)
    .map((row) => ({
      ...row,
      hold_reason: row.hold_reason && withoutFolders(user, row.hold_reason),
    }))
    .flatMap((output) => outputLines(output, pairsOf(output, [...new Set([group, ...shown])])));
  return found.length > MOST_LISTED ? [...lines, CUT_SHORT] : lines;
}

/** Carries out an order, and displays the groups as they then are. */
export async function order(call: Call, scope: Scope, what: Order): Promise<string[]> {
  scope.demandSteering({ destructive: true });
  const report = await steerOutput(call, scope.where, what);
  if (report.empty) throw await scope.nothing();
  if (what === 'purge')
    return report.lines(
      report.listed.flatMap((output) =>
        outputLines(output, [`OUTGRP=${groupOf(output)} CANCELLED`]),
      ),
    );
  const listed = sql<boolean>`id = any(${report.listed.map(({ id }) => id)})`;
  const usual = OUTPUT_KEYWORDS.keywords.filter(({ long }) => !long);
  return report.lines(await listOutput(call, listed, usual));
}

export const displayOutput = (type: JobType | undefined, help: string): Action => ({
  authority: 'display',
  own: true,
  operands: `${WHICH}[,LONG]`,
  help,
  vet: vetting(DISPLAY),
  async run(call) {
    const asked = read(OUTPUT_KEYWORDS, call.operands, DISPLAY);
    const scope = new Scope(call, 'outputs', type, asked);
    const lines = await listOutput(call, scope.where, asked.shown);
    if (lines.length === 0) throw await scope.nothing();
    return lines;
  },
});

/** $O. */
export const releaseOutput = (type?: JobType): Action => ({
  authority: 'job',
  own: true,
  operands: '[,CANCEL][,R=dest]',
  help: 'Releases its output from HOLD or LEAVE, to another destination if R= names one, or with CANCEL purges that output. It takes the filters of OJOB',
  vet: vetting(RELEASING),
  run(call) {
    const asked = read(OUTPUT_KEYWORDS, call.operands, RELEASING);
    const cancel = asked.flags.has('CANCEL');
    if (cancel && asked.changes.dest)
      throw new Mistake('syntax', 'CANCEL TAKES NO NEW DESTINATION; /R= IS A FILTER');
    const scope = new Scope(call, 'outputs', type, asked, [OPERATOR_HOLD]);
    return order(call, scope, cancel ? 'purge' : { ...asked.changes, release: 'OPER' });
  },
});

const purgeOutput = (type: JobType | undefined, help: string): Action => ({
  authority: 'job',
  own: true,
  operands: WHICH,
  help,
  vet: vetting(PURGING),
  run(call) {
    const asked = read(OUTPUT_KEYWORDS, call.operands, PURGING);
    return order(call, new Scope(call, 'outputs', type, asked), 'purge');
  },
});

/** The verbs for the output of jobs of one type, or of any. */
export const outputActions = (type?: JobType): Record<string, Action> => ({
  D: displayOutput(type, 'Displays it. RETAINED is output that has been processed'),
  T: {
    authority: 'job',
    own: true,
    operands: WHICH,
    help: 'Changes it, unless it is being written. The rules then look at it again',
    vet: vetting(CHANGING),
    run(call) {
      const asked = read(OUTPUT_KEYWORDS, call.operands, CHANGING);
      return order(call, new Scope(call, 'outputs', type, asked), asked.changes);
    },
  },
  P: purgeOutput(type, 'Purges it, unless it is being written. A job goes with its last output'),
  C: purgeOutput(type, 'The same as $P'),
});
