import { Controller, Get, Param, Query } from '@nestjs/common';
import { ApiOperation, ApiTags } from '@nestjs/swagger';
import type { z } from 'zod';
import type { PageRecords } from '../../sapi/sysout/page-records.js';
import type { Proofs } from '../../writers/rendering/proofs.js';
import type { Hit } from '../../writers/rendering/protocol.js';
import { Config } from '../config/config.js';
import { Needs, Requester } from '../security/access.js';
import type { User } from '../security/roles.js';
import { Retrieval } from './retrieval.js';
import { findQuery, recordsQuery, sheetsQuery, Viewing } from './viewing.js';

@ApiTags('Output')
@Needs('read')
@Controller('api/v1')
export class ViewingController {
  constructor(
    private readonly config: Config,
    private readonly retrieval: Retrieval,
    private readonly viewing: Viewing,
  ) {}

  @Get('outputs/:id/sheets')
  @ApiOperation({ summary: 'A few pages, with the place of each run of text on the paper' })
  async sheets(
    @Requester() user: User,
    @Param('id') id: string,
    @Query({ schema: sheetsQuery }) query: z.output<typeof sheetsQuery>,
  ): Promise<Proofs> {
    const { first, last } = query.pages;
    const how = { view: 'sheets', pages: `${first}-${last}` };
    return this.viewing.sheets(await this.retrieval.open(user, id, how), query);
  }

  @Get('outputs/:id/records')
  @ApiOperation({ summary: "A page's records, with their carriage control and in hex" })
  async records(
    @Requester() user: User,
    @Param('id') id: string,
    @Query({ schema: recordsQuery }) query: z.output<typeof recordsQuery>,
  ): Promise<PageRecords> {
    const how = { view: 'records', pages: query.page };
    return this.viewing.records(await this.retrieval.open(user, id, how), query);
  }

  @Get('outputs/:id/search')
  @ApiOperation({ summary: 'The lines that have a text in them' })
  async find(
    @Requester() user: User,
    @Param('id') id: string,
    @Query({ schema: findQuery }) query: z.output<typeof findQuery>,
  ): Promise<{ items: Hit[] }> {
    const output = await this.retrieval.open(user, id, { view: 'search' });
    return { items: await this.viewing.find(output, query) };
  }

  @Get('forms')
  @ApiOperation({ summary: 'The names of the forms' })
  forms(): { items: string[] } {
    return { items: this.config.site.forms.names };
  }
}
