import { Controller, Get, Query, Res } from '@nestjs/common';
import { ApiOperation, ApiTags } from '@nestjs/swagger';
import type { Response } from 'express';
import { sendCsv } from '../http/csv.js';
import { Needs } from '../security/access.js';
import { type AuditEntry, type AuditQuery, auditQuery, AuditTrail } from './audit-trail.js';

const COLUMNS: (keyof AuditEntry)[] = [
  'id',
  'at',
  'user',
  'via',
  'address',
  'action',
  'refused',
  'output',
  'jobId',
  'jobname',
  'owner',
  'detail',
];

@ApiTags('Users')
@Needs('audit')
@Controller('api/v1/audit')
export class AuditController {
  constructor(private readonly trail: AuditTrail) {}

  @Get()
  @ApiOperation({ summary: 'Who read or changed what, newest first. Filters take * and ?' })
  async list(
    @Query({ schema: auditQuery }) query: AuditQuery,
    @Res() response: Response,
  ): Promise<void> {
    if (query.format === 'json') response.json(await this.trail.list(query));
    else await sendCsv(response, 'audit.csv', COLUMNS, this.trail.all(query));
  }
}
