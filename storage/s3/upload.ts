import { randomUUID } from 'node:crypto';
import { createReadStream, readFileSync, statSync } from 'node:fs';
import { extname } from 'node:path';
import type { PutObjectCommandInput, S3 } from '@aws-sdk/client-s3';
import { type Bucket, quoted, unless } from './bucket';
import { isConditionUnmet, statusOf, storeFault } from './faults';
import { createClient } from './sdk';

/** A larger file goes up in parts. */
const PART_BYTES = 16 << 20;
const MAX_PARTS = 10_000;
const PARTS_AT_ONCE = 3;
/** After so many faults of one part, `Bucket` starts the whole upload again. */
const ATTEMPTS_AT_A_PART = 6;
/** After a 409, an upload can never be completed: it must start again. */
const MAX_CONFLICTS = 4;
/** Marks each write, so that its maker knows it again. */
const WRITE_ID = 'slotflow-write';

const CONTENT_TYPES: Readonly<Record<string, string>> = {
  '.csv': 'text/csv; charset=utf-8',
  '.html': 'text/html; charset=utf-8',
  '.json': 'application/json',
};

export interface WriteOptions {
  /** The ETag that the object must have, or `null` if there must be none. Without it, the write has no condition. */
  replaces?: string | null;
  metadata?: Record<string, string>;
}

/** A write whose answer was lost fails its own condition when it is repeated, so a failure is looked into. */
async function commit(
  bucket: Bucket,
  key: string,
  { replaces, metadata }: WriteOptions,
  send: (client: S3, params: PutObjectCommandInput) => Promise<{ ETag?: string }>,
): Promise<string | undefined> {
  const id = randomUUID();
  const params = {
    ...(replaces === null ? { IfNoneMatch: '*' } : { IfMatch: replaces }),
    Metadata: { ...metadata, [WRITE_ID]: id },
    ContentType: CONTENT_TYPES[extname(key)],
  };
  const answer = await bucket.request('write', key, (s3, target) =>
    unless(isConditionUnmet, send(s3, { ...target, ...params })),
  );
  if (answer?.ETag) return quoted(answer.ETag);
  const found = await bucket.head(key);
  if (found?.metadata?.[WRITE_ID] === id) return found.etag;
  if (replaces === undefined) throw storeFault(`The store failed to write s3://${bucket.name}/${key}.`);
  return undefined;
}

/** Gives the new ETag, or `undefined` when the condition did not hold. */
export function put(
  bucket: Bucket,
  key: string,
  Body: string | Buffer,
  options: WriteOptions = {},
): Promise<string | undefined> {
  return commit(bucket, key, options, (s3, params) => s3.putObject({ ...params, Body }));
}

/** The same for a file of any size. The object appears whole, or not at all. */
export async function upload(
  bucket: Bucket,
  key: string,
  path: string,
  options: WriteOptions = {},
): Promise<string | undefined> {
  const { size } = statSync(path);
  if (size <= PART_BYTES) return put(bucket, key, readFileSync(path), options);
  const { Upload } = require('@aws-sdk/lib-storage') as typeof import('@aws-sdk/lib-storage');
  const partSize = Math.max(PART_BYTES, Math.ceil(size / MAX_PARTS));
  let conflicts = 0;
  return commit(bucket, key, options, async ({ config: { credentials } }, params) => {
    const client = createClient({ credentials, maxAttempts: ATTEMPTS_AT_A_PART });
    const Body = createReadStream(path, { highWaterMark: 1 << 20 });
    try {
      return await new Upload({ client, params: { ...params, Body }, partSize, queueSize: PARTS_AT_ONCE }).done();
    } catch (error) {
      if (statusOf(error) !== 409 || ++conflicts < MAX_CONFLICTS) throw error;
      throw storeFault(
        `The store failed to write s3://${bucket.name}/${key}: another write to it kept coming between.`,
      );
    } finally {
      Body.destroy();
      client.destroy();
    }
  });
}
