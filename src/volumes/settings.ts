import { resolve } from 'node:path';
import { z } from 'zod';
import { byteSize, flag, wholeNumber } from '../../sapi/values.js';
import { siteFile } from '../../writers/targets/address.js';
import { bucketSettings } from '../../writers/targets/s3/index.js';
import type { Site } from '../../writers/targets/target.js';
import { type Configured, DATABASE_VOLUME, IN_DATABASE } from './tables.js';

export const VOLUME_NAME = /^[A-Z0-9@#$]{1,8}$/;

export type BucketSettings = z.output<typeof bucketSettings>;
export type VolumeSettings = Configured & { bucket?: BucketSettings };

const common = {
  size: byteSize.refine((bytes) => bytes > 0, 'must be more than 0').optional(),
  warn: wholeNumber(0, 100).default(80),
  start: flag.default(true),
};

function schemaFor(name: string, given: object, site: Site): z.ZodType<VolumeSettings> {
  if (name === DATABASE_VOLUME)
    return z
      .strictObject(common)
      .transform(({ size = null, ...rest }) => ({ ...rest, size, location: IN_DATABASE }));
  if ('uri' in given)
    return z
      .strictObject({ ...common, ...bucketSettings.shape, ca: siteFile(site) })
      .transform(({ size = null, warn, start, ca, ...bucket }) => ({
        ...{ size, warn, start, location: bucket.uri.replace(/^s3/i, 's3') },
        bucket: { ...bucket, ca: ca && resolve(site.folder, ca) },
      }));
  return z
    .strictObject({ ...common, folder: z.string('give a folder, or the uri of a bucket').min(1) })
    .transform(({ size = null, folder, ...rest }) => ({
      ...{ ...rest, size },
      location: resolve(site.folder, folder),
    }));
}

/** `volumes` in the configuration. */
export function volumeSettings(site: Site): z.ZodType<ReadonlyMap<string, VolumeSettings>> {
  return z
    .record(z.string(), z.looseObject({}))
    .default({})
    .transform((all, context) => {
      const volumes = new Map<string, VolumeSettings>();
      for (const [key, given] of Object.entries(all)) {
        const name = key.toUpperCase();
        const { data, error } = schemaFor(name, given, site).safeParse(given);
        for (const issue of error?.issues ?? [])
          context.addIssue({ ...issue, path: [key, ...issue.path] });
        if (!VOLUME_NAME.test(name) || volumes.has(name)) {
          const message = 'a volume needs a name of its own, of 1 to 8 letters or digits';
          context.addIssue({ code: 'custom', path: [key], message });
        }
        if (data) volumes.set(name, data);
      }
      return volumes;
    });
}
