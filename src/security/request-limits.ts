import { Injectable } from '@nestjs/common';
import type { Response } from 'express';
import { Config } from '../config/config.js';
import { Overload } from '../http/overload.js';

interface Usage {
  open: number;
  /** What is left of a second's requests. It fills again as time passes. */
  allowance: number;
  at: number;
}

/** Keeps one user from taking all of this member's time. */
@Injectable()
export class RequestLimits {
  private readonly usages = new Map<string, Usage>();

  constructor(private readonly config: Config) {}

  /** Counts a request until its response closes, or throws. */
  admit(user: string, response: Response): void {
    const { requestsPerSecond: rate, requestsAtOnce } = this.config.limits;
    const now = performance.now();
    const usage = this.usages.get(user) ?? { open: 0, allowance: rate, at: now };
    this.usages.set(user, usage);
    usage.allowance = Math.min(rate, usage.allowance + (rate * (now - usage.at)) / 1000);
    usage.at = now;
    if (usage.open >= requestsAtOnce)
      throw new Overload(`${user} has reached limits.requestsAtOnce, ${requestsAtOnce}`);
    if (usage.allowance < 1)
      throw new Overload(`${user} has reached limits.requestsPerSecond, ${rate}`);
    usage.allowance--;
    if (response.closed) return;
    usage.open++;
    response.once('close', () => usage.open--);
  }
}
