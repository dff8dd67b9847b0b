import { z } from 'zod';
import { readSiteFile, serverUri, siteFile, uriWithoutQuery } from '../address.js';
import { connectedTarget } from '../remote/connections.js';
import { eachDocument } from '../documents.js';
import { type FileOptions, fileOptions, namesOf } from '../remote/file-names.js';
import { HttpClient } from '../remote/http-client.js';
import type { TargetKind } from '../target.js';
import type { Bucket } from './bucket.js';

const ENDPOINT = 'https://host or https://host:port';
const word = z.string().regex(/^[!-~]+$/, 'must be ASCII without blanks');

export const bucketSettings = z.object({
  uri: uriWithoutQuery('s3://bucket/prefix').regex(
    /^s3:\/\/\w[\w.-]*(?:\/|$)/i,
    'write s3://bucket/prefix, and name the server in endpoint',
  ),
  endpoint: serverUri(ENDPOINT).regex(/^https?:\/\/[^/?@]+\/?$/i, `write ${ENDPOINT}`),
  region: word.default('us-east-1'),
  accessKeyId: word,
  secretAccessKey: z.string().min(1),
  sessionToken: word.optional(),
  ca: z.string().optional(),
});

/** An S3 bucket. Only the configured endpoint and keys are used, never those of the environment. */
export const s3: TargetKind<z.output<typeof bucketSettings>, FileOptions> = {
  settings: (site) => bucketSettings.extend({ ca: siteFile(site) }),
  options: () => fileOptions,
  async open(settings, site) {
    const { Bucket } = await import('./bucket.js');
    const { hostname: name, pathname } = new URL(settings.uri);
    const prefix = decodeURIComponent(pathname).replace(/^\/+/, '');
    const endpoint = new URL(settings.endpoint);
    const ca = readSiteFile(site, settings.ca);
    return connectedTarget<Bucket, FileOptions>({
      origin: endpoint.origin,
      timeout: settings.timeout,
      secrets: [settings.secretAccessKey, settings.sessionToken],
      connect: (line) =>
        Promise.resolve(new Bucket(new HttpClient(line, endpoint, ca), endpoint, name, settings)),
      async deliver(bucket, delivery) {
        const keys = await eachDocument(delivery, (errand) =>
          bucket.store(namesOf(prefix, delivery.options, errand), errand),
        );
        return `wrote ${keys} in the bucket ${name} on ${endpoint.origin}`;
      },
    });
  },
};
