import { isIPv4 } from 'node:net';
import { z } from 'zod';
import { byteSize, duration, flag } from '../../sapi/values.js';
import { asSettings } from '../config/address.js';
import { listenerKeys } from '../input/listener.js';
import { defaultAttributes } from '../input/unattended.js';
import { tlsSettings } from '../security/certificates.js';
import { FIRST_UNPRIVILEGED_PORT } from './addresses.js';

const portRange = z.string().transform((text, context) => {
  const [, from, to = from] = /^(\d{1,5})(?: ?- ?(\d{1,5}))?$/.exec(text) ?? [];
  const [first, last] = [Number(from), Number(to)];
  if (first >= FIRST_UNPRIVILEGED_PORT && first <= last && last <= 65535) return { first, last };
  context.addIssue(`"${text}" is no range of ports from 1024 up; write 50000-50099`);
  return z.NEVER;
});

// eslint-disable-next-line @typescript-eslint/explicit-module-boundary-types -- a schema's type is inferred
export const ftpSettings = (folder: string) =>
  z.preprocess(
    asSettings,
    z
      .strictObject({
        ...listenerKeys,
        tls: tlsSettings(folder).optional(),
        requireTls: flag.default(false),
        passive: z
          .strictObject({
            ports: portRange.optional(),
            address: z.string().refine(isIPv4, 'must be an IPv4 address').optional(),
          })
          .prefault({}),
        maxSize: byteSize.optional(),
        jobWait: duration.prefault('10m'),
        attributes: defaultAttributes,
      })
      .refine(({ tls, requireTls }) => tls || !requireTls, {
        path: ['requireTls'],
        message: 'needs tls, with cert and key',
      }),
  );
export type FtpSettings = z.output<ReturnType<typeof ftpSettings>>;
