import { statSync } from 'node:fs';
import { join } from 'node:path';
import { mapConcurrently } from '../../model/concurrency';
import { makeScratchFolder, removeScratch } from '../scratch';
import type { Change, Lease } from '../store';
import { type Bucket, REQUESTS_AT_ONCE } from './bucket';
import type { Lock } from './lock';
import { upload } from './upload';

/**
 * Every write is conditional on an ETag that was read under the lock: the ETags are read, and then the lock is read
 * back. A holder that is suspended after that finds its conditions unmet once its successor has written. So a wrong
 * guess that a holder is dead costs a retry, never a wrong file.
 */

/** Object metadata: the time of the file that was uploaded, which the ledger's stamps hold too. */
export const MODIFIED_MS = 'slotflow-modified-ms';

/** What to put at a key. Without a path, the key is removed. */
interface Content {
  path?: string;
  metadata?: Record<string, string>;
}

/** By key. `null` stands for no object. */
type Etags = Map<string, string | null>;

export class S3Lease implements Lease {
  private readonly folder = makeScratchFolder();
  private backups = 0;

  constructor(
    private readonly bucket: Bucket,
    private readonly prefix: string,
    private readonly lock: Lock,
  ) {}

  scratchPath(name: string): string {
    return join(this.folder, name);
  }

  async publish(steps: readonly (readonly Change[])[]): Promise<void> {
    const keys = [...new Set(steps.flat().map(({ key }) => key))];
    if (keys.length === 0) return;
    const found = await mapConcurrently(keys, REQUESTS_AT_ONCE, (key) => this.bucket.head(this.prefix + key));
    const etags: Etags = new Map(keys.map((key, i) => [key, found[i]?.etag ?? null]));
    for (const changes of steps) if (changes.length > 0) await this.apply(changes, etags);
    // A successor may have read these keys before the last write, and would then undo it unawares.
    await this.lock.confirm();
  }

  async release(): Promise<void> {
    await this.lock.release();
    removeScratch(this.folder);
  }

  private async apply(changes: readonly Change[], etags: Etags): Promise<void> {
    const backups = await mapConcurrently(
      changes,
      REQUESTS_AT_ONCE,
      async ({ key }): Promise<Content> => (changes.length > 1 && etags.get(key) ? this.backUp(key) : {}),
    );
    await this.lock.confirm();
    const done: number[] = [];
    try {
      await mapConcurrently(changes, REQUESTS_AT_ONCE, async ({ key, scratch }, i) => {
        await this.replace(key, scratch === undefined ? {} : this.contentOf(scratch), etags);
        done.push(i);
      });
    } catch (error) {
      // Where there is no way back, the ledger's "unfinished" mark still tells the truth.
      const undo = (i: number): Promise<void> => this.replace(changes[i]!.key, backups[i]!, etags);
      if (done.length > 0)
        await this.lock
          .confirm()
          .then(() => mapConcurrently(done, REQUESTS_AT_ONCE, undo))
          .catch(() => {});
      throw error;
    } finally {
      for (const { path } of backups) if (path) removeScratch(path);
    }
  }

  private contentOf(scratch: string): Content {
    const path = this.scratchPath(scratch);
    return { path, metadata: { [MODIFIED_MS]: String(statSync(path).mtimeMs) } };
  }

  private async backUp(key: string): Promise<Content> {
    const path = this.scratchPath(`.backup-${this.backups++}`);
    const found = await this.bucket.download(this.prefix + key, path);
    return found ? { path, metadata: found.metadata } : {};
  }

  private async replace(key: string, { path, metadata }: Content, etags: Etags): Promise<void> {
    const replaces = etags.get(key) ?? null;
    if (path === undefined) {
      if (replaces && !(await this.bucket.remove(this.prefix + key, replaces))) throw this.lock.lost();
      etags.set(key, null);
      return;
    }
    const etag = await upload(this.bucket, this.prefix + key, path, { replaces, metadata });
    if (!etag) throw this.lock.lost();
    etags.set(key, etag);
  }
}
