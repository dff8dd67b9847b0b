import {
  Body,
  Controller,
  Delete,
  Get,
  HttpCode,
  Param,
  Patch,
  PayloadTooLargeException,
  Post,
  Query,
  Req,
  Res,
} from '@nestjs/common';
import { ApiBody, ApiConsumes, ApiOperation, ApiTags } from '@nestjs/swagger';
import { pipeline } from 'node:stream/promises';
import type { Request, Response } from 'express';
import { z } from 'zod';
import { outputClass } from '../../sapi/attributes.js';
import { flag, listOf, wholeNumber } from '../../sapi/values.js';
import type { Records } from '../catalog/catalog.js';
import { withoutTrailingBlanks } from '../catalog/data-sets.js';
import type { Row } from '../checkpoint/tables.js';
import { bodyOf } from '../input/request-body.js';
import { LIMITS, readCards } from '../jcl/index.js';
import { decode } from '../programs/characters.js';
import { Needs, Requester } from '../security/access.js';
import type { User } from '../security/roles.js';
import { type Notice, SystemLog } from '../syslog/system-log.js';
import { JobControl } from './job-control.js';
import { JobInput, type Submitted } from './job-input.js';
import { Jobs, type JobsQuery, jobsQuery, type JobSummary, type StepSummary } from './jobs.js';
import { jobClass } from './settings.js';
import { type SpoolFile, SpoolFiles } from './spool-files.js';

const symbol = z
  .string()
  .regex(
    /^[A-Z@#$][A-Z0-9@#$]{0,7}=\P{Cc}{0,255}$/iu,
    'write NAME=value, with a name of up to 8 characters',
  );
const submitQuery = z.strictObject({
  msgclass: outputClass.optional().describe('For a job that has no MSGCLASS'),
  codepage: z.string().max(32).optional(),
  symbol: listOf(symbol).default([]).describe('NAME=value'),
});
const changeRequest = z.strictObject({
  held: flag.optional(),
  class: jobClass.optional(),
  priority: wholeNumber(0, 15).optional(),
});
const fileId = z.union(
  [z.literal('JCL'), wholeNumber(1, 2 ** 31 - 1)],
  'a file is a number, or JCL',
);

export type JobDetail = JobSummary & { steps: StepSummary[]; files: SpoolFile[] };
export type JobReceipt = Omit<Submitted, 'jobs'> & { jobs: JobSummary[] };

@ApiTags('Jobs')
@Needs('read')
@Controller('api/v1')
export class JobsController {
  constructor(
    private readonly control: JobControl,
    private readonly files: SpoolFiles,
    private readonly input: JobInput,
    private readonly jobs: Jobs,
    private readonly syslog: SystemLog,
  ) {}

  @Post('jobs')
  @Needs('submit')
  @ApiOperation({ summary: 'Submit the body as a deck of JCL' })
  @ApiConsumes('application/octet-stream')
  @ApiBody({ schema: { type: 'string', format: 'binary' } })
  async submit(
    @Requester() user: User,
    @Query({ schema: submitQuery }) query: z.output<typeof submitQuery>,
    @Req() request: Request,
  ): Promise<JobReceipt> {
    const pairs = query.symbol.map((text) => text.split(/=(.*)/, 2) as [string, string]);
    const symbols = Object.fromEntries(pairs.map(([name, value]) => [name.toUpperCase(), value]));
    const cards = readCards(await deckOf(request), { codePage: query.codepage });
    const submitted = await this.input.submit(user, cards, { msgclass: query.msgclass, symbols });
    return { ...submitted, jobs: await this.jobs.describe(submitted.jobs) };
  }

  @Get('jobs')
  @ApiOperation({ summary: 'List jobs, newest first. Filters take * and ?' })
  list(
    @Requester() user: User,
    @Query({ schema: jobsQuery }) query: JobsQuery,
  ): ReturnType<Jobs['list']> {
    return this.jobs.list(user, query);
  }

  @Get('jobs/:id')
  @ApiOperation({ summary: 'One job, with its steps and its data sets' })
  async detail(@Requester() user: User, @Param('id') id: string): Promise<JobDetail> {
    const job = await this.jobs.find(user, id);
    return {
      ...(await this.summary(job)),
      steps: await this.jobs.steps(job),
      files: await this.files.list(user, job),
    };
  }

  @Get('jobs/:id/files/:file')
  @ApiOperation({ summary: 'The records of a data set as lines, with their carriage control' })
  async file(
    @Requester() user: User,
    @Param('id') id: string,
    @Param('file', { schema: fileId }) file: number | 'JCL',
    @Res() response: Response,
  ): Promise<void> {
    const records = await this.files.read(user, await this.jobs.find(user, id), file);
    await pipeline(textOf(records), response.type('text/plain; charset=utf-8'));
  }

  @Patch('jobs/:id')
  @ApiOperation({ summary: 'Hold or release a job, or change its class or priority' })
  async change(
    @Requester() user: User,
    @Param('id') id: string,
    @Body({ schema: changeRequest }) { held, ...values }: z.output<typeof changeRequest>,
  ): Promise<JobSummary> {
    const job = await this.control.set(user, await this.jobs.find(user, id), values);
    return this.summary(
      held === undefined ? job : await this.control[held ? 'hold' : 'release'](user, job),
    );
  }

  @Post('jobs/:id/cancel')
  @HttpCode(200)
  @ApiOperation({ summary: 'End a job, and keep its output' })
  async cancel(@Requester() user: User, @Param('id') id: string): Promise<JobSummary> {
    return this.summary(await this.control.cancel(user, await this.jobs.find(user, id)));
  }

  @Delete('jobs/:id')
  @HttpCode(204)
  @ApiOperation({ summary: 'End a job, and remove it with its output' })
  async purge(@Requester() user: User, @Param('id') id: string): Promise<void> {
    await this.control.purge(user, await this.jobs.find(user, id));
  }

  @Get('notices')
  @ApiOperation({ summary: 'What NOTIFY has told this user, newest first' })
  async notices(@Requester() user: User): Promise<{ items: Notice[] }> {
    return { items: await this.syslog.noticesFor(user.name) };
  }

  private async summary(job: Row<'jobs'>): Promise<JobSummary> {
    return (await this.jobs.describe([job]))[0]!;
  }
}

/** The whole body of a request that carries JCL. */
export async function deckOf(request: Request): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of bodyOf(request)) {
    if ((size += chunk.length) > LIMITS.deckBytes)
      throw new PayloadTooLargeException(`a deck can have at most ${LIMITS.deckBytes} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

async function* textOf({ codePage, batches }: Records): AsyncGenerator<string> {
  for await (const batch of batches)
    yield batch.map((record) => `${withoutTrailingBlanks(decode(record, codePage))}\n`).join('');
}
