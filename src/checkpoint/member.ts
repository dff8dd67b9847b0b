import { randomInt } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Expression, sql, type SqlBool } from 'kysely';
import type pg from 'pg';
import { log } from '../log.js';
import { isOutage, type Queries } from './database.js';
import { connect, HeldConnection, SESSION_NAME } from './held-connection.js';
import { later } from './pipeline.js';
import * as roster from './roster.js';

/** What members tell each other: there may be output to select, a job to start, a job to stop, a changed definition, news of a device, work for a link, or work that a member has left. */
const TOPICS = ['output', 'jobs', 'stops', 'system', 'devices', 'network', 'members'] as const;
export type Topic = (typeof TOPICS)[number];
const channelOf = (topic: Topic): string => `spoolgate_${topic}`;
const onAllTopics = (verb: string): string =>
  TOPICS.map((topic) => `${verb} ${channelOf(topic)};`).join('');

interface News {
  /** This member has taken another for dead. */
  failed: [name: string];
  /** This member was taken for dead, and is back under a new id. */
  rejoined: [];
  /** Meanwhile another process has taken its name. */
  ousted: [error: Error];
  order: [order: roster.MemberOrder];
}

/**
 * This host as a member of a multi-access spool. Work in hand is marked with the id of its run.
 * A run that the others have taken for dead never comes back: the host goes on under a new id, and
 * so cannot finish what it had.
 */
export class Member {
  id = 0;
  name = '';
  readonly news = new EventEmitter<News>();
  private readonly events = new EventEmitter().setMaxListeners(0);
  private readonly left = new AbortController();
  private connection!: HeldConnection;
  private beating?: Promise<void>;
  private returned = false;
  /** The connection carries one statement or transaction at a time. */
  private turn: Promise<unknown> = Promise.resolve();

  private constructor(private readonly identity: roster.Identity) {}

  static async join(url: string, identity: roster.Identity): Promise<Member> {
    const member = new Member(identity);
    member.connection = await HeldConnection.open(() =>
      // A connection to a machine that has vanished would otherwise wait for minutes.
      connect(url, (client) => member.prepare(client), { query_timeout: 2 * roster.SILENCE_MS }),
    );
    try {
      await member.enrol(member.connection.client);
    } catch (error) {
      await member.connection.close();
      throw error;
    }
    member.beating = member.keepBeating();
    return member;
  }

  /** Whether a row's `member` column names a run that is over. */
  isDead(): Expression<SqlBool> {
    return sql`(member <> ${this.id} and member not in (
      select run from spool_members where run is not null))`;
  }

  /** Takes another member's run for dead now. */
  restart(run: number): Promise<void> {
    return this.inTurn((client) => this.takeOver(client, [run]));
  }

  /** Tells every member, when the transaction commits. */
  async announce(tx: Queries, topic: Topic): Promise<void> {
    await later(tx, sql`notify ${sql.id(channelOf(topic))}`);
  }

  /** The same at once, for a topic whose listeners also look by themselves now and then. */
  tell(db: Queries, topic: Topic): void {
    this.announce(db, topic).catch(() => {});
  }

  /** Gives a function that stops listening. */
  on(topic: Topic, listener: () => void): () => void {
    this.events.on(channelOf(topic), listener);
    return () => this.events.off(channelOf(topic), listener);
  }

  async leave(): Promise<void> {
    this.left.abort();
    const signingOff = this.inTurn(async (client) => {
      await roster.signOff(client, this.id);
      await client.query(onAllTopics('notify'));
    });
    // If that fails, the others find its lock free.
    await Promise.race([signingOff.catch(() => {}), sleep(roster.LATE_MS, 0, { ref: false })]);
    await this.connection.close();
    await this.beating;
  }

  private async prepare(client: pg.Client): Promise<void> {
    client.on('notification', ({ channel }) => this.events.emit(channel));
    // A slow disk must not delay a heartbeat. Whatever is committed after one flushes it too.
    await client.query(`set search_path = spoolgate; set synchronous_commit = off;
      set idle_in_transaction_session_timeout = ${roster.LATE_MS};
      set application_name = '${SESSION_NAME}'; ${onAllTopics('listen')}`);
    if (!this.id) return;
    await roster.holdLock(client, this.id);
    this.returned = true;
    await this.beat(client);
    // Whatever was announced while the connection was down has been missed.
    for (const topic of TOPICS) this.events.emit(channelOf(topic));
  }

  /** A former run on a machine that has vanished keeps the name until its silence has lasted. */
  private async enrol(client: pg.Client): Promise<void> {
    const id = randomInt(1, 2 ** 31);
    for (const deadline = Date.now() + roster.SILENCE_MS + roster.BEAT_MS; ;) {
      await this.takeOver(client, await roster.findFailed(client, undefined, this.identity));
      try {
        this.name = await roster.enrol(client, id, this.identity);
        return void (this.id = id);
      } catch (error) {
        if (!(error instanceof roster.NameInUse) || Date.now() > deadline || this.id) throw error;
        await sleep(250);
      }
    }
  }

  private async keepBeating(): Promise<void> {
    const { signal } = this.left;
    while (await sleep(roster.BEAT_MS, true, { signal }).catch(() => false))
      await this.inTurn((client) => this.beat(client)).catch(this.missed);
  }

  private async beat(client: pg.Client): Promise<void> {
    if (this.left.signal.aborted) return;
    const orders = await roster.beat(client, this.id, this.returned);
    this.returned = false;
    if (!orders) return this.rejoin(client);
    for (const order of orders) this.news.emit('order', order);
    await this.takeOver(client, await roster.findFailed(client, this.id));
  }

  private async rejoin(client: pg.Client): Promise<void> {
    try {
      await this.enrol(client);
    } catch (error) {
      if (!(error instanceof roster.NameInUse)) throw error;
      this.left.abort();
      return void this.news.emit('ousted', error);
    }
    this.news.emit('rejoined');
    await client.query(onAllTopics('notify'));
  }

  private async takeOver(client: pg.Client, runs: number[]): Promise<void> {
    for (const run of runs) {
      const name = await roster.fence(client, run);
      if (!name) continue;
      this.news.emit('failed', name);
      await client.query(onAllTopics('notify'));
    }
  }

  private inTurn(work: (client: pg.Client) => Promise<void>): Promise<void> {
    const done = this.turn.then(() => work(this.connection.client));
    this.turn = done.catch(() => {});
    return done;
  }

  private readonly missed = (error: Error): void => {
    if (error.message === 'Query read timeout') this.connection.renew();
    else if (!isOutage(error) && !this.left.signal.aborted)
      log.error({ err: error }, 'a heartbeat failed');
  };
}
