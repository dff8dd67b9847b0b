import { Controller, Get, Res } from '@nestjs/common';
import { ApiOperation, ApiTags } from '@nestjs/swagger';
import type { Response } from 'express';
import { Needs } from '../security/access.js';
import { Readiness } from './readiness.js';

@ApiTags('Health')
@Needs('nothing')
@Controller('health')
export class HealthController {
  constructor(private readonly readiness: Readiness) {}

  @Get('live')
  @ApiOperation({ summary: 'The process answers', security: [] })
  live(): { status: string } {
    return { status: 'ok' };
  }

  /** Anybody may ask, so the servers' own words go only to the log. */
  @Get('ready')
  @ApiOperation({ summary: 'The database and the queue answer; 503 if not', security: [] })
  async ready(@Res() response: Response): Promise<void> {
    const checks = await this.readiness.checks();
    const faults = Object.entries(checks).filter(([, health]) => health !== 'ok');
    if (faults.length === 0) return void response.json({ status: 'ok', checks });
    const detail = faults.map(([part, health]) => `the ${part} is ${health}`).join(', and ');
    response
      .status(503)
      .set('retry-after', '5')
      .type('application/problem+json')
      .json({ type: 'about:blank', title: 'Service Unavailable', status: 503, detail, checks });
  }
}
