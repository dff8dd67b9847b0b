import { sql } from 'kysely';
import { all, like } from '../../output/conditions.js';
import { GroupControl } from '../../scheduling/groups/group-control.js';
import {
  type GroupJob,
  GroupViews,
  type ListedGroup,
  summaryOf,
} from '../../scheduling/groups/group-views.js';
import { itemsOf, Mistake, spells } from '../../system/syntax.js';
import { wrongValue } from '../../system/values.js';
import {
  type Action,
  type Call,
  type CommandObject,
  display,
  noOperands,
  nothingFound,
} from '../object.js';
import { CUT_SHORT, MOST_LISTED } from './queue/report.js';

/** Takes the flags that the command has out of its operands, and refuses any other. */
function flagsOf(call: Call, ...spellings: string[]): boolean[] {
  const given = (spelling: string): Call['operands'] =>
    call.operands.filter(({ text }) => spells(spelling, text));
  noOperands({
    ...call,
    operands: call.operands.filter((one) => !spellings.flatMap(given).includes(one)),
  });
  return spellings.map((spelling) => given(spelling).length > 0);
}

/** A name stands for the groups that are open, or if there is none and `ended` allows it for the last that was. */
async function selected({ get, user, subscripts }: Call, ended = false): Promise<ListedGroup[]> {
  const names = subscripts.map((one) =>
    'name' in one ? one.name : wrongValue(String(one.first), "A GROUP'S NAME"),
  );
  const named = like(sql`name`, names.length > 0 ? names : ['*']);
  const open = await get(GroupViews).list(
    user,
    all([named, sql`ended_at is null`]),
    MOST_LISTED + 1,
  );
  const groups =
    open.length === 0 && ended && names.length > 0
      ? await get(GroupViews).list(user, named, 1)
      : open;
  if (groups.length === 0) throw nothingFound();
  return groups;
}

function groupLines(group: ListedGroup): string[] {
  const { name, kind, owner, state, jobs, done, missing } = summaryOf(group);
  return display('$HASP890', `GROUP(${name})`, [
    `TYPE=${kind}`,
    `STATUS=(${state.toUpperCase()})`,
    `OWNER=${owner}`,
    `JOBS=${jobs}`,
    `DONE=${done}`,
    `MISSING=${missing}`,
  ]);
}

function jobLines(
  { name, jobId, state, retcode, inError, holdCount, waiting }: GroupJob,
  after: string[],
): string[] {
  return display('$HASP890', `  JOB(${name})`, [
    ...(jobId ? [`JOBID=${jobId}`] : []),
    `STATUS=(${[state.toUpperCase(), retcode, inError && 'IN ERROR'].filter(Boolean).join()})`,
    `NHOLD=${holdCount}`,
    ...(after.length > 0
      ? [`AFTER=(${after.slice(0, 10).join()}${after.length > 10 ? ',...' : ''})`]
      : []),
    ...(waiting ? [`DELAY=(${waiting.toUpperCase()})`] : []),
  ]);
}

async function linesFor(
  { get }: Call,
  groups: ListedGroup[],
  withJobs: boolean,
): Promise<string[]> {
  const lines: string[] = [];
  for (const group of groups.slice(0, MOST_LISTED)) {
    lines.push(...groupLines(group));
    if (!withJobs) continue;
    const { members, dependencies } = await get(GroupViews).detail(group);
    // In a long list, those that have not ended matter most.
    const isOver = ({ state, inError }: GroupJob): number =>
      +(members.length > MOST_LISTED && !inError && /ended|flushed/.test(state));
    for (const job of members.toSorted((a, b) => isOver(a) - isOver(b)).slice(0, MOST_LISTED))
      lines.push(
        ...jobLines(
          job,
          dependencies.flatMap(({ parent, child }) => (child === job.name ? parent : [])),
        ),
      );
    if (members.length > MOST_LISTED) lines.push(CUT_SHORT);
  }
  return groups.length > MOST_LISTED ? [...lines, CUT_SHORT] : lines;
}

type Change = (control: GroupControl, group: ListedGroup) => Promise<void>;

/** @param changeOf Reads the operands. */
const steering = (
  help: string,
  operands: string | undefined,
  changeOf: (call: Call) => Change,
): Action => ({
  authority: 'job',
  own: true,
  help,
  operands,
  async run(call) {
    const change = changeOf(call);
    if (call.subscripts.length === 0) throw new Mistake('syntax', 'WRITE GROUP(NAME)');
    const groups = await selected(call);
    if (groups.length > 1)
      throw new Mistake(
        'refused',
        `THAT NAMES ${groups.length} GROUPS; NAME ONE, OR USE THE WEB CONSOLE`,
      );
    await change(call.get(GroupControl), groups[0]!);
    return linesFor(
      call,
      [await call.get(GroupViews).find(call.user, String(groups[0]!.id))],
      false,
    );
  },
});

const holding = (help: string, held: boolean): Action =>
  steering(
    help,
    undefined,
    (call) => (noOperands(call), (control, group) => control.setHeld(call.user, group, held)),
  );

function counting(call: Call): Change {
  const valueOf = (keyword: string): string | undefined =>
    call.operands.find(({ name, operator }) => name === keyword && operator === '=')?.value;
  const [jobs, count] = [valueOf('JOB'), valueOf('NHOLD')];
  if (!jobs || !count || call.operands.length > 2)
    throw new Mistake('syntax', 'WRITE JOB=NAME,NHOLD=COUNT');
  if (!/^[+-]?\d{1,4}$/.test(count)) wrongValue(count, 'A NUMBER, WHICH MAY HAVE + OR - BEFORE IT');
  return async (control, group) => {
    for (const job of itemsOf(jobs))
      await control.setCount(
        call.user,
        group,
        job.replace(/^(?:JOB(?=\d{5}$))?0*(?=\d+$)/, ''),
        (old) => Number(count) + (/^[+-]/.test(count) ? old : 0),
      );
  };
}

export const GROUP_OBJECT: CommandObject = {
  spelling: 'Group|JOBGROUP',
  subscript: 'name',
  help: "A job group or a JES3 net, as in $D G(PAYROLL) or $D G'PAYROLL'",
  keywords: [],
  actions: {
    D: {
      authority: 'display',
      own: true,
      operands: '[,JOBS]',
      help: 'Displays it; with JOBS each of its jobs, and what that waits for',
      run: async (call) =>
        linesFor(call, await selected(call, true), flagsOf(call, 'JOBS|Long|SUMmary')[0]!),
    },
    H: holding('Holds it: none of its jobs starts', true),
    A: holding('Releases it', false),
    C: steering(
      'Ends it and cancels its jobs; with FLUSH, only those that have not started',
      '[,FLUSH]',
      (call) => {
        const [flush] = flagsOf(call, 'FLUSH');
        return (control, group) => control.cancel(call.user, group, { executing: !flush });
      },
    ),
    T: steering(
      'Sets how many more ends a job waits for. 0 releases it',
      ',JOB=name|n,NHOLD=[+|-]n',
      counting,
    ),
  },
};
