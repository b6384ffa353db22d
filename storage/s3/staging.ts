import { join } from 'node:path';
import { mapConcurrently } from '../../model/concurrency';
import { Cache, evictedAmong, type InUse } from '../cache';
import { parseS3 } from '../location';
import { shortDigest } from '../owner';
import { scratchRoot, withScratchFolder } from '../scratch';
import { parseSealed, sealedJson } from '../sealed-json';
import type { ByteRange, ChunkFinder, Staging } from '../staging';
import { REQUESTS_AT_ONCE } from './bucket';
import { downloadRanges } from './ranges';
import { S3Store } from './store';
import { put, upload } from './upload';

const CACHE = '_slotflow/cache';

/**
 * Staged input in the output's bucket. A worker keeps none of it: a chunk is uploaded as soon as it is whole, and a
 * pipeline fetches only its own days. Writes need no condition, since a chunk's name fixes its bytes and an index
 * says which version it describes.
 */
export class S3Staging implements Staging {
  readonly spareRequests = REQUESTS_AT_ONCE;
  private readonly store: S3Store;
  private readonly local: Cache;
  /** With an overlay: the bucket's chunks that would have been removed. */
  private readonly disowned = new Set<string>();

  /** With `overlay`, the bucket is only read, and what is new stays in that folder. */
  constructor(
    output: string,
    private readonly overlay?: string,
  ) {
    this.store = new S3Store(output);
    this.local = new Cache([overlay ?? join(scratchRoot(), `staged-${shortDigest(output)}`)]);
  }

  get folders(): Cache['folders'] {
    return this.local.folders;
  }

  async indexes<T>(): Promise<(name: string) => Promise<T | undefined>> {
    const { objects } = await this.store.bucket.list(this.keyOf('index/'));
    return async (name) => {
      const found = objects.has(name) ? await this.store.bucket.read(this.keyOf(`index/${name}`)) : undefined;
      return parseSealed(found?.body.toString());
    };
  }

  async writeIndex(name: string, index: object): Promise<void> {
    if (!this.overlay) await put(this.store.bucket, this.keyOf(`index/${name}`), sealedJson(index));
  }

  async keepChunk(name: string): Promise<void> {
    if (this.overlay) return;
    await withScratchFolder(async (folder) => {
      const path = join(folder, name);
      // If it is gone, another activity of this worker made the same chunk and is uploading it.
      if (this.local.takeChunk(name, path)) await upload(this.store.bucket, this.keyOf(`chunks/${name}`), path);
    });
  }

  async adoptChunk(name: string, location: string): Promise<void> {
    const { bucket, key } = parseS3(location);
    const CopySource = [bucket, ...key.split('/')].map(encodeURIComponent).join('/');
    await this.store.bucket.request('write', this.keyOf(`chunks/${name}`), (s3, target) =>
      s3.copyObject({ ...target, CopySource }),
    );
  }

  async removeChunk(name: string): Promise<void> {
    this.local.removeChunk(name);
    if (this.overlay) this.disowned.add(name);
    else await this.store.bucket.remove(this.keyOf(`chunks/${name}`));
  }

  withChunks<T>(work: (find: ChunkFinder) => Promise<T>): Promise<T> {
    return withScratchFolder((folder) =>
      work(async (name, ranges) => (this.overlay && this.local.findChunk(name)) || this.fetch(name, ranges, folder)),
    );
  }

  async locateChunk(name: string): Promise<string | undefined> {
    const key = `${CACHE}/chunks/${name}`;
    return (await this.store.exists(key)) ? this.store.locationOf(key) : undefined;
  }

  async trim(maxBytes: number, inUse?: InUse): Promise<void> {
    const { bucket } = this.store;
    const entries = [...(await bucket.list(this.keyOf(''))).objects].map(([key, { size, writtenMs }]) => {
      const [kind, name = ''] = key.split('/');
      return { key, name, isIndex: kind === 'index', size, writtenMs };
    });
    const evicted = evictedAmong(entries, maxBytes, inUse);
    await mapConcurrently(evicted, REQUESTS_AT_ONCE, ({ key }) => bucket.remove(this.keyOf(key)));
  }

  private async fetch(name: string, ranges: readonly ByteRange[], folder: string): Promise<string | undefined> {
    if (this.disowned.has(name)) return undefined;
    const path = join(folder, name);
    return (await downloadRanges(this.store.bucket, this.keyOf(`chunks/${name}`), ranges, path)) ? path : undefined;
  }

  private keyOf(name: string): string {
    return `${this.store.prefix}${CACHE}/${name}`;
  }
}
