import { Injectable, PreconditionFailedException } from '@nestjs/common';
import type { Request, Response } from 'express';
import { codePageNamed, InputError } from '../../sapi/sysout/index.js';
import { matchesWildcard } from '../../sapi/wildcard.js';
import type { Records } from '../catalog/catalog.js';
import { DataSets } from '../catalog/data-sets.js';
import { SpoolSpace } from '../spool/spool-space.js';
import { inLengthsOf, roomIn } from '../catalog/records.js';
import { Database } from '../checkpoint/database.js';
import { Config } from '../config/config.js';
import { WorkArea } from '../execution/work-folder.js';
import { bodyOf } from '../input/request-body.js';
import { recordsOf } from '../jobs/spool-files.js';
import type { Format } from '../programs/program.js';
import type { User } from '../security/roles.js';
import { type Allocation, shapeOf } from './allocation.js';
import {
  dataSetItem,
  type DataSetsQuery,
  listDocument,
  memberItem,
  type MembersQuery,
} from './data-set-lists.js';
import { charsetOf, encodingNamed, isJson } from './encodings.js';
import { MODES, sendRecords, type RecordsQuery } from './records.js';
import type { SearchQuery } from './search.js';
import { TextUpload } from './text-upload.js';

/** The data set service. */
@Injectable()
export class DataSetService {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly dataSets: DataSets,
    private readonly space: SpoolSpace,
    private readonly workArea: WorkArea,
  ) {}

  /** As in ISPF, a level also takes in the names that go on after it. */
  async list(user: User, { dslevel, start }: DataSetsQuery, request: Request): Promise<object> {
    const entries = await this.dataSets.list(user, `${dslevel.replace(/\.$/, '')}.**`);
    const wanted = entries.filter(({ name }) => name >= start);
    return listDocument(wanted, dataSetItem, request);
  }

  async members(user: User, name: string, query: MembersQuery, request: Request): Promise<object> {
    const pattern = query.pattern.replaceAll('%', '?') || '*';
    const wanted = (await this.dataSets.members(user, name)).filter(
      (member) => member.name >= query.start && matchesWildcard(pattern, member.name),
    );
    return listDocument(wanted, memberItem, request);
  }

  async create(user: User, name: string, request: Allocation): Promise<void> {
    const model = request.like ? await this.dataSets.locate(user, request.like, 'read') : undefined;
    await this.dataSets.create(user, { name, ...shapeOf(request, model?.entry) });
  }

  async read(user: User, name: string, search: SearchQuery, response: Response): Promise<void> {
    const type = dataTypeOf(response.req);
    // Taken first, so that a change in between makes the tag stale and not the content.
    const etag = await this.etagOf(user, name);
    const records = await this.dataSets.read(user, name);
    await sendRecords(response.set({ etag }), records, { ...search, ...type });
  }

  async write(user: User, name: string, response: Response): Promise<void> {
    const { req: request } = response;
    // z/OSMF takes such a body for a request to copy or rename. It must not become the content.
    if (isJson(request) && !request.get('x-ibm-data-type'))
      throw new InputError(
        'this host does not copy, rename or migrate on request; to upload JSON, give X-IBM-Data-Type',
      );
    const { mode, fileencoding } = dataTypeOf(request);
    const { codePage } = this.config.jobs;
    const encoding = fileencoding ? encodingNamed(fileencoding) : codePageNamed(codePage);
    const body = bodyOf(request);
    let text: TextUpload | undefined;
    const recordsFor = async (format: Format): Promise<Records> => {
      await this.demandUnchanged(user, name, request.get('if-match'));
      this.space.demandRoom();
      const room = roomIn(format);
      if (mode === 'binary') return { codePage, batches: inLengthsOf(room, body) };
      if (mode === 'record')
        return { codePage, batches: recordsOf(body, { framing: { kind: 'prefixed' }, codePage }) };
      text = await TextUpload.open(this.workArea.path);
      const mostBytes = this.config.limits.dataSet;
      return text.receive(body, { charset: charsetOf(request), encoding, room, mostBytes });
    };
    await this.dataSets.write(user, name, recordsFor).finally(() => text?.close());
    response.set({ etag: await this.etagOf(user, name) });
  }

  async remove(user: User, name: string): Promise<void> {
    await this.dataSets.remove(user, name);
  }

  /** Content is replaced whole, and so gets a new id with each change. */
  private async etagOf(user: User, name: string): Promise<string> {
    const { entry, member = '' } = await this.dataSets.locateContent(user, name, 'read');
    const stored = await this.database.db
      .selectFrom('members')
      .select('content_id')
      .where('data_set', '=', entry.name)
      .where('name', '=', member)
      .executeTakeFirst();
    return `"${entry.sequence}-${stored?.content_id ?? 0}"`;
  }

  private async demandUnchanged(user: User, name: string, tags?: string): Promise<void> {
    if (!tags || tags === '*' || tags.includes(await this.etagOf(user, name))) return;
    throw new PreconditionFailedException(`${name.toUpperCase()} has changed since it was read`);
  }
}

/** Reads X-IBM-Data-Type, such as `text;fileEncoding=IBM-037`. */
function dataTypeOf(request: Request): Pick<RecordsQuery, 'mode' | 'fileencoding'> {
  const header = request.get('x-ibm-data-type') ?? 'text';
  const mode = MODES.find((one) => one === header.split(';')[0]!.trim().toLowerCase());
  if (!mode) throw new InputError(`X-IBM-Data-Type: must be one of ${MODES.join(', ')}`);
  return { mode, fileencoding: /;\s*fileEncoding=([^;\s]+)/i.exec(header)?.[1] };
}
