import { createHash, getFips, randomUUID } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { extname } from 'node:path';
import type { S3 } from '@aws-sdk/client-s3';
import { mapConcurrently } from '../../model/concurrency';
import { type Bucket, quoted } from './bucket';
import { isConditionUnmet, statusOf, storeFault } from './faults';

/** A larger file goes up in parts. */
export const PART_BYTES = 16 << 20;
const MAX_PARTS = 10_000;
const PARTS_AT_ONCE = 3;
const MAX_STARTS = 4;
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

type Target = { Bucket: string; Key: string };

function headersOf(
  key: string,
  { replaces, metadata }: WriteOptions,
): Record<'condition' | 'description', object> & { id: string } {
  const id = randomUUID();
  return {
    id,
    condition: replaces === null ? { IfNoneMatch: '*' } : { IfMatch: replaces },
    description: { Metadata: { ...metadata, [WRITE_ID]: id }, ContentType: CONTENT_TYPES[extname(key)] },
  };
}

/** A bucket with Object Lock takes no body without a checksum, and this is the one that every store knows. */
function contentOf(Body: string | Buffer): { Body: string | Buffer; ContentMD5?: string } {
  return getFips() ? { Body } : { Body, ContentMD5: createHash('md5').update(Body).digest('base64') };
}

/** A write whose answer was lost fails its own condition when it is repeated, so a failure is looked into. */
async function commit(
  bucket: Bucket,
  key: string,
  id: string,
  send: (client: S3, target: Target) => Promise<{ ETag?: string }>,
): Promise<string | undefined> {
  const answer = await bucket.request('write', key, (s3, target) =>
    send(s3, target).catch((error: unknown) => (isConditionUnmet(error) ? undefined : Promise.reject(error))),
  );
  if (answer?.ETag) return quoted(answer.ETag);
  const found = await bucket.head(key);
  return found?.metadata?.[WRITE_ID] === id ? found.etag : undefined;
}

/** Gives the new ETag, or `undefined` when the condition did not hold. */
export function put(
  bucket: Bucket,
  key: string,
  body: string | Buffer,
  options: WriteOptions = {},
): Promise<string | undefined> {
  const { id, condition, description } = headersOf(key, options);
  const content = contentOf(body);
  return commit(bucket, key, id, (s3, target) => s3.putObject({ ...target, ...condition, ...description, ...content }));
}

async function readPart(path: string, offset: number, bytes: number): Promise<Buffer> {
  const file = await open(path, 'r');
  try {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(bytes), 0, bytes, offset);
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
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
  for (let starts = 1; starts <= MAX_STARTS; starts++) {
    const { etag, hadConflict } = await uploadInParts(bucket, key, { path, size }, options);
    if (etag || !hadConflict) return etag;
  }
  throw storeFault(`The store failed to write s3://${bucket.name}/${key}: another write to it kept coming between.`);
}

/** After a 409, an upload can never be completed: it must start again. */
async function uploadInParts(
  bucket: Bucket,
  key: string,
  { path, size }: { path: string; size: number },
  options: WriteOptions,
): Promise<{ etag?: string; hadConflict: boolean }> {
  const { id, condition, description } = headersOf(key, options);
  const partBytes = Math.max(PART_BYTES, Math.ceil(size / MAX_PARTS));
  const { UploadId } = await bucket.request('write', key, (s3, target) =>
    s3.createMultipartUpload({ ...target, ...description }),
  );
  let etag: string | undefined;
  let hadConflict = false;
  try {
    const Parts = await mapConcurrently([...Array(Math.ceil(size / partBytes)).keys()], PARTS_AT_ONCE, async (part) => {
      const content = {
        UploadId,
        PartNumber: part + 1,
        ...contentOf(await readPart(path, part * partBytes, partBytes)),
      };
      const { ETag } = await bucket.request('write', key, (s3, target) => s3.uploadPart({ ...target, ...content }));
      return { ETag, PartNumber: part + 1 };
    });
    etag = await commit(bucket, key, id, (s3, target) =>
      s3
        .completeMultipartUpload({ ...target, ...condition, UploadId, MultipartUpload: { Parts } })
        .catch((error: unknown) => {
          hadConflict = statusOf(error) === 409;
          return hadConflict ? {} : Promise.reject(error);
        }),
    );
    return { etag, hadConflict };
  } finally {
    if (!etag)
      await bucket
        .request('delete', key, (s3, target) => s3.abortMultipartUpload({ ...target, UploadId }))
        .catch(() => {});
  }
}
