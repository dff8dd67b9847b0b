import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { Database, type Tx } from '../checkpoint/database.js';
import type { Row } from '../checkpoint/tables.js';
import { Commands } from '../commands/commands.js';
import { Config } from '../config/config.js';
import { noticeOf } from '../execution/messages.js';
import { JobEvents } from '../jobs/job-events.js';
import { JobLog } from '../jobs/job-log.js';
import { executionOf } from '../jobs/jobs.js';
import type { Role, User } from '../security/roles.js';
import { formatJobId } from '../spool/job-id.js';
import { SystemLog } from '../syslog/system-log.js';
import { NODE_NAME } from '../system/network-kinds.js';
import { Links } from './links.js';
import { Outbox } from './outbox.js';
import { type Node, Topology } from './topology.js';
import {
  type JobOrder,
  type NodalMessage,
  readNodalMessage,
  replyRecord,
} from './wire/nodal-messages.js';

const LONGEST_REPLY = 100;
/** A nodal message has no hop count. One that passes this often within the time is going round. */
const CIRCLING = { passes: 20, milliseconds: 10_000, remembered: 10_000 };
const VERBS = { display: 'D', cancel: 'C', release: 'A', hold: 'H', reroute: 'R' };

/** What this node does with messages and commands from others, and tells them of their jobs. */
@Injectable()
export class Messenger {
  private passed = { since: 0, counts: new Map<string, number>() };

  constructor(
    private readonly commands: Commands,
    private readonly config: Config,
    private readonly database: Database,
    events: JobEvents,
    private readonly links: Links,
    private readonly outbox: Outbox,
    private readonly syslog: SystemLog,
  ) {
    events.listen((tx, job, event) =>
      event === 'complete' ? this.notify(tx, job) : Promise.resolve(),
    );
  }

  async receive(neighbour: string, record: Buffer): Promise<void> {
    const network = Topology.of(this.config);
    const codePage = this.outbox.codePageOf(readNodalMessage(record, '037').from);
    const message = readNodalMessage(record, codePage);
    const origin = network.behind(neighbour, message.from);
    const lines =
      network.named(message.to) !== null
        ? await this.forward(message, record, neighbour)
        : message.kind === 'message'
          ? await this.show(message, neighbour, origin)
          : await this.obey(message, origin);
    const shown =
      lines.length > LONGEST_REPLY
        ? [...lines.slice(0, LONGEST_REPLY), `AND ${lines.length - LONGEST_REPLY} MORE LINES`]
        : lines;
    if (network.nodes.has(message.from))
      await this.outbox.post(
        message.from,
        shown.map((line) => replyRecord(record, line, codePage)),
      );
  }

  /** Only a command is answered, or two nodes could answer each other for ever. */
  private async forward(
    { to, from, kind }: NodalMessage,
    record: Buffer,
    neighbour: string,
  ): Promise<string[]> {
    const network = Topology.of(this.config);
    const node = network.named(to);
    // The next node would take a command's origin on this one's word.
    const believed = kind === 'message' || network.behind(neighbour, from);
    if (
      node &&
      believed &&
      network.nextHop(node.name, await this.links.linked(), neighbour) &&
      !this.isCircling(record)
    ) {
      await this.outbox.post(node.name, [record], neighbour);
      return [];
    }
    return kind === 'message' ? [] : [`SPG071E ${network.own} HAS NO PATH FROM ${from} TO ${to}`];
  }

  private isCircling(record: Buffer): boolean {
    if (
      Date.now() - this.passed.since > CIRCLING.milliseconds ||
      this.passed.counts.size > CIRCLING.remembered
    )
      this.passed = { since: Date.now(), counts: new Map() };
    const key = record.toString('latin1');
    const passes = (this.passed.counts.get(key) ?? 0) + 1;
    this.passed.counts.set(key, passes);
    return passes > CIRCLING.passes;
  }

  private async show(
    { from, user, sender, text }: NodalMessage & { kind: 'message' },
    neighbour: string,
    origin?: Node,
  ): Promise<string[]> {
    const who = `${from}${sender ? `.${sender}` : ''}${origin ? '' : ` (VIA ${neighbour})`}`;
    await this.syslog.write(this.database.db, [
      { job: '', user_name: user, kind: user ? 'notice' : 'message', text: `FROM ${who}: ${text}` },
    ]);
    return [];
  }

  private async obey(
    message: Exclude<NodalMessage, { kind: 'message' }>,
    origin?: Node,
  ): Promise<string[]> {
    const { NET, JOB, DEVICE, SYSTEM } = origin?.AUTH ?? {};
    const barred: string[] = message.kind === 'command' ? (message.barred ?? []) : [];
    const levels = Object.entries({ display: NET, job: JOB, device: DEVICE, system: SYSTEM });
    const roles = levels.flatMap(([role, granted]) =>
      NET && granted && !barred.includes(role) ? (role as Role) : [],
    );
    const user: User = {
      name: `${message.user}@${message.from}`,
      roles,
      from: { via: 'nje', address: message.from },
    };
    if (message.kind === 'order' && origin) return this.order(user, message.order, origin);
    if (message.kind === 'command' && NET)
      return (await this.commands.issue(user, message.text)).lines;
    const text = `SPG072E NODE ${message.from} HAS NO AUTHORITY FOR COMMANDS AT ${this.config.node}`;
    await this.syslog.tell(text);
    return [text];
  }

  /** A node needs no authority for the jobs that entered there. */
  private async order(user: User, order: JobOrder, from: Node): Promise<string[]> {
    const { operation, jobname, number, output } = order;
    const origin = order.origin || from.name;
    const dest = [order.node, order.remote].filter(Boolean);
    if (
      !operation ||
      (operation === 'reroute' &&
        (!output || dest.length === 0 || !dest.every((part) => NODE_NAME.test(part))))
    )
      return ['SPG073E THIS ORDER IS NOT SUPPORTED'];
    if (origin !== from.name && user.roles.length === 0)
      return [`SPG072E NODE ${from.name} HAS NO AUTHORITY FOR THE JOBS OF ${origin}`];
    const jobs = await this.database.db
      .selectFrom('jobs')
      .leftJoin('network_jobs', 'job_id', 'jobs.id')
      .select(['type', 'jobs.number'])
      .where('origin', '=', origin)
      .where('name', '=', jobname)
      .where(sql<boolean>`${number} in (0, coalesce(network_jobs.number, jobs.number))`)
      .where(
        sql<boolean>`(phase <> 'output' or exists (select from outputs where outputs.job_id = jobs.id and status <> 'processed'))`,
      )
      .orderBy('jobs.id')
      .limit(LONGEST_REPLY)
      .execute();
    if (jobs.length === 0)
      return [`SPG074I ${this.config.node} HAS NO JOB ${jobname} FROM ${origin}`];
    if (jobs.length > 1 && operation !== 'display')
      return [`SPG074I ${jobs.length} JOBS ARE NAMED ${jobname}; GIVE THE NUMBER`];
    const operands =
      operation === 'reroute'
        ? `,D=${dest.join('.')}`
        : operation === 'cancel' && output
          ? ',P'
          : '';
    const issuer: User = origin === from.name ? { ...user, roles: ['job'] } : user;
    const lines: string[] = [];
    for (const job of jobs)
      lines.push(
        ...(
          await this.commands.issue(
            issuer,
            `$${VERBS[operation]} ${formatJobId(job.type, job.number)}${operands}`,
          )
        ).lines,
      );
    return lines;
  }

  /** A user without a node is at the job's origin. */
  private async notify(tx: Tx, job: Row<'jobs'>): Promise<void> {
    const execution = Topology.of(this.config).nodes.size > 0 && (await executionOf(tx, job.id));
    if (!execution) return;
    const { notify, notifyAt } = execution.conversion.job;
    const text = noticeOf(new JobLog(job, execution.run), this.config.node, job.retcode!);
    for (const user of new Set(notify))
      await this.outbox.tell(notifyAt?.[user] ?? job.origin, user, text, tx);
  }
}
