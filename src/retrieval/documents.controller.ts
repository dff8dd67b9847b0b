import { Controller, Get, Param, Query, Res } from '@nestjs/common';
import { ApiOperation, ApiTags } from '@nestjs/swagger';
import type { Response } from 'express';
import type { z } from 'zod';
import { Needs, Requester } from '../security/access.js';
import { originOfRequest } from '../security/origins.js';
import type { User } from '../security/roles.js';
import { sendContent } from './downloads.js';
import { LinkedDocuments } from './linked-documents.js';
import { Search, searchQuery, type SearchResults } from './search.js';

@ApiTags('Output')
@Controller('api/v1')
export class DocumentsController {
  constructor(
    private readonly linked: LinkedDocuments,
    private readonly search: Search,
  ) {}

  @Get('search')
  @Needs('read')
  @ApiOperation({ summary: 'Find text in the outputs that the filters select, newest first' })
  find(
    @Requester() user: User,
    @Query({ schema: searchQuery }) query: z.output<typeof searchQuery>,
  ): Promise<SearchResults> {
    return this.search.find(user, query);
  }

  @Get('links/:token')
  @Needs('nothing')
  @ApiOperation({
    summary: 'The document behind a signed link, which stands in for a user',
    security: [],
  })
  async link(@Param('token') token: string, @Res() response: Response): Promise<void> {
    const from = { ...originOfRequest(response.req), via: 'link' } as const;
    await sendContent(response, await this.linked.open(token, from));
  }
}
