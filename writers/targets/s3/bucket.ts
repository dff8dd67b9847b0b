import { createHash } from 'node:crypto';
import type { OutgoingHttpHeaders } from 'node:http';
import aws4 from 'aws4';
import type { Connection } from '../remote/connections.js';
import type { Errand } from '../documents.js';
import { type FileNames, inTurn } from '../remote/file-names.js';
import {
  type Answer,
  type HttpClient,
  isTemporary,
  type Request,
  temporaryFault,
} from '../remote/http-client.js';
import { type Staged, staging } from '../staged.js';
import { FinalError } from '../target.js';

interface Account {
  region: string;
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

/** Marks an object as one document's, so that a retry knows its own work. */
const OWNER = 'x-amz-meta-spoolgate-id';
/** Above this size, the server is asked first whether it will take the body. */
const LARGE = 1024 * 1024;
/** Codes that come with a 4xx status and yet may pass. */
const PASSING = ['RequestTimeout', 'RequestTimeTooSkewed', 'IncompleteBody', 'BadDigest'];

/** S3's REST interface, with the bucket in the path. An object appears whole or not at all. */
export class Bucket implements Connection {
  constructor(
    private readonly client: HttpClient,
    private readonly endpoint: URL,
    private readonly name: string,
    private readonly account: Account,
  ) {}

  /** Gives the key under which the document stands. */
  store({ wanted, fallback }: FileNames, errand: Errand): Promise<string> {
    const [sha256, md5] = [createHash('sha256'), createHash('md5')];
    async function* bytes(): AsyncGenerator<Uint8Array> {
      for await (const chunk of errand.bytes()) {
        sha256.update(chunk);
        md5.update(chunk);
        yield chunk;
      }
    }
    return staging(bytes(), async (body) => {
      const headers = {
        'content-type': errand.document.contentType,
        'content-length': body.size,
        // A bucket with Object Lock insists on it.
        'content-md5': md5.digest('base64'),
        'x-amz-content-sha256': sha256.digest('hex'),
        [OWNER]: errand.id,
        ...(body.size > LARGE && { expect: '100-continue' }),
      };
      const place = `${this.endpoint.origin}/${this.name}/${wanted}`;
      if (await inTurn(place, () => this.claim(wanted, headers, body))) return wanted;
      check(await this.send('PUT', fallback, headers, { body: body.bytes() }), fallback);
      return fallback;
    });
  }

  end(): Promise<void> {
    return this.client.end();
  }

  /** Looks first, because not every store honours `If-None-Match`. */
  private async claim(key: string, headers: OutgoingHttpHeaders, body: Staged): Promise<boolean> {
    const found = await this.send('HEAD', key, {});
    if (found.status === 200) return found.headers[OWNER] === headers[OWNER];
    // A key that may only write is refused here, and the PUT explains any other refusal better.
    if (isTemporary(found.status)) check(found, key);
    let answer = await this.send(
      'PUT',
      key,
      { ...headers, 'if-none-match': '*' },
      { body: body.bytes() },
    );
    if (answer.status === 501) {
      if (found.status !== 404) return false;
      answer = await this.send('PUT', key, headers, { body: body.bytes() });
    }
    if (answer.status === 412) return false;
    check(answer, key);
    return true;
  }

  /** Signs and sends one request. */
  send(
    method: string,
    key: string,
    headers: OutgoingHttpHeaders,
    rest?: Pick<Request, 'body' | 'whole'>,
  ): Promise<Answer> {
    const { region, accessKeyId, secretAccessKey, sessionToken } = this.account;
    const path = `/${this.name}/${key.split('/').map(encode).join('/')}`;
    const signed = aws4.sign(
      { service: 's3', region, host: this.endpoint.host, method, path, headers },
      { accessKeyId, secretAccessKey, sessionToken },
    );
    return this.client.send({ method, path, headers: signed.headers!, ...rest });
  }
}

/** Signature Version 4 leaves only RFC 3986's unreserved characters as they are. */
function encode(segment: string): string {
  return encodeURIComponent(segment).replace(
    /[!'()*]/g,
    (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

function check(answer: Answer, key: string): void {
  if (answer.status >= 200 && answer.status < 300) return;
  const [code, message] = ['Code', 'Message'].map(
    (tag) => new RegExp(`<${tag}>([^<]*)<`).exec(answer.text)?.[1],
  );
  const reason = [`cannot write ${key}`, answer.statusLine, code, message]
    .filter(Boolean)
    .join(': ');
  const passing = isTemporary(answer.status) || PASSING.includes(code ?? '');
  throw passing ? temporaryFault(reason, answer) : new FinalError(reason);
}
