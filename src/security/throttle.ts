import { createHmac, randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { record } from '../audit/record.js';
import { Database } from '../checkpoint/database.js';
import { Config } from '../config/config.js';
import { Overload } from '../http/overload.js';
import { log } from '../log.js';
import {
  countFailure,
  forgetDrained,
  KNOWN_MS,
  markKnown,
  type Pair,
  type Realm,
  standingOf,
  whoIs,
} from './login-attempts.js';
import { sourceOf } from './origins.js';
import type { Origin } from './roles.js';

/** Somebody's word that they know a password. */
export interface Claim {
  realm: Realm;
  name: string;
  /** Whether anyone has that name. If not, it may be a password, and is written nowhere. */
  exists: boolean;
  from: Origin;
  /** What was given and what it is checked against. The same terms get the same verdict. */
  terms: unknown[];
  check: () => Promise<boolean> | boolean;
}

const REMEMBERED = 10_000;
const VERDICT_MS = 3_600_000;
const MOST_WAITING = 50;

/**
 * Every check of a password goes through here. One that has been given before from the same source is
 * answered from memory: a right one costs no query, and a wrong one that a script repeats counts once.
 */
@Injectable()
export class Throttle {
  private readonly key = randomBytes(32);
  /** Both by a keyed digest of the claim. */
  private readonly verdicts = new Map<string, { right: boolean; until: number }>();
  private readonly trials = new Map<string, Promise<boolean>>();
  /** A source's claims take turns, so that guesses sent all at once are counted like any others. */
  private readonly queues = new Map<string, { turn: Promise<unknown>; waiting: string[] }>();
  /** Until when a pair gets no answer from memory, or a right guess would stand out from the refused. */
  private readonly suspects = new Map<string, number>();

  constructor(
    private readonly config: Config,
    private readonly database: Database,
  ) {}

  /** Gives whether the claim is right. Throws an `Overload`, right or wrong, after too many failures. */
  async verify(claim: Claim): Promise<boolean> {
    const { realm, name, from, terms } = claim;
    const pair = { who: whoIs(realm, name), source: sourceOf(from.address) || from.via };
    const digest = createHmac('sha256', this.key)
      .update(JSON.stringify([pair, terms]))
      .digest('base64');
    const verdict = this.verdicts.get(digest);
    const right = verdict && verdict.until > Date.now() ? verdict.right : undefined;
    if (right === false || (right && !this.isSuspect(pair))) return right;
    const trial =
      this.trials.get(digest) ??
      this.inTurn(pair, async () => {
        const found = await this.judge(right ? { ...claim, check: () => true } : claim, pair);
        if (this.verdicts.size >= REMEMBERED) this.verdicts.clear();
        this.verdicts.set(digest, { right: found, until: Date.now() + VERDICT_MS });
        return found;
      }).finally(() => this.trials.delete(digest));
    this.trials.set(digest, trial);
    return trial;
  }

  forgetOld(): Promise<void> {
    return forgetDrained(this.database.db);
  }

  private isSuspect({ who, source }: Pair): boolean {
    const waiting = this.queues.get(source)?.waiting.includes(who);
    return waiting || (this.suspects.get(who + source) ?? 0) > Date.now();
  }

  private suspect({ who, source }: Pair): void {
    if (this.suspects.size >= REMEMBERED) this.suspects.clear();
    this.suspects.set(who + source, Date.now() + this.config.logins.within);
  }

  private async inTurn(pair: Pair, work: () => Promise<boolean>): Promise<boolean> {
    const queue = this.queues.get(pair.source) ?? { turn: Promise.resolve(), waiting: [] };
    if (queue.waiting.length >= MOST_WAITING) {
      this.suspect(pair);
      throw new Overload(`${MOST_WAITING} log-ins from this address are waiting to be checked`);
    }
    this.queues.set(pair.source, queue);
    queue.waiting.push(pair.who);
    const done = queue.turn.then(work);
    queue.turn = done.catch(() => {});
    try {
      return await done;
    } finally {
      queue.waiting.shift();
      if (queue.waiting.length === 0) this.queues.delete(pair.source);
    }
  }

  private async judge({ name, exists, from, check }: Claim, pair: Pair): Promise<boolean> {
    const { db } = this.database;
    const { logins } = this.config;
    const { wait, known } = await standingOf(db, logins, pair);
    if (wait > 0) {
      this.suspect(pair);
      const seconds = Math.ceil(wait / 1000);
      throw new Overload(`too many failed log-ins; try again in ${seconds} s`, seconds);
    }
    if (await check()) {
      if (known < KNOWN_MS - VERDICT_MS) await markKnown(db, pair);
      this.suspects.delete(pair.who + pair.source);
      return true;
    }
    this.suspect(pair);
    const actor = { name: exists ? name : '', from };
    const throttled = await this.database.transaction(async (tx) => {
      await countFailure(tx, logins, pair);
      const full = (await standingOf(tx, logins, pair)).wait > 0;
      const detail = `${exists ? 'wrong password' : 'unknown name'}${full ? '; now throttled' : ''}`;
      await record(tx, actor, { action: 'login', refused: true, detail });
      return full;
    });
    log.warn({ user: actor.name, via: from.via, peer: from.address, throttled }, 'a log-in failed');
    return false;
  }
}
