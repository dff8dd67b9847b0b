import { Controller, HttpCode, Post, Query, Req } from '@nestjs/common';
import { ApiOperation, ApiTags } from '@nestjs/swagger';
import type { Request } from 'express';
import { z } from 'zod';
import { jesName } from '../../sapi/attributes.js';
import { readCards } from '../jcl/index.js';
import { JobInput } from '../jobs/job-input.js';
import { deckOf } from '../jobs/jobs.controller.js';
import { Needs, Requester } from '../security/access.js';
import type { User } from '../security/roles.js';
import { needsFrom } from './demands.js';
import type { Ruling } from './entry.js';
import { pairsOf } from './standards.js';

const trialQuery = z.strictObject({
  owner: jesName().optional().describe('Who is to be taken for the owner of jobs without USER'),
});

export interface Trial {
  jobname: string;
  standards: Ruling['verdicts'];
  set: string[];
  needs: Record<string, number>;
  /** Its JCL errors, with the refusal of a standard. */
  errors: string[];
}

@ApiTags('Rules')
@Needs('control')
@Controller('api/v1/rules')
export class StandardsController {
  constructor(private readonly input: JobInput) {}

  @Post('test/jobs')
  @HttpCode(200)
  @ApiOperation({
    summary: 'Explain the site standards for the JCL in the body, without submitting it',
  })
  async test(
    @Requester() user: User,
    @Query({ schema: trialQuery }) { owner }: z.output<typeof trialQuery>,
    @Req() request: Request,
  ): Promise<{ jobs: Trial[] }> {
    const { jobs } = await this.input.read(
      { ...user, name: owner ?? user.name, roles: [...user.roles, 'submitter'] },
      readCards(await deckOf(request)),
    );
    return {
      jobs: jobs.map(({ conversion: { job, messages }, ruling }) => ({
        jobname: job.name,
        standards: ruling?.verdicts ?? [],
        set: pairsOf(ruling?.set ?? {}),
        needs: needsFrom(ruling?.demands, 0),
        errors: messages.flatMap(({ severity, id, text }) =>
          severity === 'error' ? `${id} ${text}` : [],
        ),
      })),
    };
  }
}
