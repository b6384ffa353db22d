import { createWriteStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { isMainThread } from 'node:worker_threads';
import type { HeadObjectCommandOutput, S3 } from '@aws-sdk/client-s3';
import { backOff } from 'exponential-backoff';
import { explained, isConditionUnmet, isExpiry, isNoSuchKey, isPassing, lacksCredentials } from './faults';
import { createClient } from './sdk';

/** How many requests one step has under way. Each takes tens of milliseconds, whatever its size. */
export const REQUESTS_AT_ONCE = 16;
/** How long a request is repeated before its activity's own retries take over. */
const PATIENCE_MS = 60_000;
/** A store that has never answered is more likely mistyped than away. */
const FIRST_PATIENCE_MS = 8000;
const PAUSES = { startingDelay: 100, maxDelay: 3000, jitter: 'full', numOfAttempts: Number.POSITIVE_INFINITY } as const;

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

export function unless<T>(isExpected: (error: unknown) => boolean, request: Promise<T>): Promise<T | undefined> {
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
    let { client } = this;
    let failingSinceMs: number | undefined;
    const attempt = (): Promise<T> => {
      client = this.client;
      return send(client, { Bucket: this.name, Key: key });
    };
    const retry = (error: unknown, tries: number): boolean => {
      failingSinceMs ??= performance.now();
      const patienceMs = this.clockMs || this.wasAdmitted ? PATIENCE_MS : FIRST_PATIENCE_MS;
      if (performance.now() - failingSinceMs >= patienceMs) return false;
      // Credentials that were never good get one renewal, and none if there are none.
      const renews = isExpiry(error, verb)
        ? this.wasAdmitted || tries === 1
        : this.wasAdmitted && lacksCredentials(error);
      if (renews && client === this.client) this.client = this.newClient(true);
      return renews || isPassing(error);
    };
    const answer = await backOff(attempt, { ...PAUSES, retry }).catch((error: unknown) => {
      throw explained(error, verb, this.name, key);
    });
    this.wasAdmitted = true;
    return answer;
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
    // `request` retries instead of the SDK, which would not repeat a body that breaks off. The SDK would also keep the
    // profile's files as it first read them, but a tool may have put new credentials there.
    return createClient({ maxAttempts: 1, ...(isRenewal && { ignoreCache: true }) }, (dateMs) => {
      this.clockMs = Math.max(this.clockMs, dateMs);
    });
  }
}
