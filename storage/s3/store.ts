import { join } from 'node:path';
import type { FileStamp } from '../../model/file-stamp';
import { stampOf } from '../disk';
import { parseS3 } from '../location';
import { makeScratchFolder, withScratchFolder } from '../scratch';
import type { Holder, Lease, Store } from '../store';
import { Bucket } from './bucket';
import { MODIFIED_MS, S3Lease } from './lease';
import { checkConditions, Lock, sweepLocks } from './lock';

const LEASES = '_slotflow/leases/';

/** The outputs whose store has been seen to honour conditions. */
const checked = new Set<string>();

/** An output folder that is a prefix in a bucket. */
export class S3Store implements Store {
  readonly bucket: Bucket;
  /** Empty, or ends with a slash. */
  readonly prefix: string;

  constructor(private readonly root: string) {
    const { bucket, key } = parseS3(root);
    this.bucket = Bucket.named(bucket);
    this.prefix = key && `${key}/`;
  }

  locationOf(key: string): string {
    return key ? `${this.root}/${key}` : this.root;
  }

  now(): string {
    return new Date(this.bucket.clockMs).toISOString();
  }

  async readText(key: string): Promise<string | undefined> {
    return (await this.bucket.read(this.prefix + key))?.body.toString();
  }

  async exists(key: string): Promise<boolean> {
    return (await this.bucket.head(this.prefix + key)) !== undefined;
  }

  async compare(key: string, stamp: FileStamp): Promise<'intact' | 'altered' | 'absent'> {
    const found = await this.bucket.head(this.prefix + key);
    if (!found) return 'absent';
    if (found.size !== stamp.size) return 'altered';
    if (found.metadata?.[MODIFIED_MS] === String(stamp.modifiedMs)) return 'intact';
    if (!stamp.sha1) return 'altered';
    return withScratchFolder(async (folder) => {
      const copy = join(folder, 'copy');
      if (!(await this.bucket.download(this.prefix + key, copy))) return 'absent';
      return stampOf(copy).sha1 === stamp.sha1 ? 'intact' : 'altered';
    });
  }

  async list(folder: string): Promise<string[]> {
    const { objects, folders } = await this.bucket.list(this.prefix + (folder && `${folder}/`), { shallow: true });
    return [...objects.keys(), ...folders];
  }

  async versionsIn(folder: string): Promise<Map<string, string>> {
    const { objects } = await this.bucket.list(`${this.prefix}${folder}/`, { shallow: true });
    return new Map([...objects].map(([name, { etag }]) => [name, etag]));
  }

  async sizesIn(folder: string): Promise<Map<string, number>> {
    const { objects } = await this.bucket.list(`${this.prefix}${folder}/`, { shallow: true });
    return new Map([...objects].map(([name, { size }]) => [name, size]));
  }

  async fetch(key: string, copy = join(makeScratchFolder(), 'copy')): Promise<string> {
    await this.bucket.download(this.prefix + key, copy);
    return copy;
  }

  async lease(name: string, holder: Holder): Promise<Lease> {
    if (!checked.has(this.root)) await checkConditions(this.bucket, this.prefix + LEASES);
    checked.add(this.root);
    const lock = await Lock.take(this.bucket, this.prefix + LEASES, name, holder);
    try {
      return new S3Lease(this.bucket, this.prefix, lock);
    } catch (error) {
      await lock.release();
      throw error;
    }
  }

  sweep(): Promise<void> {
    return sweepLocks(this.bucket, this.prefix + LEASES);
  }
}
