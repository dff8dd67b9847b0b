import type { Row } from '../checkpoint/tables.js';
import { BucketStore } from './bucket-store.js';
import { FolderStore } from './folder-store.js';
import type { VolumeSettings } from './settings.js';
import { type Store, VolumeUnavailable } from './store.js';

export type Located = Pick<Row<'volumes'>, 'name' | 'location' | 'label'>;

/** Opens volumes as this process reaches them: where its configuration says, or else where they were started. */
export class Stores {
  private readonly open = new Map<string, { key: string; store: Store }>();

  constructor(private readonly config: { volumes: ReadonlyMap<string, VolumeSettings> }) {}

  locationOf({ name, location }: Located): string {
    return this.config.volumes.get(name)?.location ?? location;
  }

  of(volume: Located): Store {
    const { name, label } = volume;
    const location = this.locationOf(volume);
    const bucket = this.config.volumes.get(name)?.bucket;
    if (!bucket && location.startsWith('s3:'))
      throw new Error(`the configuration lacks volumes.${name}, with the keys to ${location}`);
    const key = JSON.stringify([label, location, bucket]);
    if (this.open.get(name)?.key !== key) {
      const store = bucket ? new BucketStore(bucket, label) : new FolderStore(location, label);
      this.open.set(name, { key, store });
    }
    return this.open.get(name)!.store;
  }

  /** Gives nothing only if the volume is there and the object is not. */
  async read(volume: Located, object: string): Promise<Buffer | undefined> {
    try {
      const store = this.of(volume);
      const data = await store.read(object);
      if (!data) await store.check();
      return data;
    } catch (error) {
      throw new VolumeUnavailable(volume.name, (error as Error).message);
    }
  }
}
