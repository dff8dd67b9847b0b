import { once } from 'node:events';
import http, {
  type ClientRequest,
  type IncomingHttpHeaders,
  type IncomingMessage,
} from 'node:http';
import https from 'node:https';
import type { LookupFunction } from 'node:net';
import { RetryLater } from '../target.js';
import type { Connection, Line } from './connections.js';

export interface Request {
  method: string;
  /** With the query. It is sent as it stands. */
  path: string;
  headers: http.OutgoingHttpHeaders;
  body?: Iterable<Buffer> | AsyncIterable<Buffer>;
  /** The answer's body is wanted whole, and may have this many bytes. */
  whole?: number;
}

export interface Answer {
  status: number;
  /** Such as "404 Not Found". */
  statusLine: string;
  headers: IncomingHttpHeaders;
  /** The start of the body. */
  text: string;
  body: Buffer;
}

/** A body is written in pieces of this size, each of which shows that the server is alive. */
const PIECE = 64 * 1024;
const LONGEST_ANSWER = 16 * 1024;
/** Not every server answers `Expect: 100-continue` (RFC 9110, 10.1.1). */
const CONTINUE_MS = 1000;

/** One connection to one server. It follows no redirect and uses no proxy. */
export class HttpClient implements Connection {
  private readonly agent: http.Agent;

  constructor(
    private readonly line: Line,
    private readonly server: URL,
    ca: Buffer | undefined,
    lookup?: LookupFunction,
  ) {
    // The timeout applies to an idle socket, which servers commonly close after five seconds.
    const options = { keepAlive: true, timeout: 4000, ca, lookup };
    this.agent = server.protocol === 'https:' ? new https.Agent(options) : new http.Agent(options);
    line.onCut(() => this.agent.destroy());
  }

  send({ body = [], whole, ...head }: Request): Promise<Answer> {
    return this.line.wait(async (alive) => {
      const request = http.request(this.server.origin, { ...head, agent: this.agent });
      const answered = new Promise<IncomingMessage>((resolve, reject) => {
        request.on('response', resolve).on('error', reject);
        upload(request, body, alive).catch(reject);
      });
      const answer = await read(await answered, whole);
      // A server may answer before it has the whole body.
      if (!request.writableEnded) request.destroy();
      return answer;
    });
  }

  end(): Promise<void> {
    return Promise.resolve(this.agent.destroy());
  }
}

async function upload(
  request: ClientRequest,
  body: NonNullable<Request['body']>,
  alive: () => void,
): Promise<void> {
  if (request.hasHeader('expect'))
    await once(request, 'continue', { signal: AbortSignal.timeout(CONTINUE_MS) }).catch(() => {});
  for await (const chunk of body) {
    for (let start = 0; start < chunk.length; start += PIECE) {
      // The request reports its own errors.
      await new Promise((written) => request.write(chunk.subarray(start, start + PIECE), written));
      if (request.destroyed) return;
      alive();
    }
  }
  request.end();
}

async function read(response: IncomingMessage, whole?: number): Promise<Answer> {
  const { statusCode: status = 0, statusMessage = '', headers } = response;
  const chunks: Buffer[] = [];
  let length = 0;
  try {
    for await (const chunk of response as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      if ((length += chunk.length) > (whole ?? LONGEST_ANSWER)) break;
    }
  } catch (error) {
    // Otherwise the status stands, even if the body breaks off.
    if (whole) throw error;
  }
  const body = Buffer.concat(chunks);
  const text = body.toString('utf8', 0, LONGEST_ANSWER);
  return { status, statusLine: `${status} ${statusMessage}`.trim(), headers, text, body };
}

/** 409 is how a server says that a request with the same key is still being worked on. */
export const isTemporary = (status: number): boolean =>
  status >= 500 || [408, 409, 425, 429].includes(status);

/** `Retry-After` is a number of seconds or a date (RFC 9110, 10.2.3). */
export function temporaryFault(reason: string, { headers }: Answer): Error {
  const value = headers['retry-after'] ?? '';
  const date = Date.parse(value.endsWith('GMT') ? value : `${value} GMT`);
  const seconds = /^\d+$/.test(value) ? Number(value) : (date - Date.now()) / 1000;
  return seconds > 0 ? new RetryLater(reason, seconds) : new Error(reason);
}
