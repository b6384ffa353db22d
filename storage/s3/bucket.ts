import { createWriteStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { isMainThread } from 'node:worker_threads';
import type { HeadObjectCommandOutput, S3 } from '@aws-sdk/client-s3';
import { explained, isConditionUnmet, isExpiry, isNoSuchKey, isPassing, lacksCredentials } from './faults';
import { createClient } from './sdk';

/** How many requests one step has under way. Each takes tens of milliseconds, whatever its size. */
export const REQUESTS_AT_ONCE = 16;
/** How long a request is repeated before its activity's own retries take over. */
const PATIENCE_MS = 60_000;
/** A store that has never answered is more likely mistyped than away. */
const FIRST_PATIENCE_MS = 8000;
const LONGEST_PAUSE_MS = 3000;

export interface ObjectFacts {
  etag: string;
  size: number;
  /** By the store's clock. */
  writtenMs: number;
  metadata?: Record<string, string>;
  storageClass?: string;
  /** In a listing, only if it asked for that. */
  isRestored?: boolean;
  /** An archive tier of Intelligent-Tiering, which no listing tells. */
  archiveTier?: string;
}

function factsOf(answer: Omit<HeadObjectCommandOutput, '$metadata'>): ObjectFacts {
  return {
    etag: quoted(answer.ETag!),
    size: answer.ContentLength ?? 0,
    writtenMs: answer.LastModified?.getTime() ?? 0,
    metadata: answer.Metadata,
    storageClass: answer.StorageClass,
    isRestored: answer.Restore?.includes('ongoing-request="false"'),
    archiveTier: answer.ArchiveStatus,
  };
}

/** Some stores leave out the quotes in some of their answers. */
export function quoted(etag: string): string {
  return etag.startsWith('"') ? etag : `"${etag}"`;
}

function unless<T>(isExpected: (error: unknown) => boolean, request: Promise<T>): Promise<T | undefined> {
  return request.catch((error: unknown) => (isExpected(error) ? undefined : Promise.reject(error)));
}

/** One bucket. Every request is repeated through passing faults, and an object that is absent gives `undefined`. */
export class Bucket {
  private static readonly open = new Map<string, Bucket>();
  /** The latest time that the store has told, to the second: the one clock that a fleet shares. */
  clockMs = 0;
  private client = this.newClient();
  /** Whether the credentials have been good. A thread only reads what the main one has listed. */
  private wasAdmitted = !isMainThread;

  private constructor(readonly name: string) {}

  static named(name: string): Bucket {
    if (!Bucket.open.has(name)) Bucket.open.set(name, new Bucket(name));
    return Bucket.open.get(name)!;
  }

  async request<T>(
    verb: 'read' | 'write' | 'list' | 'delete',
    key: string,
    send: (client: S3, target: { Bucket: string; Key: string }) => Promise<T>,
  ): Promise<T> {
    let failingSinceMs: number | undefined;
    for (let tries = 1, pauseMs = 100; ; tries++, pauseMs = Math.min(pauseMs * 2, LONGEST_PAUSE_MS)) {
      const { client } = this;
      try {
        const answer = await send(client, { Bucket: this.name, Key: key });
        this.wasAdmitted = true;
        return answer;
      } catch (error) {
        failingSinceMs ??= performance.now();
        const hasPatience =
          performance.now() - failingSinceMs < (this.clockMs || this.wasAdmitted ? PATIENCE_MS : FIRST_PATIENCE_MS);
        // Credentials that were never good get one renewal, and none if there are none.
        const renews = isExpiry(error, verb)
          ? this.wasAdmitted || tries === 1
          : this.wasAdmitted && lacksCredentials(error);
        if (!(renews || isPassing(error)) || !hasPatience) throw explained(error, verb, this.name, key);
        if (renews && client === this.client) this.client = this.newClient(true);
      }
      await sleep(pauseMs * (0.5 + Math.random() / 2));
    }
  }

  head(key: string): Promise<ObjectFacts | undefined> {
    return this.request('read', key, (s3, target) => unless(isNoSuchKey, s3.headObject(target).then(factsOf)));
  }

  /** With `etag`, another version of the object counts as absent. */
  read(
    key: string,
    { etag, range }: { etag?: string; range?: { offset: number; bytes: number } } = {},
  ): Promise<(ObjectFacts & { body: Buffer }) | undefined> {
    const Range = range && `bytes=${range.offset}-${range.offset + range.bytes - 1}`;
    return this.request('read', key, async (s3, target) => {
      const answer = await unless(isConditionUnmet, s3.getObject({ ...target, IfMatch: etag, Range }));
      return answer && { ...factsOf(answer), body: Buffer.concat(await (answer.Body as Readable).toArray()) };
    });
  }

  download(key: string, path: string): Promise<ObjectFacts | undefined> {
    return this.request('read', key, async (s3, target) => {
      const answer = await unless(isNoSuchKey, s3.getObject(target));
      if (answer) await pipeline(answer.Body as Readable, createWriteStream(path));
      return answer && factsOf(answer);
    });
  }

  /** With `etag`, only that version. Tells whether the condition held. */
  async remove(key: string, etag?: string): Promise<boolean> {
    const answer = await this.request('delete', key, (s3, target) =>
      unless(isConditionUnmet, s3.deleteObject({ ...target, IfMatch: etag })),
    );
    return answer !== undefined || !(await this.head(key));
  }

  /** What lies under a prefix, by the rest of its key and in no order. `shallow` gathers deeper keys into folders. */
  async list(
    prefix: string,
    { shallow = false, tellRestored = false } = {},
  ): Promise<{ objects: Map<string, ObjectFacts>; folders: string[] }> {
    const objects = new Map<string, ObjectFacts>();
    const folders = new Set<string>();
    const query = {
      Bucket: this.name,
      Prefix: prefix,
      Delimiter: shallow ? '/' : undefined,
      OptionalObjectAttributes: tellRestored ? ['RestoreStatus' as const] : undefined,
    };
    let ContinuationToken: string | undefined;
    do {
      const page = await this.request('list', prefix, (s3) => s3.listObjectsV2({ ...query, ContinuationToken }));
      for (const { Key, Size, ETag, LastModified, StorageClass, RestoreStatus } of page.Contents ?? []) {
        // Consoles mark a folder with an empty object.
        if (Key!.endsWith('/')) continue;
        const facts = factsOf({ ETag, LastModified, StorageClass, ContentLength: Size });
        objects.set(Key!.slice(prefix.length), { ...facts, isRestored: RestoreStatus?.IsRestoreInProgress === false });
      }
      for (const { Prefix } of page.CommonPrefixes ?? []) folders.add(Prefix!.slice(prefix.length, -1));
      ContinuationToken = page.IsTruncated ? page.NextContinuationToken : undefined;
    } while (ContinuationToken);
    return { objects, folders: [...folders] };
  }

  private newClient(isRenewal = false): S3 {
    return createClient((dateMs) => {
      this.clockMs = Math.max(this.clockMs, dateMs);
    }, isRenewal);
  }
}
