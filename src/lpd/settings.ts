import { z } from 'zod';
import { byteSize } from '../../sapi/values.js';
import { asSettings } from '../config/address.js';
import { listenerKeys } from '../input/listener.js';
import { defaultAttributes } from '../input/unattended.js';
import { tlsSettings } from '../security/certificates.js';

// eslint-disable-next-line @typescript-eslint/explicit-module-boundary-types -- a schema's type is inferred
export const lpdSettings = (folder: string) =>
  z.preprocess(
    asSettings,
    z.strictObject({
      ...listenerKeys,
      tls: tlsSettings(folder).optional(),
      maxSize: byteSize.optional(),
      attributes: defaultAttributes,
    }),
  );
export type LpdSettings = z.output<ReturnType<typeof lpdSettings>>;
