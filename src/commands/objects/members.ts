import { Database } from '../../checkpoint/database.js';
import { Member } from '../../checkpoint/member.js';
import { covers } from '../../system/kind.js';
import { type ListedMember, Members, membersOn } from '../../system/members.js';
import { Mistake, spells } from '../../system/syntax.js';
import { type Call, type CommandObject, display, noOperands, nothingFound } from '../object.js';
import { Defined } from './defined.js';

/** Without a subscript, MEMBER also stands for the settings that all members share. */
const shared = new Defined('MEMBER').object();

async function selected({ get, subscripts }: Call): Promise<ListedMember[]> {
  const found = (await membersOn(get(Database).db)).filter(
    ({ name, number }) =>
      subscripts.length === 0 ||
      subscripts.some((one) => covers(one, name) || covers(one, String(number))),
  );
  if (found.length === 0) throw nothingFound();
  return found;
}

function named(call: Call): Promise<ListedMember[]> {
  if (call.subscripts.length === 0) throw new Mistake('syntax', 'WRITE MEMBER(NAME)');
  return selected(call);
}

const timeOf = (at: Date): string => at.toISOString().replace(/\.\d+/, '');

async function linesFor(call: Call): Promise<string[]> {
  const { db } = call.get(Database);
  const jobs = await db
    .selectFrom('jobs')
    .select('member')
    .where('phase', '=', 'executing')
    .execute();
  const threads = await db
    .selectFrom('sapi_threads')
    .select('member')
    .where('in_hand', 'is not', null)
    .execute();
  return (await selected(call)).flatMap((one) => {
    const count = (rows: typeof jobs): number =>
      rows.filter(({ member }) => member !== null && member === one.run).length;
    return display('$HASP673', `MEMBER(${one.number})`, [
      `NAME=${one.name}`,
      `STATUS=${one.status}`,
      `LOCAL=${one.run === call.get(Member).id ? 'YES' : 'NO'}`,
      `JOBS=${count(jobs)}`,
      `OUTPUT=${count(threads)}`,
      `HOST=${one.host}`,
      `PID=${one.pid}`,
      `LASTART=${timeOf(one.started_at)}`,
      `TIME=${timeOf(one.seen_at)}`,
    ]);
  });
}

async function show(call: Call): Promise<string[]> {
  const operands = call.operands.filter(({ name }) => !spells('Long', name));
  if (call.subscripts.length > 0) return (noOperands({ ...call, operands }), linesFor(call));
  const settings = await shared.actions.D!.run(call);
  return operands.length > 0 ? settings : [...settings, ...(await linesFor(call))];
}

async function restart(call: Call): Promise<string[]> {
  const operands = call.operands.filter(({ text }) => text !== 'FORCE');
  noOperands({ ...call, operands });
  const forced = operands.length < call.operands.length;
  const members = await named(call);
  for (const { name, run, status } of members) {
    if (run === call.get(Member).id)
      throw new Mistake('refused', `${name} IS THE MEMBER THAT TOOK THIS COMMAND`);
    if (status === 'ACTIVE' && !forced)
      throw new Mistake('refused', `${name} IS ACTIVE; FORCE TAKES ITS WORK ALL THE SAME`);
  }
  for (const { run } of members) if (run !== null) await call.get(Member).restart(run);
  return linesFor(call);
}

async function stop(call: Call): Promise<string[]> {
  noOperands(call);
  const names = (await named(call)).map(({ name }) => name);
  const told = await call.get(Members).order('stop', names);
  if (told.length === 0) throw new Mistake('refused', `${names.join()} IS NOT RUNNING`);
  return told.map((name) => `$HASP085 MEMBER ${name} STOPS WHEN ITS WORK IN HAND IS DONE`);
}

async function forget(call: Call): Promise<string[]> {
  noOperands(call);
  const members = await named(call);
  const running = members.find(({ run }) => run !== null);
  if (running) throw new Mistake('refused', `${running.name} IS RUNNING`);
  for (const { name } of members) await call.get(Members).forget(name);
  return members.map(({ name }) => `$HASP673 MEMBER(${name}) - ELEMENT DELETED`);
}

export const MEMBER_OBJECT: CommandObject = {
  ...shared,
  subscript: 'name',
  help: 'A host on this spool, by its name or number. Without one, whether the members start work at all',
  actions: {
    ...shared.actions,
    D: {
      authority: 'display',
      help: 'Says whether it is ACTIVE, SILENT, INACTIVE or FAILED, and what it has in hand',
      run: show,
    },
    T: { ...shared.actions.T!, help: 'Changes all members, and so takes no name' },
    E: {
      authority: 'system',
      operands: '[,FORCE]',
      help: 'Returns the work of a silent member to the queues now; with FORCE, that of an active one',
      run: restart,
    },
    P: { authority: 'system', help: 'As $P JES2 at that member', run: stop },
    DEL: { authority: 'system', help: 'Forgets one that is not running', run: forget },
  },
};
