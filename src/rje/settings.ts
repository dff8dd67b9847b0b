import { z } from 'zod';
import { InputError } from '../../sapi/sysout/index.js';
import { byteSize } from '../../sapi/values.js';
import { asSettings } from '../config/address.js';
import { listenerKeys } from '../input/listener.js';
import { tlsSettings } from '../security/certificates.js';
import { changesBy, initialValues, type Values } from '../system/kind.js';
import { REMOTE_KINDS, remoteNumberOf } from '../system/remote-kinds.js';
import { normalised, operandOf } from '../system/syntax.js';

// eslint-disable-next-line @typescript-eslint/explicit-module-boundary-types -- a schema's type is inferred
export const rjeSettings = (folder: string) =>
  z.preprocess(
    asSettings,
    z.strictObject({
      ...listenerKeys,
      tls: tlsSettings(folder).optional(),
      maxSize: byteSize.optional(),
    }),
  );
export type RjeSettings = z.output<ReturnType<typeof rjeSettings>>;

/** By number. The password is no keyword, because those are displayed, logged and stored. */
export type RemoteSettings = Record<string, { password?: string; values: Values }>;

const remote = z
  .object({
    // It stands in columns 25 to 72 of a card.
    password: z
      .string()
      .regex(/^[!-~]{1,48}$/, 'write 1 to 48 letters, digits or signs, without blanks')
      .optional(),
  })
  .catchall(z.string());

/** `remotes` in the configuration: a password, and the keywords of RMT. */
export const remoteSettings = z
  .record(z.string(), remote)
  .default({})
  .transform((remotes, context): RemoteSettings => {
    const { RMT } = REMOTE_KINDS;
    const settings: RemoteSettings = {};
    for (const [name, { password, ...keys }] of Object.entries(remotes)) {
      try {
        const number = remoteNumberOf(name.toUpperCase());
        if (!number) throw new InputError('write a name such as RMT1');
        if (settings[number]) throw new InputError(`remote ${number} is defined twice`);
        const operands = Object.entries(keys).map(([key, value]) =>
          operandOf(normalised(`${key}=${value}`)),
        );
        const values = initialValues(RMT);
        settings[number] = { password, values: { ...values, ...changesBy(RMT, operands, values) } };
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        context.addIssue({ code: 'custom', path: [name], message: error.message });
      }
    }
    return settings;
  });
