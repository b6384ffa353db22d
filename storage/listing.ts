import { Refusal } from '../model/faults';
import type { LeftOut } from '../model/left-out';
import { compareCodePoints, naturalKey } from '../model/text';
import { findOnDisk } from './disk-listing';
import { slashed } from './globs';
import { type InputFile, type InputQuery, type Listing, noDataFile } from './input-query';
import { isS3 } from './location';

/** By path without the extension, with digits compared as numbers. */
export function inFileOrder<T extends { path: string }>(files: readonly T[]): T[] {
  const paths = files.map(({ path }) => slashed(path));
  // The folder that they share would take most of the time.
  let shared = paths[0]?.slice(0, paths[0].lastIndexOf('/') + 1) ?? '';
  for (const path of paths) while (!path.startsWith(shared)) shared = shared.replace(/[^/]*\/$/, '');
  return files
    .map((file, i) => ({
      file,
      key: naturalKey(paths[i]!.slice(shared.length).replace(/\.[^./]+\.gz$|\.[^./]+$/i, '')),
    }))
    .sort((a, b) => compareCodePoints(a.key, b.key) || compareCodePoints(a.file.path, b.file.path))
    .map(({ file }) => file);
}

/** A file that two paths give is taken once, where it comes last, since the last reading wins. */
export async function listFiles(query: InputQuery): Promise<Listing> {
  const { flag, paths, mayBeEmpty } = query;
  const files = new Map<string, InputFile>();
  const passed = new Map<string, LeftOut>();
  for (const path of paths) {
    const found = isS3(path) ? await (await import('./s3/inputs.js')).findInS3(path, query) : findOnDisk(path, query);
    // A prefix whose objects have all been archived is as good as it was: its days go on from their stored readings.
    const isArchived = found.leftOut.some(({ reason }) => reason === 'archived');
    if (found.files.length === 0 && found.kind !== 'file' && !isArchived && !mayBeEmpty)
      throw noDataFile(`${flag} ${path}`, found);
    for (const file of inFileOrder(found.files)) {
      files.delete(file.path);
      files.set(file.path, file);
    }
    for (const one of inFileOrder(found.leftOut)) passed.set(one.path, one);
  }
  const leftOut = [...passed.values()].filter(({ path, reason }) => !files.has(path) || reason === 'name-clash');
  if (files.size > 0 || mayBeEmpty) return { files: [...files.values()], leftOut };
  if (leftOut.length > 0) throw noDataFile(flag, { kind: 'file', leftOut });
  throw new Refusal(`--exclude leaves ${flag} without a file.`);
}
