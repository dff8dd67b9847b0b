import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Survey } from '../../sapi/survey.js';
import { DeliveryWriter, type WriterParts } from '../delivery/delivery-writer.js';
import { isProtected } from '../delivery/protection.js';
import { Renderer } from '../rendering/renderer.js';
import { LEASE, LeasedSapi } from './leased-sapi.js';
import { isPassing, Members } from './members.js';
import { overhear } from './overhearing.js';

export interface StandaloneSettings {
  config: WriterParts['config'];
  /** Those of the configuration's targets that it serves. */
  targets: string[];
  /** The members of the spool. */
  urls: string;
  redisUrl?: string;
}

const SURVEY_MS = 1000;
/** Every writer hears every call, and under load most find the target's places taken. */
const CALL_GAP_MS = 250;

/**
 * The built-in writer in a process of its own. It learns of work at once from the queue, if that is
 * in Redis, and in any case by asking a host every second.
 */
export class StandaloneWriter {
  private readonly members: Members;
  private readonly renderer: Renderer;
  private readonly writer: DeliveryWriter;
  /** How many calls for each of its targets are being followed up. */
  private readonly draining: Map<string, number>;
  /** Targets that were called just now, and whether they have been called again since. */
  private readonly called = new Map<string, boolean>();
  private protectedTargets: string[] = [];
  private readonly stopped = new AbortController();
  private stopHearing?: () => void;

  constructor(
    private readonly settings: StandaloneSettings,
    private readonly log: Logger,
  ) {
    const { config, targets, urls } = settings;
    this.members = new Members(urls, log);
    this.draining = new Map(targets.map((target) => [target, 0]));
    this.renderer = new Renderer(config);
    this.writer = new DeliveryWriter({
      sapi: new LeasedSapi(this.members),
      renderer: this.renderer,
      config,
      log,
      lease: LEASE,
      objection: ({ target, formerTargets }) => this.unprotected([target, ...formerTargets]),
    });
  }

  /** Waits until a host answers. Throws if that refuses it, or knows nothing of a target. */
  async start(): Promise<void> {
    const { targets, redisUrl } = this.settings;
    let survey: Survey | undefined;
    while (!(survey = await this.survey())) await this.pause(SURVEY_MS / this.members.count);
    if (survey.unknown.length > 0) {
      const names = survey.unknown.join(', ');
      throw new Error(`the host defines no target ${names}; choose others with --target`);
    }
    const objection = this.unprotected(targets);
    if (objection) throw new Error(objection);
    this.stopped.signal.throwIfAborted();
    if (redisUrl) this.stopHearing = overhear(redisUrl, survey.spool, this.heard, this.log);
    survey.due.forEach(this.drain);
    this.keepSurveying().catch(() => {}); // It ends by being stopped.
  }

  /** Lets deliveries in progress end. Surveys go on meanwhile, so that their reports find a host. */
  async stop(): Promise<void> {
    this.stopHearing?.();
    await this.writer.stop();
    this.stopped.abort();
    await this.renderer.close();
  }

  private async keepSurveying(): Promise<never> {
    for (let refusal = ''; ;) {
      await this.pause(SURVEY_MS);
      try {
        (await this.survey())?.due.forEach(this.drain);
        refusal = '';
      } catch (error) {
        const { message: reason } = error as Error;
        if (reason !== refusal) this.log.error({ reason }, 'the host refuses this writer');
        refusal = reason;
      }
    }
  }

  /** Gives nothing if the host is not available. */
  private async survey(): Promise<Survey | undefined> {
    try {
      const survey = await this.members.survey(this.settings.targets);
      this.protectedTargets = survey.protected;
      return survey;
    } catch (error) {
      if (isPassing(error)) return undefined;
      throw error;
    }
  }

  private readonly heard = (target: string): void => {
    const again = this.called.has(target);
    this.called.set(target, again);
    if (again) return;
    this.drain(target);
    setTimeout(() => {
      const more = this.called.get(target);
      this.called.delete(target);
      if (more) this.heard(target);
    }, CALL_GAP_MS).unref();
  };

  /** A thread takes what is due until there is no more, so calls beyond the concurrency add nothing. */
  private readonly drain = (target: string): void => {
    const running = this.draining.get(target);
    if (running === undefined || running >= this.settings.config.targets.get(target)!.concurrency)
      return;
    this.draining.set(target, running + 1);
    void this.writer
      .drain(target)
      .then(() => this.draining.set(target, this.draining.get(target)! - 1));
  };

  /** What a host would protect must not go out open because this configuration says less. */
  private unprotected(targets: string[]): string | undefined {
    const open = targets.find(
      (name) =>
        this.protectedTargets.includes(name) &&
        !isProtected(this.settings.config.targets.get(name)),
    );
    return (
      open && `the host protects ${open} with a password, and the writer's configuration does not`
    );
  }

  private pause(milliseconds: number): Promise<void> {
    return sleep(milliseconds, undefined, { signal: this.stopped.signal });
  }
}
