import { readDefaults } from './call.js';
import { Cursor } from './cursor.js';
import { splitDeck } from './deck.js';
import { Expander } from './expander.js';
import { Interpreter } from './interpreter.js';
import { GroupReader } from './job-group.js';
import { emptyJob } from './job-statement.js';
import type { Conversion, JobCards, Site } from './job.js';
import { Fault } from './messages.js';
import { isMemberName } from './names.js';
import { Outputs } from './outputs.js';
import { hidePassword, maskPassword } from './password.js';
import { Reader, statementsOf } from './reader.js';
import { Report } from './report.js';
import type { Statement } from './statements.js';
import { Symbols } from './symbols.js';
import { systemSymbols } from './system-symbols.js';
import { isForOrigin, routingOf } from './transmission.js';

/** Converts one job, or readies it for the node that is to run it. Wrong JCL gives messages, never an exception. */
export async function convert(source: JobCards, site: Site): Promise<Conversion> {
  const statements = statementsOf(source.cards);
  if (statements[0]?.operation === 'JOBGROUP') return convertGroup(source, site, statements);
  const coded = site.nodeNamed && routingOf(statements, site.arrived);
  const routing =
    site.nodeNamed && site.runAt
      ? { user: '', statement: statements[0]!, ...coded, node: site.runAt }
      : coded;
  if (!routing) return convertStatements(source, site, statements, 'job');
  const node = routing.node ? site.nodeNamed!(routing.node) : undefined;
  const { inner, statement } = routing;
  if (node === null && !inner) return convertStatements(source, site, statements, 'job');
  const [own, another] = node === null ? splitDeck(inner!).jobs : [];
  if (own && !another)
    return convert({ ...own, line: source.line + statement.start + own.line }, site);

  const deck = [...(inner ?? source.cards)];
  const hidden = {
    ...source,
    cards: source.cards.map((card, at) =>
      inner && at > statement.start ? maskPassword(card) : card,
    ),
  };
  const fault =
    node === null
      ? new Fault('IEFC632I', 'XMIT').because('it must be followed by exactly one job')
      : node
        ? statement.fault
        : new Fault('SPG106I', routing.node);
  const transmit = { node: node ?? routing.node, user: routing.user };
  const conversion = await convertStatements(hidden, site, statements.filter(isForOrigin), {
    ...transmit,
    fault,
  });
  return { ...conversion, deck };
}

/** The definition of a job group becomes a job without steps, whose output lists it and its errors. */
function convertGroup(source: JobCards, site: Site, statements: Statement[]): Conversion {
  const cards = hidePassword(source.cards, statements);
  const job = emptyJob(isMemberName(source.name) ? source.name : 'NONAME', site.msgclass);
  const report = new Report(source.line);
  const [reader, group] = [new Reader(site, report, job), new GroupReader(job, report)];
  const outputs = new Outputs(job, report);
  Object.assign(outputs.routes, site.routes);
  job.jesOutputs = outputs.jesOutputs();
  try {
    for (const statement of statements) {
      const entry = reader.plain(statement, '//', source.line + statement.start);
      report.list(entry);
      report.attempt(entry, () => group.read(entry));
    }
    group.finish();
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    report.note('error', error);
  }
  return { job, cards, listing: report.listing(1), messages: report.messages() };
}

interface Transmitted {
  node: string;
  user: string;
  fault?: Fault;
}

/** @param kind A procedure or INCLUDE group is checked without the job around it, and a job for another node without its steps. */
export async function convertStatements(
  source: JobCards,
  site: Site,
  statements: Statement[],
  kind: 'job' | 'procedure' | 'group' | Transmitted,
): Promise<Conversion> {
  const cards = hidePassword(source.cards, statements);
  const job = emptyJob(isMemberName(source.name) ? source.name : 'NONAME', site.msgclass);
  const report = new Report(source.line);
  report.incomplete = kind !== 'job';
  const interpreter = new Interpreter(job, report, site);
  const { routes } = interpreter.outputs;
  Object.assign(routes, site.routes);
  if (typeof kind === 'object') job.transmit = { node: kind.node, user: kind.user, routes };
  interpreter.networked = Boolean(site.nodeNamed ?? site.arrived);

  const jobField = statements.find(({ operation }) => operation === 'JOB')?.field ?? '';
  const user = /(?:^|,)USER=([A-Z0-9@#$]{1,8})(?:,|$)/.exec(jobField)?.[1] ?? site.user;
  const symbols = new Symbols(systemSymbols(user, site.node, job.name, site.now));
  const cursor = new Cursor().insert(statements, '//', ({ start }) => source.line + start);
  try {
    for (const [name, value] of Object.entries(site.symbols ?? {}))
      symbols.define(name, value, true);
    const reader = new Reader(site, report, job);
    if (kind === 'procedure') readDefaults(cursor, symbols, reader, report);
    const expander = new Expander(reader, report, interpreter);
    await expander.expand({ cursor, symbols, node: interpreter.root });
    interpreter.finish();
    job.jesOutputs = interpreter.outputs.jesOutputs();
    interpreter.jes3Output.apply();
    if (typeof kind === 'object' && kind.fault) throw kind.fault;
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    report.note('error', error);
    job.jesOutputs = interpreter.outputs.jesOutputs();
  }
  const { password } = interpreter;
  const listing = report.listing(job.msglevel.statements);
  return { job, ...(password && { password }), cards, listing, messages: report.messages() };
}
