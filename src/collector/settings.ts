import { X509Certificate } from 'node:crypto';
import { z } from 'zod';
import { jesName, outputClass } from '../../sapi/attributes.js';
import { duration, flag, listOf } from '../../sapi/values.js';
import { defaultAttributes } from '../input/unattended.js';
import { jobClass } from '../jobs/settings.js';
import { pemFile } from '../security/certificates.js';

/** It ends before `/zosmf`. The message does not repeat it, since it may hold a password. */
const baseUrl = z.string().transform((text, context) => {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !(url.username || url.password || url.search))
    return url.origin + url.pathname.replace(/(?:\/zosmf(?:\/restjobs\/jobs)?)?\/*$/, '');
  context.addIssue('write https://host:port, without a user, a password or a query');
  return z.NEVER;
});

const period = duration.refine(
  (time) => time > 0 && time < 2 ** 31,
  'must be more than 0, and at most 24d',
);

function isCertificate(pem: string): boolean {
  try {
    return Boolean(new X509Certificate(pem));
  } catch {
    return false;
  }
}

const collector = (folder: string) =>
  z.strictObject({
    url: baseUrl,
    user: z.string().regex(/^[^:\p{Cc}]+$/u, 'must be a user name'),
    password: z.string().min(1, 'must not be empty'),
    ca: pemFile(folder).refine(isCertificate, 'holds no certificate in PEM').optional(),
    owner: jesName().min(1).optional(),
    prefix: jesName().min(1).default('*'),
    class: listOf(jobClass).optional(),
    outputClass: listOf(outputClass).optional(),
    every: period.prefault('1m'),
    timeout: period.prefault('2m'),
    purge: flag.default(false),
    attributes: defaultAttributes,
  });

export type CollectorSettings = z.output<ReturnType<typeof collector>>;

export const collectSettings = (folder: string): z.ZodType<Record<string, CollectorSettings>> =>
  z
    .record(z.string().regex(/^[\w@#$.-]{1,64}$/), collector(folder), {
      error: ({ code }) =>
        code === 'invalid_key' ? 'a name has up to 64 letters, digits, dots and dashes' : undefined,
    })
    .default({});
