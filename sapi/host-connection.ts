import { readFileSync } from 'node:fs';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { json, text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { SAPI_FAULTS, SapiError, type SapiFault } from './sapi-error.js';

/** Each setting defaults to its SPOOLGATE_ variable, such as SPOOLGATE_URL. */
export interface HostOptions {
  url?: string;
  token?: string;
  /** With `password`, used when there is no token. */
  user?: string;
  password?: string;
  /** The path of a PEM file with the authorities to trust, in place of the system's. */
  ca?: string;
}

export interface HostRequest {
  method?: string;
  query?: object;
  headers?: Record<string, string>;
  json?: unknown;
  body?: AsyncIterable<Uint8Array>;
  signal?: AbortSignal;
}

/** The host answered with a problem (RFC 9457). */
export class HostError extends Error {
  override name = 'HostError';

  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Longer than the longest wait for work. */
const SILENCE_MS = 120_000;

/** HTTP to a host's API. It is not built on `fetch`, which keeps a streamed body in memory. */
export class HostConnection {
  private readonly url: string;
  private readonly authorization?: string;
  private readonly ca?: string;

  constructor({
    url = process.env.SPOOLGATE_URL || 'http://127.0.0.1:8080',
    token = process.env.SPOOLGATE_TOKEN,
    user = process.env.SPOOLGATE_USER || 'ADMIN',
    password = process.env.SPOOLGATE_PASSWORD,
    ca = process.env.SPOOLGATE_CA,
  }: HostOptions = {}) {
    if (ca) this.ca = authoritiesIn(ca);
    this.url = (/^https?:/i.test(url) ? url : `http://${url}`).replace(/\/+$/, '');
    if (!URL.canParse(this.url)) throw new Error(`"${url}" is no URL of a host`);
    if (token) this.authorization = `Bearer ${token.trim()}`;
    else if (password) {
      this.authorization = `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
    }
  }

  /** Gives the answer's JSON. `path` follows /api/v1. */
  async call<T>(path: string, request: HostRequest = {}): Promise<T> {
    const response = await this.open(path, request);
    if (response.statusCode !== 204) return (await json(response)) as T;
    response.resume();
    return undefined as T;
  }

  /** Gives the answer as a stream. */
  async open(path: string, options: HostRequest = {}): Promise<IncomingMessage> {
    const url = new URL(`${this.url}/api/v1${path}`);
    for (const [key, value] of Object.entries(options.query ?? {})) {
      for (const item of [value ?? []].flat()) url.searchParams.append(key, String(item));
    }
    const response = await this.send(url, options);
    if (response.statusCode! < 300) return response;
    const { detail, fault } = parseProblem(await text(response));
    const message = detail ?? `${url.origin} answered ${response.statusCode}`;
    if (fault && fault in SAPI_FAULTS) throw new SapiError(fault, message);
    throw new HostError(response.statusCode!, message);
  }

  private send(
    url: URL,
    { method, headers, json, body, signal }: HostRequest,
  ): Promise<IncomingMessage> {
    return new Promise((resolve, reject) => {
      const request = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, {
        method: method ?? (json || body ? 'POST' : 'GET'),
        headers: {
          ...(this.authorization && { authorization: this.authorization }),
          ...(json !== undefined && { 'content-type': 'application/json' }),
          ...headers,
        },
        signal,
        ca: this.ca,
      });
      request.setTimeout(SILENCE_MS, () => request.destroy(new Error('no answer')));
      request.on('response', (response) => {
        // A reader may pause for as long as its printer does.
        request.setTimeout(0);
        // The host may refuse before it has the whole body.
        response.on('end', () => request.writableEnded || request.destroy());
        resolve(response);
      });
      request.on('error', (error: NodeJS.ErrnoException) => {
        const why = `cannot reach the host at ${url.origin}: ${error.code ?? error.message}${hintAt(error, url)}`;
        reject(signal?.aborted ? error : new SapiError('unavailable', why));
      });
      if (body) pipeline(body, request).catch(reject);
      else request.end(json === undefined ? undefined : JSON.stringify(json));
    });
  }
}

function authoritiesIn(path: string): string {
  let pem: string;
  try {
    pem = readFileSync(path, 'utf8');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new Error(`cannot read the CA file ${path} (${code})`, { cause: error });
  }
  if (pem.includes('CERTIFICATE-----')) return pem;
  throw new Error(`the CA file ${path} has no certificate in PEM`);
}

function hintAt({ code = '', message }: NodeJS.ErrnoException, { protocol }: URL): string {
  if (/SELF_SIGNED|^UNABLE_TO_(?:GET_ISSUER|VERIFY)/.test(code))
    return "; set SPOOLGATE_CA to the PEM file of the certificate's authority";
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') return '; its certificate is for another name';
  if (code === 'EPROTO') return '; if it has no TLS, write http://';
  return protocol === 'http:' && message === 'socket hang up'
    ? '; if it has TLS, write https://'
    : '';
}

function parseProblem(body: string): { detail?: string; fault?: SapiFault } {
  try {
    return { ...(JSON.parse(body) as object) };
  } catch {
    return {};
  }
}
