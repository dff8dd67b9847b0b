import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { ApiOperation, ApiTags } from '@nestjs/swagger';
import { sql } from 'kysely';
import { type Survey, surveyRequest } from '../../sapi/survey.js';
import { isProtected } from '../../writers/delivery/protection.js';
import { Database } from '../checkpoint/database.js';
import { Config } from '../config/config.js';
import { Takes } from '../http/openapi.js';
import { Needs } from '../security/access.js';
import { isStarted } from '../system/configured.js';
import { parseRequest } from './requests.js';

@ApiTags('SAPI')
@Needs('sapi')
@Controller('api/v1/sapi')
export class SurveyController {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
  ) {}

  @Post('survey')
  @HttpCode(200)
  @ApiOperation({ summary: 'Say which of some targets have a delivery that is due' })
  @Takes(surveyRequest)
  async survey(@Body() body: unknown): Promise<Survey> {
    const { targets } = parseRequest(surveyRequest, body);
    const defined = this.config.targets;
    const started = targets.filter((name) => defined.has(name) && isStarted(this.config, name));
    // The lateral join looks at one delivery of each target, however long its backlog is.
    const { rows } = await sql<Pick<Survey, 'spool' | 'due'>>`
      select value as spool, array(
        select name from unnest(${started}::text[]) as asked (name), lateral (
          select from deliveries
          where target = asked.name and state = 'waiting' and due_at <= statement_timestamp()
          order by priority desc, sequence limit 1) as next) as due
      from settings where name = 'spool'`.execute(this.database.db);
    return {
      ...rows[0]!,
      unknown: targets.filter((name) => !defined.has(name)),
      protected: [...defined.keys()].filter((name) => isProtected(defined.get(name))),
    };
  }
}
