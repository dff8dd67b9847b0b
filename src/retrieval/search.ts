import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { wholeNumber } from '../../sapi/values.js';
import type { Hit } from '../../writers/rendering/protocol.js';
import { Renderer } from '../../writers/rendering/renderer.js';
import type { User } from '../security/roles.js';
import { ContentStore } from '../spool/content-store.js';
import { listQuery, Retrieval } from './retrieval.js';

export const searchQuery = listQuery.omit({ sort: true }).extend({
  text: z.string().min(1).max(255).describe('Found within a line, in any letter case'),
  hits: wholeNumber(1, 1000).default(20).describe('The most for each output'),
});

export interface SearchResults {
  items: {
    id: string;
    jobId: string;
    jobname: string;
    title: string;
    createdAt: string;
    hits: Hit[];
  }[];
  next: string | null;
}

/** One call reads about this much, and leaves the rest to the next. */
const BYTES_PER_CALL = 256 * 1024 * 1024;

/** Finds text in retained output by reading it. There is no index. */
@Injectable()
export class Search {
  constructor(
    private readonly contents: ContentStore,
    private readonly renderer: Renderer,
    private readonly retrieval: Retrieval,
  ) {}

  async find(
    user: User,
    { text, hits: most, ...query }: z.output<typeof searchQuery>,
  ): Promise<SearchResults> {
    const outputs = await this.retrieval.list(user, query);
    const items: SearchResults['items'] = [];
    let read = 0;
    let { next } = outputs;
    for (const { id, jobId, jobname, title, createdAt, dataSets, bytes } of outputs.items) {
      const hits = await this.renderer.scan(
        'find',
        { text, most },
        { dataSets, read: (dataSet, at) => this.contents.read(dataSet, at) },
      );
      if (hits.length > 0) items.push({ id, jobId, jobname, title, createdAt, hits });
      if ((read += bytes) > BYTES_PER_CALL) {
        next = id;
        break;
      }
    }
    await this.retrieval.recordRead(user, items, { view: 'search' });
    return { items, next };
  }
}
