import { copyFileSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf } from '../model/faults';
import { makeFolder, stampOf, statOf } from './disk';
import { flushFile, flushFolder } from './flush';
import { isS3, parseS3 } from './location';

/**
 * Moves a local file into a folder of inputs, in one step. The caller is the only writer of that name.
 * A file that would stay the same is left alone, so that it is not parsed again.
 */
export async function deliver(source: string, folder: string, name: string): Promise<void> {
  if (isS3(folder)) return deliverToBucket(source, `${folder}/${name}`);
  const path = join(folder, name);
  if (statOf(path)?.size === statOf(source)!.size && stampOf(path).sha1 === stampOf(source).sha1) return;
  makeFolder(folder);
  try {
    await move(source, path);
  } catch (error) {
    if (codeOf(error) !== 'EXDEV') throw error;
    const hidden = join(folder, `.${name}.part`);
    try {
      copyFileSync(source, hidden);
      await move(hidden, path);
    } finally {
      rmSync(hidden, { force: true });
    }
  }
}

async function move(source: string, path: string): Promise<void> {
  await flushFile(source);
  renameSync(source, path);
  await flushFolder(dirname(path));
}

async function deliverToBucket(source: string, location: string): Promise<void> {
  const [{ Bucket }, { upload }] = await Promise.all([import('./s3/bucket.js'), import('./s3/upload.js')]);
  const { bucket: name, key } = parseS3(location);
  const [bucket, sha1] = [Bucket.named(name), stampOf(source).sha1!];
  if ((await bucket.head(key))?.metadata?.sha1 !== sha1) await upload(bucket, key, source, { metadata: { sha1 } });
}
