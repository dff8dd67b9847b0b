import { createHash } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Line } from '../../writers/targets/remote/connections.js';
import { type Answer, HttpClient, isTemporary } from '../../writers/targets/remote/http-client.js';
import { Bucket } from '../../writers/targets/s3/bucket.js';
import { BLOCK_SIZE } from '../spool/blocks.js';
import type { BucketSettings } from './settings.js';
import { LABEL, LABEL_TEXT, PATIENCE_MS, type Store } from './store.js';

const TRIES = 3;

/** Objects are below `prefix/label/` in an S3 bucket. */
export class BucketStore implements Store {
  private readonly prefix: string[];
  private open?: { line: Line; bucket: Bucket };

  constructor(
    private readonly settings: BucketSettings,
    label: string,
  ) {
    const { pathname } = new URL(settings.uri);
    this.prefix = [...decodeURIComponent(pathname).split('/').filter(Boolean), label];
  }

  format(): Promise<void> {
    return this.write(LABEL, LABEL_TEXT);
  }

  async check(): Promise<undefined> {
    if (!(await this.read(LABEL))) throw new Error(`${this.settings.uri} lacks the volume's label`);
    return undefined;
  }

  async write(object: string, data: Buffer): Promise<void> {
    await this.send('PUT', object, data);
  }

  async read(object: string): Promise<Buffer | undefined> {
    const { status, body } = await this.send('GET', object);
    return status === 404 ? undefined : body;
  }

  async remove(object: string): Promise<void> {
    await this.send('DELETE', object);
  }

  /** A reason has only the status and S3's code, because the rest of an answer may repeat a key. */
  private async send(method: string, object: string, data?: Buffer): Promise<Answer> {
    for (let tries = 1; ; tries++) {
      const { line, bucket } = this.connection();
      const answer = await bucket
        .send(method, [...this.prefix, object].join('/'), data ? headersFor(data) : {}, {
          body: data && [data],
          whole: 2 * BLOCK_SIZE,
        })
        .catch((error: NodeJS.ErrnoException) => error.code ?? error.message);
      const failed = typeof answer === 'string';
      if (!failed && (answer.status < 300 || (answer.status === 404 && !data))) return answer;
      const code = failed ? answer : (/<Code>(\w+)</.exec(answer.text)?.[1] ?? '');
      if (tries === TRIES || line.signal.aborted || !(failed || isTemporary(answer.status)))
        throw new Error(`${this.settings.uri}: ${failed ? '' : `${answer.status} `}${code}`.trim());
      await sleep(100 * tries);
    }
  }

  private connection(): { line: Line; bucket: Bucket } {
    if (this.open && !this.open.line.signal.aborted) return this.open;
    const { uri, ca } = this.settings;
    const line = new Line(PATIENCE_MS);
    setMaxListeners(0, line.signal);
    const endpoint = new URL(this.settings.endpoint);
    const client = new HttpClient(line, endpoint, ca ? readFileSync(ca) : undefined);
    const bucket = new Bucket(client, endpoint, new URL(uri).hostname, this.settings);
    return (this.open = { line, bucket });
  }
}

const headersFor = (data: Buffer): Record<string, string | number> => ({
  'content-type': 'application/octet-stream',
  'content-length': data.length,
  'content-md5': createHash('md5').update(data).digest('base64'),
  'x-amz-content-sha256': createHash('sha256').update(data).digest('hex'),
});
