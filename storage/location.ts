import { resolve } from 'node:path';
import { Refusal } from '../model/faults';

/** A location is a local path, or `s3://bucket/key`. Nothing here loads the AWS SDK. */

const S3 = 's3://';

export function isS3(location: string): boolean {
  return location.startsWith(S3);
}

/** The key is taken as it is written, without URL escapes. It is empty for a whole bucket. */
export function parseS3(location: string): { bucket: string; key: string } {
  const [bucket = '', ...parts] = location.slice(S3.length).split('/');
  // Such a location is not repeated in the message, which may reach a log.
  if (/[:@]/.test(bucket) || /[?&](X-Amz-\w+|Signature|AWSAccessKeyId)=/i.test(location)) {
    throw new Refusal(
      'An s3:// path holds only a bucket and a key. Give credentials in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, and a server in AWS_ENDPOINT_URL.',
    );
  }
  if (!/^[a-z\d][\w.-]+$/i.test(bucket)) throw new Refusal(`${location} names no bucket. Write s3://bucket/prefix.`);
  // Some stores resolve these, which would lead out of an allowed prefix.
  if (parts.some((part) => part === '.' || part === '..'))
    throw new Refusal(`${location} has "." or ".." in it. Write the whole key.`);
  return { bucket, key: parts.join('/') };
}

/** The one spelling of a location: an absolute path, or an S3 one without a slash at its end. */
export function resolveLocation(directory: string, location: string): string {
  const scheme = /^([a-z][a-z\d+]+):\/\//i.exec(location)?.[1];
  if (scheme === undefined) return resolve(directory, location);
  if (scheme.toLowerCase() !== 's3')
    throw new Refusal(`slotflow cannot use ${scheme}:// paths. Give a local path, or s3://bucket/prefix.`);
  const { bucket, key } = parseS3(S3 + location.slice(S3.length));
  return `${S3}${bucket}/${key}`.replace(/\/+$/, '');
}

/** For what works only on a disk. `what` is a flag, or the start of a sentence. */
export function requireLocal(what: string, location: string): void {
  if (isS3(location)) throw new Refusal(`${what} must be on a local disk, and cannot be ${location}.`);
}
