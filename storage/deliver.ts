import { copyFileSync } from 'node:fs';
import { basename, dirname, join, posix } from 'node:path';
import { stampOf, statOf } from './disk';
import { hasAllLines } from './lines';
import { isS3, parseS3 } from './location';
import { takeMode } from './modes';
import { withScratchFolder } from './scratch';
import { moveToDraft, writeDurably } from './whole-file';

/** Where a file is kept before it is replaced, if it may be the only copy. The `_` keeps it from being read as input. */
const REPLACED = '_replaced';

/** Named by content, so that no kept file replaces another, and a repeated attempt keeps no second copy. */
function replacedKeyOf(key: string, localCopy: string): string {
  const { dir, name, ext } = posix.parse(key);
  return posix.join(REPLACED, dir, `${name}.${stampOf(localCopy).sha1!.slice(0, 12)}${ext}`);
}

/**
 * Moves a local file into a folder of inputs, in one step. The caller is the only writer of that name.
 * A file that would stay the same is left alone, so that it is not parsed again. One with lines that the new one lacks
 * may be the only copy of those, and is kept first. Gives where.
 */
export async function deliver(source: string, folder: string, name: string): Promise<string | undefined> {
  if (isS3(folder)) return deliverToBucket(source, folder, name);
  const path = join(folder, name);
  const earlier = statOf(path);
  if (earlier?.size === statOf(source)!.size && stampOf(path).sha1 === stampOf(source).sha1) return undefined;
  const kept = earlier && !(await hasAllLines(source, path)) ? join(folder, replacedKeyOf(name, path)) : undefined;
  const put = (from: string, to: string, fill: typeof moveToDraft): Promise<void> =>
    writeDurably(
      to,
      (draft) => {
        fill(from, draft);
        if (earlier) takeMode(draft, earlier);
      },
      // The next attempt overwrites the draft of one that was killed.
      join(dirname(to), `.${basename(to)}.part`),
    );
  if (kept) await put(path, kept, copyFileSync);
  await put(source, path, moveToDraft);
  return kept;
}

async function deliverToBucket(source: string, folder: string, name: string): Promise<string | undefined> {
  const [{ Bucket }, { upload }] = await Promise.all([import('./s3/bucket.js'), import('./s3/upload.js')]);
  const keyOf = (file: string): string => parseS3(`${folder}/${file}`).key;
  const [bucket, sha1] = [Bucket.named(parseS3(folder).bucket), stampOf(source).sha1!];
  if ((await bucket.head(keyOf(name)))?.metadata?.sha1 === sha1) return undefined;
  return withScratchFolder(async (scratch) => {
    const path = join(scratch, 'earlier');
    const earlier = await bucket.download(keyOf(name), path);
    const kept = earlier && !(await hasAllLines(source, path)) ? replacedKeyOf(name, path) : undefined;
    if (kept) await upload(bucket, keyOf(kept), path);
    if (!(await upload(bucket, keyOf(name), source, { metadata: { sha1 }, replaces: earlier?.etag ?? null })))
      throw new Error(`${folder}/${name} changed while it was being replaced.`);
    return kept && `${folder}/${kept}`;
  });
}
