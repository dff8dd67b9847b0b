import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { createSecureContext } from 'node:tls';
import { z } from 'zod';
import { InputError } from '../../sapi/sysout/index.js';
import { parsedBy } from '../../sapi/values.js';

interface Pem {
  cert: string;
  key: string;
}

/** A listener's certificate and key, which a reload renews. Connections that are open keep the old ones. */
export class Certificate {
  #pem: Pem;
  readonly #servers: { setSecureContext(pem: Pem): void }[] = [];

  constructor(pem: Pem) {
    this.#pem = pem;
  }

  /** For a handshake that begins now. */
  get pem(): Pem {
    return this.#pem;
  }

  /** Keeps a server that outlives a handshake up to date. */
  supply(server: { setSecureContext(pem: Pem): void }): void {
    this.#servers.push(server);
  }

  renew({ pem }: Certificate): void {
    this.#pem = pem;
    for (const server of this.#servers) server.setSecureContext(pem);
  }
}

type Listeners = Record<string, { tls?: Certificate } | undefined>;

export function renewCertificates(running: Listeners, fresh: Listeners): void {
  for (const [name, listener] of Object.entries(running)) {
    const renewed = fresh[name]?.tls;
    if (renewed) listener?.tls?.renew(renewed);
  }
}

/** The path of a PEM file, as its text. */
export const pemFile = (folder: string): z.ZodType<string, string> =>
  parsedBy((path) => {
    try {
      return readFileSync(resolve(folder, path), 'utf8');
    } catch (error) {
      throw new InputError(`cannot read ${path} (${(error as NodeJS.ErrnoException).code})`);
    }
  });

/** A listener's `tls`. */
export const tlsSettings = (folder: string): z.ZodType<Certificate> =>
  z.strictObject({ cert: pemFile(folder), key: pemFile(folder) }).transform((files, context) => {
    try {
      // Node takes an empty file for none, and would then fail every handshake.
      if (!files.cert || !files.key) throw new Error('a file is empty');
      createSecureContext(files);
      return new Certificate(files);
    } catch (error) {
      context.addIssue(`cert and key are no pair in PEM: ${(error as Error).message}`);
      return z.NEVER;
    }
  });
