import { Controller, Get, Query, Res } from '@nestjs/common';
import { ApiOperation, ApiTags } from '@nestjs/swagger';
import type { Response } from 'express';
import { sendCsv } from '../http/csv.js';
import { Needs, Requester } from '../security/access.js';
import type { User } from '../security/roles.js';
import { Accounting, type AccountingRecord } from './accounting.js';
import { type RecordsQuery, recordsQuery, type TotalsQuery, totalsQuery } from './queries.js';

const COLUMNS: (keyof AccountingRecord)[] = [
  'id',
  'at',
  'kind',
  'jobId',
  'jobname',
  'owner',
  'account',
  'class',
  'forms',
  'target',
  'device',
  'output',
  'delivery',
  'lines',
  'pages',
  'seconds',
  'retcode',
];

@ApiTags('Accounting')
@Needs('read')
@Controller('api/v1/accounting')
export class AccountingController {
  constructor(private readonly accounting: Accounting) {}

  @Get()
  @ApiOperation({ summary: 'Accounting records, newest first' })
  async list(
    @Requester() user: User,
    @Query({ schema: recordsQuery }) query: RecordsQuery,
    @Res() response: Response,
  ): Promise<void> {
    if (query.format === 'json') response.json(await this.accounting.list(user, query));
    else await sendCsv(response, 'accounting.csv', COLUMNS, this.accounting.every(user, query));
  }

  @Get('totals')
  @ApiOperation({ summary: 'Lines and pages by job, owner, account, target and the like' })
  async totals(
    @Requester() user: User,
    @Query({ schema: totalsQuery }) query: TotalsQuery,
    @Res() response: Response,
  ): Promise<void> {
    const totals = await this.accounting.totals(user, query);
    if (query.format === 'json') response.json(totals);
    else await sendCsv(response, 'accounting-totals.csv', totals.columns, totals.items);
  }
}
