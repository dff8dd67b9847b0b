import type {
  BulkModifyRequest,
  Counts,
  DataSetBytes,
  PutGetRequest,
  PutGetResponse,
  ReadRequest,
  RenewRequest,
  Sapi,
  Selection,
} from './contract.js';
import { HostConnection, type HostOptions } from './host-connection.js';
import type { Mark } from './sysout/index.js';

/** The header that carries `DataSetBytes.from`, as JSON. */
export const MARK_HEADER = 'spoolgate-mark';

/** SAPI over HTTP. */
export class SapiClient implements Sapi {
  private readonly host: HostConnection;

  constructor(options?: HostOptions) {
    this.host = new HostConnection(options);
  }

  putGet(request: PutGetRequest, signal?: AbortSignal): Promise<PutGetResponse> {
    return this.host.call('/sapi/put-get', { json: request, signal });
  }

  async read(
    { thread, dataSet, ...query }: ReadRequest,
    signal?: AbortSignal,
  ): Promise<DataSetBytes> {
    const path = `/sapi/threads/${encodeURIComponent(thread)}/data-sets/${encodeURIComponent(dataSet)}`;
    const response = await this.host.open(path, { query, signal });
    const mark = response.headers[MARK_HEADER];
    return { from: mark ? (JSON.parse(String(mark)) as Mark) : undefined, bytes: response };
  }

  renew(request: RenewRequest, signal?: AbortSignal): Promise<void> {
    return this.host.call('/sapi/renew', { json: request, signal });
  }

  count(select: Selection): Promise<Counts> {
    return this.host.call('/sapi/count', { json: select });
  }

  bulkModify(request: BulkModifyRequest): Promise<{ groups: number }> {
    return this.host.call('/sapi/bulk-modify', { json: request });
  }
}
