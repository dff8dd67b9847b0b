import { Injectable } from '@nestjs/common';
import { InputError } from '../../sapi/sysout/index.js';
import { recordsIn } from '../catalog/records.js';
import { Database, type Tx } from '../checkpoint/database.js';
import { Member } from '../checkpoint/member.js';
import { LIMITS } from '../jcl/index.js';
import { emptyJob } from '../jcl/job-statement.js';
import { JobInput } from '../jobs/job-input.js';
import { JobLog } from '../jobs/job-log.js';
import { newRun, type StoredConversion } from '../jobs/run.js';
import { decode } from '../programs/characters.js';
import { may, type User } from '../security/roles.js';
import { sealed } from '../security/sealed-decks.js';
import { Users } from '../security/users.js';
import { createJob } from '../spool/jobs.js';
import { SystemLog } from '../syslog/system-log.js';
import type { Arrival } from './arrival.js';
import type { Parts } from './sysout-receiver.js';
import { type Header, JOB } from './wire/headers.js';

const CLASS = /^[A-Z0-9]$/;

/** Takes the jobs that another node sends: to run them, or to pass them on unread. */
@Injectable()
export class JobReceiver {
  constructor(
    private readonly database: Database,
    private readonly input: JobInput,
    private readonly member: Member,
    private readonly syslog: SystemLog,
    private readonly users: Users,
  ) {}

  async receive(arrival: Arrival, parts: Parts): Promise<void> {
    const chunks: Buffer[] = [];
    for (let size = 0, cards = 0; ;) {
      const part = await parts.take();
      if (part.kind === 'trailer') {
        const deck = Buffer.concat(chunks);
        if (arrival.network.named(arrival.fields.executionNode) === null)
          return this.run(arrival, deck);
        return this.database.transaction((tx) => this.pass(tx, arrival, deck, part.header));
      }
      if (part.kind !== 'records') continue;
      if (
        (size += part.bytes.length) > 2 * LIMITS.deckBytes ||
        (cards += part.count) > LIMITS.deckCards
      )
        throw new InputError(
          `a deck can have at most ${LIMITS.deckCards} cards, and with its blanks ${2 * LIMITS.deckBytes} bytes`,
        );
      chunks.push(Buffer.from(part.bytes));
    }
  }

  private async run(arrival: Arrival, bytes: Buffer): Promise<void> {
    const { fields, network, origin, number, neighbour, believed } = arrival;
    const codePage = arrival.codePageOf(origin);
    const cards: string[] = [];
    for await (const records of recordsIn([bytes]))
      for (const record of records) cards.push(decode(record, codePage).trimEnd());
    const routeTo = (node: string, remote: string): string =>
      [node || origin, remote].filter(Boolean).join('.');
    // Output for a node that is unknown here would be taken for local, so it goes back the way that the job came.
    const routes = [
      routeTo(fields.printNode, fields.printRemote),
      routeTo(fields.punchNode, fields.punchRemote),
    ];
    const [PRINT, PUNCH] = routes.map((route) =>
      network.named(route.split('.')[0]!) === undefined ? neighbour : route,
    );
    const user = await this.ownerOf(arrival);
    const deck = await this.input.read(
      {
        ...(user ?? { name: arrival.stranger, roles: ['submitter'] }),
        from: { via: 'nje', address: neighbour },
      },
      cards,
      {
        msgclass: CLASS.test(fields.msgclass) ? fields.msgclass : undefined,
        reader: `${neighbour}.JR`,
        routes: { PRINT, PUNCH },
        arrival: {
          origin,
          number,
          held: (believed ?? network.named(neighbour))?.HOLD === 'JOBS',
          vouched: user !== undefined,
        },
      },
    );
    if (deck.jobs.length !== 1)
      throw new InputError(`it has ${deck.jobs.length} JOB statements, and must have one`);
    const header = JOB.change(arrival.header, {
      hops: 0,
      password: '',
      newPassword: '',
      executionNode: network.own,
    });
    const entered = await this.database.transaction(async (tx) => {
      if (await arrival.isRepeat(tx)) return false;
      const [job] = await this.input.enter(tx, deck);
      // One that XMIT sends on is a new job of this node's.
      if (!job!.outbound)
        await tx.insertInto('network_jobs').values({ job_id: job!.id, number, header }).execute();
      return true;
    });
    if (entered && user) await this.input.issueCommands({ ...deck, commands: [] });
  }

  /** The user that its node's settings let it run as, without a password. */
  private async ownerOf({ believed, fields }: Arrival): Promise<User | undefined> {
    const { trust, user } = believed?.settings ?? {};
    for (const name of [trust && fields.originUser, user]) {
      const found = name && (await this.users.named(name));
      if (found && may(found, 'submit')) return found;
    }
    return undefined;
  }

  private async pass(tx: Tx, arrival: Arrival, deck: Buffer, trailer: Header): Promise<void> {
    if (await arrival.isRepeat(tx)) return;
    const { fields, network, neighbour, number, header } = arrival;
    const next = network.named(fields.executionNode);
    const node = next?.name ?? fields.executionNode;
    const trouble = !next
      ? `THERE IS NO NODE ${node}`
      : arrival.spent
        ? 'IT HAS CROSSED AS MANY LINKS AS MAXHOP ALLOWS'
        : // The next node would take its origin on this one's word.
          !arrival.believed
          ? `ITS ORIGIN ${arrival.origin} DOES NOT LIE BEHIND ${neighbour}`
          : undefined;
    const values = {
      class: CLASS.test(fields.class) ? fields.class : 'A',
      priority: Math.min(fields.priority, 15),
      held: trouble !== undefined,
    };
    const job = await createJob(
      tx,
      { ...arrival.job(true), ...values, phase: 'input', node, outbound: true },
      number,
    );
    await tx
      .insertInto('network_jobs')
      .values({
        job_id: job.id,
        number,
        header,
        trailer,
        deck: await sealed(tx, deck),
        came_from: neighbour,
        heading: node,
      })
      .execute();

    const run = newRun();
    const log = new JobLog(job, run);
    log.console(
      `$HASP100 ${job.name.padEnd(8)} ON ${neighbour}.JR FROM ${arrival.stranger} FOR ${node}`,
    );
    if (trouble) log.console(`SPG075E ${job.name.padEnd(8)} IS HELD: ${trouble}`);
    // If it is cancelled here, its log goes back to its origin.
    const own = [{ class: 'A', dest: arrival.origin }];
    const conversion: StoredConversion = {
      job: {
        ...emptyJob(job.name, 'A'),
        transmit: { node, user: fields.executionUser, routes: {} },
        jesOutputs: { JESMSGLG: own, JESJCL: [], JESYSMSG: [] },
      },
      ...{ cards: [], listing: [], messages: [] },
    };
    await tx
      .insertInto('executions')
      .values({ job_id: job.id, conversion: JSON.stringify(conversion), run: JSON.stringify(run) })
      .execute();
    await this.syslog.write(tx, log.take());
    await this.member.announce(tx, 'network');
  }
}
