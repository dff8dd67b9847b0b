import type { PostgresCursor } from 'kysely';
import pg from 'pg';

/** The signature, the flags and the length of an empty header extension. */
const HEADER_BYTES = 19;

/**
 * Makes Kysely's `stream()` give rows as arrays of fields in PostgreSQL's binary form, by COPY.
 * The driver has only hexadecimal text for bytes, which takes five times as long to send and read.
 * COPY takes no parameters, so such a query must write its values as literals.
 */
export class BinaryCursor<Row> extends pg.Query implements PostgresCursor<Row> {
  private readonly received: Buffer[][] = [];
  private readonly ended: Promise<void>;
  private skip = HEADER_BYTES;

  constructor(select: string) {
    super(`copy (${select}) to stdout (format binary)`);
    this.ended = new Promise((resolve, reject) =>
      this.on('end', () => resolve()).on('error', reject),
    );
  }

  /** The driver calls this for each message. One holds one row, and its bytes are soon overwritten. */
  handleCopyData({ chunk }: { chunk: Buffer }): void {
    const row = Buffer.from(chunk.subarray(this.skip));
    this.skip = 0;
    const fields: Buffer[] = [];
    for (let count = row.readInt16BE(0), at = 2; fields.length < count;) {
      const end = at + 4 + Math.max(0, row.readInt32BE(at));
      fields.push(row.subarray(at + 4, end));
      at = end;
    }
    if (fields.length > 0) this.received.push(fields);
  }

  async read(): Promise<Row[]> {
    await this.ended;
    return this.received.splice(0) as Row[];
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}

export async function binaryRows(query: { stream(): AsyncIterable<unknown> }): Promise<Buffer[][]> {
  const rows: Buffer[][] = [];
  for await (const row of query.stream()) rows.push(row as Buffer[]);
  return rows;
}
