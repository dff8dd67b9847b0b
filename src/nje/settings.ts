import { z } from 'zod';
import { jesName } from '../../sapi/attributes.js';
import { codePageNamed, InputError } from '../../sapi/sysout/index.js';
import { duration, flag, listOf, oneOf, parsedBy, wholeNumber } from '../../sapi/values.js';
import { address, asSettings } from '../config/address.js';
import { listenerKeys } from '../input/listener.js';
import { pemFile, tlsSettings } from '../security/certificates.js';
import { NODE_NAME, USUAL_RESISTANCE } from '../system/network-kinds.js';

export const DEFAULT_CODE_PAGE = '1047';

const listener = (folder: string) =>
  z.strictObject({ ...listenerKeys, tls: tlsSettings(folder).optional(), plain: flag.optional() });
export type NjeSettings = z.output<ReturnType<typeof listener>>;
export const njeSettings = (folder: string): z.ZodType<NjeSettings> =>
  z.preprocess(asSettings, listener(folder));

const NAME_RULE = 'a node name is 1 to 8 letters or digits';
const nodeName = jesName().regex(NODE_NAME, NAME_RULE);
const password = z
  .string()
  .toUpperCase()
  .regex(/^[!-~]{1,8}$/, 'has 1 to 8 characters');
const resistance = wholeNumber(0, 2000);

const codePage = parsedBy((name) => {
  const found = codePageNamed(name);
  if (!found.ebcdic) throw new InputError('must be EBCDIC, such as 037 or 1047');
  return found.name;
});

const node = (folder: string) =>
  z.strictObject({
    address: address.optional(),
    password: z
      .preprocess(
        (given) => (typeof given === 'string' ? { send: given, verify: given } : given),
        z.strictObject({ send: password.optional(), verify: password.optional() }),
      )
      .optional(),
    tls: z.union([flag, oneOf(['implicit'])], 'must be true, false or implicit').optional(),
    ca: pemFile(folder).optional(),
    timeout: listenerKeys.timeout,
    retry: duration.refine((time) => time > 0, 'must be more than 0').prefault('10s'),
    codepage: codePage.prefault(DEFAULT_CODE_PAGE),
    via: z
      .preprocess(
        (given): unknown =>
          typeof given === 'string' || Array.isArray(given)
            ? Object.fromEntries([given].flat().map((one: unknown) => [one, USUAL_RESISTANCE]))
            : given,
        z.record(nodeName, resistance),
      )
      .optional(),
    resistance: resistance.optional(),
    authority: listOf(oneOf(['display', 'job', 'device', 'system'])).optional(),
    user: jesName().min(1).optional(),
    trust: flag.default(false),
  });
export type NodeSettings = z.output<ReturnType<typeof node>>;

/** A node may stand with no keys at all. */
export const nodeSettings = (folder: string): z.ZodType<Record<string, NodeSettings>> =>
  z
    .record(
      nodeName,
      z.preprocess((given) => asSettings(given || {}), node(folder)),
      {
        error: (issue) => (issue.code === 'invalid_key' ? NAME_RULE : undefined),
      },
    )
    .default({});

/** For a node that only the deck or a command defines. */
export const USUAL_SETTINGS = node('').parse({});
