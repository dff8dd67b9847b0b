import { Injectable, NotFoundException } from '@nestjs/common';
import { sql } from 'kysely';
import { z } from 'zod';
import { spoolId } from '../../sapi/contract.js';
import { type Output, OUTPUT_STATES } from '../../sapi/output.js';
import { textCriteria } from '../../sapi/selection.js';
import { parsePageRange } from '../../sapi/sysout/index.js';
import { flag, listOf, oneOf, wholeNumber } from '../../sapi/values.js';
import { safeFileName } from '../../writers/templates.js';
import { renderOptions } from '../../writers/formats/options.js';
import { Renderer, type Rendition } from '../../writers/rendering/renderer.js';
import { pairs, recordOutputs } from '../audit/record.js';
import { Database } from '../checkpoint/database.js';
import type { Row } from '../checkpoint/tables.js';
import { period, searchText } from '../http/filters.js';
import { Paging, sortKeys } from '../http/paging.js';
import { all, any, type Condition, IN_STATE, meets, mentions } from '../output/conditions.js';
import { describeOutputs } from '../output/describe.js';
import { type DeliveryHistory, historyOf } from '../routing/history.js';
import type { User } from '../security/roles.js';
import { withoutFolders } from '../security/server-paths.js';
import { visiblePage, visibleTo } from '../security/visibility.js';
import { ContentStore } from '../spool/content-store.js';

const paging = new Paging('id', {
  ...sortKeys('text', 'jobname', 'owner', 'class', 'dest', 'forms', 'title'),
  ...sortKeys('number', 'pages', 'lines', 'priority'),
  jobid: ['job_number', 'number'],
  created: ['created_at', 'time'],
});

export const listQuery = textCriteria.extend({
  find: searchText.optional().describe('Found within the job name, job id or title'),
  state: listOf(oneOf(OUTPUT_STATES)).optional(),
  failed: flag.optional().describe('Whether it is in system hold'),
  ...period,
  ...paging.shape,
});
export type ListQuery = z.output<typeof listQuery>;

export const contentQuery = z.strictObject({
  ...renderOptions.shape,
  pages: z.string().optional().describe('Such as 3-5'),
  dataset: wholeNumber(1, 1_000_000).optional().describe('The number of one data set'),
});
export type ContentQuery = z.output<typeof contentQuery>;

export interface OutputList {
  items: Output[];
  next: string | null;
}

export type OutputDetail = Output & { deliveries: DeliveryHistory[] };

export interface Content extends Rendition {
  name: string;
  /** Whether each rendering gives the same bytes. */
  stable: boolean;
}

export function named({ jobname, jobId }: Output, rendition: Rendition, stable: boolean): Content {
  return { ...rendition, name: safeFileName(`${jobname}.${jobId}.${rendition.extension}`), stable };
}

/** Finding and reading output, as far as a user may see it. */
@Injectable()
export class Retrieval {
  constructor(
    private readonly contents: ContentStore,
    private readonly database: Database,
    private readonly renderer: Renderer,
  ) {}

  async list(user: User, query: ListQuery): Promise<OutputList> {
    const { find, state, failed, since, until, sort, limit, cursor, ...criteria } = query;
    const { db } = this.database;
    // By ids, the way back to `until` would lead through all that is newer.
    const byAge = until && (sort ?? '-time') === '-time' && !/^\d+$/.test(cursor ?? '');
    const page = paging.of({ sort: byAge ? '-created' : sort, limit, cursor });
    const filters: (Condition | undefined | '')[] = [
      meets(criteria),
      find && mentions(find),
      state && any(state.map((one) => IN_STATE[one])),
      failed === undefined ? undefined : sql`hold_reason ${sql.raw(failed ? 'is not' : 'is')} null`,
      since && sql`created_at >= ${since}`,
      until && sql`created_at < ${until}`,
      page.after,
    ];
    const where = all(filters.flatMap((filter) => filter || []));
    const rows = await db
      .selectFrom('outputs')
      .selectAll()
      .select(page.place.as('place'))
      .where(visiblePage(user, 'outputs', { where, order: page.order, limit: limit + 1 }))
      .orderBy(page.order)
      .limit(limit + 1)
      .execute();
    return { items: await this.describe(user, rows.slice(0, limit)), next: page.next(rows) };
  }

  async detail(user: User, id: string): Promise<OutputDetail> {
    const output = await this.find(user, id);
    return {
      ...output,
      deliveries: await historyOf(this.database.db, user, sql`output_id = ${id}`),
    };
  }

  async content(
    user: User,
    id: string,
    { pages, dataset, ...options }: ContentQuery,
  ): Promise<Content> {
    const output = await this.find(user, id);
    const dataSets = output.dataSets.filter(({ number }) => number === (dataset ?? number));
    if (dataSets.length === 0)
      throw new NotFoundException(`output ${id} has no data set ${dataset}`);
    const rendition = this.renderer.rendition({
      output,
      dataSets,
      ...options,
      pages: pages ? parsePageRange(pages) : undefined,
      read: (dataSet, at) => this.contents.read(dataSet, at),
    });
    await this.recordRead(user, [output], { format: rendition.extension, pages, dataset });
    return named(output, rendition, true);
  }

  /** Gives an output whose pages the user is about to see, and records that. */
  async open(user: User, id: string, how: object): Promise<Output> {
    const output = await this.find(user, id);
    await this.recordRead(user, [output], how);
    return output;
  }

  recordRead(user: User, outputs: { id: string }[], how: object): Promise<void> {
    return recordOutputs(this.database.db, user, { action: 'read', detail: pairs(how) }, outputs);
  }

  /** Another user's output is as good as absent. */
  async find(user: User, id: string): Promise<Output> {
    const { db } = this.database;
    const valid = spoolId.safeParse(id).success;
    const rows = valid
      ? await db
          .selectFrom('outputs')
          .selectAll()
          .where('id', '=', Number(id))
          .where(visibleTo(user, 'outputs'))
          .execute()
      : [];
    const [output] = await this.describe(user, rows);
    if (output) return output;
    if (valid) await recordOutputs(db, user, { action: 'read', refused: true }, [{ id }]);
    throw new NotFoundException(`there is no output ${id} that ${user.name} may see`);
  }

  private async describe(user: User, rows: Row<'outputs'>[]): Promise<Output[]> {
    const outputs = await describeOutputs(this.database.db, rows);
    return outputs.map((one) => ({ ...one, holdReason: withoutFolders(user, one.holdReason) }));
  }
}
