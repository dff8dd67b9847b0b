import { z } from 'zod';
import { wholeNumber } from '../../sapi/values.js';
import { address, asSettings } from '../config/address.js';
import { tlsSettings } from '../security/certificates.js';
import { peersOr } from '../security/peers.js';

// eslint-disable-next-line @typescript-eslint/explicit-module-boundary-types -- a schema's type is inferred
export const httpSettings = (folder: string) =>
  z.preprocess(
    asSettings,
    z
      .strictObject({
        address: address.prefault('127.0.0.1:8080'),
        tls: tlsSettings(folder).optional(),
        allow: peersOr(['0.0.0.0/0', '::/0']),
        /** Whose X-Forwarded-For is believed. */
        proxies: peersOr([]),
        connections: wholeNumber(1, 1_000_000).default(10_000),
      })
      .transform(({ address, ...settings }) => ({ ...address, ...settings })),
  );
export type HttpSettings = z.output<ReturnType<typeof httpSettings>>;
