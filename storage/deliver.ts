import { copyFileSync, renameSync, rmSync, type Stats } from 'node:fs';
import { basename, dirname, join, parse } from 'node:path';
import { codeOf } from '../model/faults';
import { makeFolder, stampOf, statOf } from './disk';
import { flushFile, flushFolder } from './flush';
import { hasAllLines } from './lines';
import { isS3, parseS3 } from './location';
import { takeMode } from './modes';
import { withScratchFolder } from './scratch';

/** Its `_` keeps it from being read with the folder. */
const REPLACED = '_replaced';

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
  const kept = earlier && !(await hasAllLines(source, path)) ? join(folder, keptNameOf(name, path)) : undefined;
  if (kept) await copy(path, kept, earlier);
  try {
    await move(source, path, earlier);
  } catch (error) {
    if (codeOf(error) !== 'EXDEV') throw error;
    await copy(source, path, earlier);
  }
  return kept;
}

/** By content, so that no kept file replaces another, and a repeated attempt keeps no second copy. */
function keptNameOf(file: string, content: string): string {
  const { name, ext } = parse(file);
  return `${REPLACED}/${name}.${stampOf(content).sha1!.slice(0, 12)}${ext}`;
}

async function move(source: string, path: string, earlier?: Stats): Promise<void> {
  const grown = makeFolder(dirname(path));
  if (earlier) takeMode(source, earlier);
  await flushFile(source);
  renameSync(source, path);
  await Promise.all([...grown, dirname(path)].map(flushFolder));
}

async function copy(source: string, path: string, earlier?: Stats): Promise<void> {
  const hidden = join(dirname(path), `.${basename(path)}.part`);
  await Promise.all(makeFolder(dirname(path)).map(flushFolder));
  try {
    copyFileSync(source, hidden);
    await move(hidden, path, earlier);
  } finally {
    rmSync(hidden, { force: true });
  }
}

async function deliverToBucket(source: string, folder: string, name: string): Promise<string | undefined> {
  const [{ Bucket }, { upload }] = await Promise.all([import('./s3/bucket.js'), import('./s3/upload.js')]);
  const keyOf = (file: string): string => parseS3(`${folder}/${file}`).key;
  const [bucket, sha1] = [Bucket.named(parseS3(folder).bucket), stampOf(source).sha1!];
  if ((await bucket.head(keyOf(name)))?.metadata?.sha1 === sha1) return undefined;
  return withScratchFolder(async (scratch) => {
    const path = join(scratch, 'earlier');
    const earlier = await bucket.download(keyOf(name), path);
    const kept = earlier && !(await hasAllLines(source, path)) ? keptNameOf(name, path) : undefined;
    if (kept) await upload(bucket, keyOf(kept), path);
    if (!(await upload(bucket, keyOf(name), source, { metadata: { sha1 }, replaces: earlier?.etag ?? null })))
      throw new Error(`${folder}/${name} changed while it was being replaced.`);
    return kept && `${folder}/${kept}`;
  });
}
