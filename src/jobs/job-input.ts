import { HttpException, HttpStatus, Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { InputError } from '../../sapi/sysout/index.js';
import { groupNameOf } from '../catalog/names.js';
import { withLengths } from '../catalog/records.js';
import { Database, type Tx } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import type { JobEnding, Notification, Row } from '../checkpoint/tables.js';
import { Config } from '../config/config.js';
import { Overload } from '../http/overload.js';
import { convert, type JobCards, splitDeck } from '../jcl/index.js';
import type { Conversion, Job, Site } from '../jcl/job.js';
import { Fault } from '../jcl/messages.js';
import { log } from '../log.js';
import { Topology } from '../nje/topology.js';
import { countedUnits } from '../scheduling/demands.js';
import { errorOf, ruleOn, type Ruling, scheduleOf } from '../scheduling/entry.js';
import { Enrolment } from '../scheduling/groups/enrolment.js';
import { demand } from '../security/access.js';
import { Authenticator } from '../security/authenticator.js';
import { mayUse } from '../security/data-sets.js';
import { may, type User } from '../security/roles.js';
import { sealed } from '../security/sealed-decks.js';
import { Users } from '../security/users.js';
import { createJob, type NewJob } from '../spool/jobs.js';
import { SpoolSpace } from '../spool/spool-space.js';
import { SystemLog } from '../syslog/system-log.js';
import { KINDS, only } from '../system/kinds.js';
import { membersOn } from '../system/members.js';
import { affinityOf } from './affinity.js';
import { JobEvents } from './job-events.js';
import { JobLog, oneLine } from './job-log.js';
import { Libraries } from './libraries.js';
import { newRun } from './run.js';

export interface SubmitOptions {
  /** The default MSGCLASS. */
  msgclass?: string;
  symbols?: Record<string, string>;
  userCorrelator?: string;
  notification?: Notification;
  /** The device that $HASP100 names. Default: INTRDR. */
  reader?: string;
  routes?: Site['routes'];
  /** For a job that another node has sent. */
  arrival?: {
    origin: string;
    /** Its number there, which it keeps if that is free. */
    number?: number;
    held: boolean;
    /** Whether `user` may own it. If not, the job must log in with USER and PASSWORD. */
    vouched: boolean;
  };
}

export interface Submitted {
  jobs: Row<'jobs'>[];
  /** What belonged to no job. */
  warnings: string[];
  /** The answers to command cards. */
  replies: string[];
}

/** A deck that is converted and not yet on the spool. */
export interface ReadDeck {
  user: User;
  jobs: {
    conversion: Conversion;
    owner: User;
    denied: boolean;
    throttled?: string;
    ruling?: Ruling;
  }[];
  commands: string[];
  warnings: string[];
  options: SubmitOptions;
  /** From an internal reader: how many jobs each of these may give rise to in its turn. */
  offspring?: number;
}

/** The reader. Every way in for JCL is an adapter on `submit`. */
@Injectable()
export class JobInput {
  /** Carries out a command card, and gives the reply. The module that has the commands sets it. */
  issue?: (user: User, command: string) => Promise<string[]>;

  constructor(
    private readonly authenticator: Authenticator,
    private readonly config: Config,
    private readonly database: Database,
    private readonly enrolment: Enrolment,
    private readonly events: JobEvents,
    private readonly libraries: Libraries,
    private readonly member: Member,
    private readonly space: SpoolSpace,
    private readonly syslog: SystemLog,
    private readonly users: Users,
  ) {}

  /** When this returns, all jobs of the deck are on disk, those with JCL errors too. If it throws, none is. */
  async submit(user: User, cards: string[], options: SubmitOptions = {}): Promise<Submitted> {
    const deck = await this.read(user, cards, options);
    if (deck.jobs.length > 0) await this.demandRoom(deck.jobs.length);
    const replies = await this.issueCommands(deck);
    const jobs = await this.database.transaction((tx) => this.enter(tx, deck));
    return { jobs, warnings: deck.warnings, replies };
  }

  /** Throws an InputError if the cards hold neither a job nor a command. */
  async read(user: User, cards: string[], options: SubmitOptions = {}): Promise<ReadDeck> {
    demand(user, 'submit');
    const { jobs, commands, skipped } = splitDeck(cards);
    const warnings = skipped.map(({ line, id, text }) => `line ${line}: ${id} ${text}`);
    if (jobs.length + commands.length === 0)
      throw new InputError(['there is no JOB statement', ...warnings.slice(0, 3)].join('; '));
    const deck: ReadDeck = {
      user,
      jobs: [],
      commands: commands.map(({ text }) => text),
      warnings,
      options,
    };
    for (const job of jobs) deck.jobs.push(await this.convert(user, job, options));
    return deck;
  }

  /** As in JES2 they are carried out on reading, before the deck's jobs can run. */
  async issueCommands({ user, commands, jobs }: ReadDeck): Promise<string[]> {
    const within = jobs.flatMap((one) => (endingOf(one) ? [] : one.conversion.job.commands));
    const replies: string[] = [];
    for (const command of [...commands, ...within])
      replies.push(...(await this.issue!(user, command)));
    return replies;
  }

  async enter(tx: Tx, deck: ReadDeck): Promise<Row<'jobs'>[]> {
    const rows: Row<'jobs'>[] = [];
    for (const one of deck.jobs) rows.push(await this.queue(tx, one, deck));
    await this.member.announce(tx, rows.some(({ ending }) => ending) ? 'stops' : 'jobs');
    return rows;
  }

  private async demandRoom(count: number): Promise<void> {
    this.space.demandRoom();
    const { JOBNUM } = only(this.config.jes.JOBDEF);
    if (JOBNUM === KINDS.JOBDEF.keywords.JOBNUM.initial) return;
    const { rows } = await sql<{ jobs: number }>`
      select count(*) as jobs from jobs where phase = 'input' or phase = 'executing'`.execute(
      this.database.db,
    );
    if (rows[0]!.jobs + count > JOBNUM)
      throw new HttpException(
        `the job queue is full: JOBNUM of JOBDEF is ${JOBNUM}`,
        HttpStatus.INSUFFICIENT_STORAGE,
      );
  }

  private async convert(
    user: User,
    cards: JobCards,
    options: SubmitOptions,
    runAt?: string,
  ): Promise<ReadDeck['jobs'][number]> {
    const { msgclass, symbols, routes, arrival } = options;
    const { node, jobs, jes, scheduling } = this.config;
    const now = new Date();
    const network = Topology.of(this.config);
    const conversion = await convert(cards, {
      user: user.name,
      node,
      now,
      runAt,
      jes3: scheduling.jes3,
      units: countedUnits(scheduling),
      msgclass: msgclass ?? jobs.msgclass,
      symbols,
      routes,
      arrived: Boolean(arrival),
      ...(network.nodes.size > 0 && {
        nodeNamed: (name) => {
          const found = network.named(name);
          return found && found.name;
        },
      }),
      findMember: (name, libraries, job) => this.libraries.find(user, name, libraries, job),
    });
    const { job } = conversion;
    // USER, TYPRUN and the class are for the node that runs it to judge.
    if (job.transmit) {
      if (!arrival && user.name.length > 8)
        throw new InputError(
          `NJE takes user names of up to 8 characters, so ${user.name} cannot send a job to ${job.transmit.node}`,
        );
      job.typrun = undefined;
      return { conversion, owner: user, denied: arrival?.vouched === false };
    }
    const one = await this.ownerOf(user, arrival?.vouched !== false, conversion).then(
      (owner) => ({ conversion, owner: owner ?? user, denied: !owner }),
      (error: unknown) => {
        if (!(error instanceof Overload)) throw error;
        return { conversion, owner: user, denied: true, throttled: error.message };
      },
    );
    if (job.defines) return one;
    const about = { owner: one.owner.name, origin: arrival?.origin ?? node, now };
    const ruling = await ruleOn(conversion, about, this.config);
    const { COPY, SCAN } = jes.JOBCLASS.get(job.class ?? jobs.class) ?? {};
    if (COPY || SCAN) job.typrun = COPY ? 'COPY' : 'SCAN';
    // A job that has been sent here is not sent on, or two nodes could pass it back and forth.
    // Nor is one of a group, which would wait for it here.
    const elsewhere =
      ruling.set.node !== node &&
      !job.group &&
      !arrival &&
      !runAt &&
      !endingOf(one) &&
      ruling.set.node;
    if (elsewhere && !network.named(elsewhere))
      conversion.messages.push(errorOf(new Fault('SPG106I', elsewhere)));
    else if (elsewhere) return { ...(await this.convert(user, cards, options, elsewhere)), ruling };
    return { ...one, ruling };
  }

  /**
   * USER= takes that user's password, or a submitter who may act for others.
   *
   * @param vouched Whether the submitter is known to be `user`.
   */
  private async ownerOf(
    user: User,
    vouched: boolean,
    { job, password }: Conversion,
  ): Promise<User | undefined> {
    if (!job.user) return vouched ? user : undefined;
    if (vouched && job.user === user.name) return user;
    // A job that an internal reader submits comes from no address, so its submitter stands for one.
    const from = { via: 'job', address: user.from?.address ?? user.name } as const;
    const owner = password
      ? await this.authenticator.byPassword(job.user, password, from)
      : vouched && may(user, 'submitForOthers') && (await this.users.named(job.user));
    return owner && may(owner, 'submit') ? owner : undefined;
  }

  private async queue(
    tx: Tx,
    one: ReadDeck['jobs'][number],
    { user, options, offspring }: ReadDeck,
  ): Promise<Row<'jobs'>> {
    const { password, deck, ...conversion } = one.conversion;
    const { job } = conversion;
    const { arrival } = options;
    let ending = endingOf(one);
    const { objection, enter } =
      !ending || ending === 'GROUP'
        ? await this.enrolment.admit(tx, job, [user.name, one.owner.name])
        : {};
    if (objection) {
      conversion.messages = [...conversion.messages, errorOf(new Fault('SPG109I', objection))];
      ending = 'JCL ERROR';
    }
    const jobClass = job.class ?? this.config.jobs.class;
    const held =
      !ending &&
      (job.typrun === 'HOLD' ||
        job.setup.length > 0 ||
        arrival?.held ||
        (!job.transmit && this.config.jobs.classes[jobClass]?.hold));
    const outbound = Boolean(job.transmit) && !ending;
    const members = job.sysaff && !outbound ? await membersOn(tx) : undefined;
    const { sysaff, unknown } = affinityOf(
      members ? job.sysaff! : [],
      this.member.name,
      members?.map(({ name }) => name) ?? [],
    );
    const fields: NewJob = {
      type: 'JOB',
      name: job.name,
      owner: one.owner.name,
      origin: arrival?.origin ?? this.config.node,
      node: outbound ? job.transmit!.node : arrival && this.config.node,
      outbound,
      programmer: oneLine(job.programmer),
      account: oneLine(job.account),
      phase: 'input',
      class: jobClass,
      priority: only(this.config.jes.JOBDEF).PRTYJOB ? job.priority : undefined,
      held,
      ending,
      sysaff,
      ...this.claimsOf(job, one.owner),
      user_correlator: job.correlator ?? options.userCorrelator,
      notification: options.notification && JSON.stringify(options.notification),
      ...(one.ruling && !ending && !outbound && scheduleOf(conversion, one.ruling)),
    };
    const row = await createJob(tx, fields, arrival?.number);
    if (outbound) {
      const cards = withLengths(deck!.map((card) => Buffer.from(card)));
      await tx
        .insertInto('network_jobs')
        .values({ job_id: row.id, deck: await sealed(tx, cards) })
        .execute();
      await this.member.announce(tx, 'network');
    }
    // A chain that waits for a person cannot run away.
    const run = {
      ...newRun(),
      offspring: held ? undefined : offspring,
      demands: one.ruling?.demands,
    };
    const jobLog = new JobLog(row, run);
    const name = job.name.padEnd(8);
    jobLog.console(
      `$HASP100 ${name} ON ${(options.reader ?? 'INTRDR').padEnd(11)} ${job.programmer.padEnd(20)}  FROM ${user.name}`,
    );
    if (one.denied)
      jobLog.everywhere(
        `ICH408I USER(${job.user ?? user.name}) SUBMITTER(${user.name}) LOGON/JOB INITIATION - SUBMITTER IS NOT AUTHORIZED BY USER`,
      );
    else jobLog.note(`IRR010I  USERID ${row.owner.padEnd(8)} IS ASSIGNED TO THIS JOB.`);
    if (unknown.length > 0)
      jobLog.note(
        `SPG093W ${name} SYSAFF IGNORES ${unknown.join()}: THIS SPOOL HAS NO SUCH MEMBER`,
      );
    for (const text of job.notes ?? []) jobLog.note(text);
    if (ending === 'GROUP')
      jobLog.console(
        `SPG087I ${name} IS DEFINED AS A JOB GROUP OF ${job.defines!.jobs.length} JOBS`,
      );
    if (one.throttled)
      jobLog.everywhere(`SPG130E THE PASSWORD WAS NOT CHECKED: ${one.throttled.toUpperCase()}`);
    for (const text of job.messages) jobLog.console(`$HASP104 ${name} ${text}`);
    for (const volumes of job.setup) jobLog.console(`$HASP104 ${name} SETUP -- ${volumes}`);
    if (held) jobLog.console(`$HASP101 ${name} HELD`);
    await tx
      .insertInto('executions')
      .values({ job_id: row.id, conversion: JSON.stringify(conversion), run: JSON.stringify(run) })
      .execute();
    await this.syslog.write(tx, jobLog.take());
    if (!ending) await this.events.raise(tx, row, 'ready');
    await enter?.(row);
    this.database.afterCommit(tx, () =>
      log.info({ job: jobLog.jobId, jobname: row.name, owner: row.owner }, 'submitted'),
    );
    return row;
  }

  /** A job reserves only what its user may use, or anyone could keep the payroll waiting. */
  private claimsOf({ steps }: Job, owner: User): { reads: string[]; writes: string[] } {
    const [reads, writes] = [new Set<string>(), new Set<string>()];
    for (const part of steps.flatMap(({ dds }) => dds.flatMap(({ parts }) => parts))) {
      if (part.kind !== 'dataSet' || part.name.startsWith('&')) continue;
      const allowed = (use: 'read' | 'write'): boolean =>
        mayUse(owner, part.name, use, this.config.dataSets);
      const exclusive = part.status !== 'SHR' || [part.normal, part.abnormal].includes('DELETE');
      if (exclusive && allowed('write')) writes.add(groupNameOf(part.name));
      else if (allowed('read')) reads.add(groupNameOf(part.name));
    }
    return { reads: [...reads], writes: [...writes] };
  }
}

function endingOf({
  conversion: { job, messages },
  denied,
}: ReadDeck['jobs'][number]): JobEnding | null {
  if (denied) return 'SEC ERROR';
  if (job.typrun === 'COPY') return 'COPY';
  if (messages.some(({ severity }) => severity === 'error')) return 'JCL ERROR';
  return job.typrun === 'SCAN' ? 'SCAN' : job.defines ? 'GROUP' : null;
}
