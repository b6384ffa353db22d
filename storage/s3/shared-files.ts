import { mapConcurrently } from '../../model/concurrency';
import { parseS3 } from '../location';
import type { SharedFiles } from '../shared-files';
import { Bucket, REQUESTS_AT_ONCE } from './bucket';
import { downloadRanges } from './ranges';
import { put, upload } from './upload';

function objectAt(location: string): [Bucket, string] {
  const { bucket, key } = parseS3(location);
  return [Bucket.named(bucket), key];
}

export const IN_BUCKETS: SharedFiles = {
  makeFolder(): void {},
  async read(location): Promise<Buffer | undefined> {
    const [bucket, key] = objectAt(location);
    return (await bucket.read(key))?.body;
  },
  async write(location, content): Promise<void> {
    await put(...objectAt(location), content);
  },
  async send(path, location): Promise<void> {
    await upload(...objectAt(location), path);
  },
  async fetch(location, copy, ranges): Promise<string | undefined> {
    const [bucket, key] = objectAt(location);
    const isThere = ranges ? await downloadRanges(bucket, key, ranges, copy) : await bucket.download(key, copy);
    return isThere ? copy : undefined;
  },
  async idleMsIn(folder): Promise<Map<string, number>> {
    const [bucket, prefix] = objectAt(`${folder}/`);
    const idleMs = new Map<string, number>();
    for (const [key, { writtenMs }] of (await bucket.list(prefix)).objects) {
      const name = key.split('/')[0]!;
      idleMs.set(name, Math.min(bucket.clockMs - writtenMs, idleMs.get(name) ?? Number.POSITIVE_INFINITY));
    }
    return idleMs;
  },
  async remove(location): Promise<void> {
    const [bucket, key] = objectAt(location);
    await bucket.remove(key);
  },
  async removeFolder(folder): Promise<void> {
    const [bucket, prefix] = objectAt(`${folder}/`);
    const names = [...(await bucket.list(prefix)).objects.keys()];
    await mapConcurrently(names, REQUESTS_AT_ONCE, (name) => bucket.remove(prefix + name));
  },
};
