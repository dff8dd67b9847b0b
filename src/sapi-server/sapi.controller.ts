import { Body, Controller, Get, HttpCode, Param, Post, Query, Res } from '@nestjs/common';
import { ApiOperation, ApiTags } from '@nestjs/swagger';
import type { Response } from 'express';
import type { z } from 'zod';
import { MARK_HEADER } from '../../sapi/client.js';
import * as contract from '../../sapi/contract.js';
import { RAW } from '../../writers/formats/index.js';
import { renderOptions } from '../../writers/formats/options.js';
import { Renderer } from '../../writers/rendering/renderer.js';
import { pairs, recordOutputs } from '../audit/record.js';
import { Database } from '../checkpoint/database.js';
import { Takes } from '../http/openapi.js';
import { sendBytes, whenClosed } from '../http/responses.js';
import { Needs, Requester } from '../security/access.js';
import type { User } from '../security/roles.js';
import { ContentStore } from '../spool/content-store.js';
import { callerOf } from './callers.js';
import { parseRequest } from './requests.js';
import { SapiServer } from './sapi-server.js';

const readQuery = contract.readRequest
  .omit({ thread: true, dataSet: true })
  .extend(renderOptions.shape);

@ApiTags('SAPI')
@Needs('browse')
@Controller('api/v1/sapi')
export class SapiController {
  constructor(
    private readonly contents: ContentStore,
    private readonly database: Database,
    private readonly renderer: Renderer,
    private readonly server: SapiServer,
  ) {}

  @Post('put-get')
  @HttpCode(200)
  @ApiOperation({ summary: 'Dispose of the data set in hand, and select the next' })
  @Takes(contract.putGetRequest)
  putGet(
    @Requester() user: User,
    @Body() body: contract.PutGetRequest,
    @Res({ passthrough: true }) response: Response,
  ): Promise<contract.PutGetResponse> {
    return this.sapi(user).putGet(body, whenClosed(response));
  }

  @Post('renew')
  @HttpCode(204)
  @ApiOperation({ summary: "Extend a thread's lease, and save a checkpoint" })
  @Takes(contract.renewRequest)
  renew(@Requester() user: User, @Body() body: contract.RenewRequest): Promise<void> {
    return this.sapi(user).renew(body);
  }

  @Post('count')
  @HttpCode(200)
  @ApiOperation({ summary: 'Count the groups, lines and pages that match' })
  @Takes(contract.selection)
  count(@Requester() user: User, @Body() body: contract.Selection): Promise<contract.Counts> {
    return this.sapi(user).count(body);
  }

  @Post('bulk-modify')
  @Needs('sapi')
  @HttpCode(200)
  @ApiOperation({ summary: 'Change, hold, release or delete every match that is not busy' })
  @Takes(contract.bulkModifyRequest)
  bulkModify(
    @Requester() user: User,
    @Body() body: contract.BulkModifyRequest,
  ): Promise<{ groups: number }> {
    return this.sapi(user).bulkModify(body);
  }

  @Get('threads/:thread/data-sets/:dataSet')
  @ApiOperation({
    summary: 'Read a data set of the group that a thread owns, as it came or rendered',
  })
  async read(
    @Requester() user: User,
    @Param('thread') thread: string,
    @Param('dataSet') id: string,
    @Query({ schema: readQuery })
    { page: first, record, offset, format = 'raw', ...options }: z.output<typeof readQuery>,
    @Res() response: Response,
  ): Promise<void> {
    parseRequest(contract.readRequest, { thread, dataSet: id });
    const { output, dataSet } = await this.server.inHand(callerOf(user), thread, id);
    const detail = pairs({ format, dataset: dataSet.number });
    await recordOutputs(this.database.db, user, { action: 'read', detail }, [output]);
    // A writer reads at its printer's pace, and may pause for as long as the paper is out.
    response.socket?.setTimeout(0).setKeepAlive(true, 60_000);
    if (format === 'raw') {
      const { from, bytes } = await this.contents.read(dataSet, { page: first, record, offset });
      return sendBytes(response, bytes, {
        'content-type': RAW.contentType,
        ...(from && { [MARK_HEADER]: JSON.stringify(from) }),
      });
    }
    const rendition = this.renderer.rendition({
      output,
      dataSets: [dataSet],
      format,
      ...options,
      pages: first && first > 1 ? { first } : undefined,
      read: (one, at) => this.contents.read(one, at),
    });
    return sendBytes(response, rendition.bytes(), { 'content-type': rendition.contentType });
  }

  private sapi(user: User): contract.Sapi {
    return this.server.for(callerOf(user));
  }
}
