import type { Split } from '../../formats/table';
import { mapConcurrently } from '../../model/concurrency';
import { codeOf } from '../../model/faults';
import { isAbsent } from '../../storage/disk';
import { type InputFile, withInput } from '../../storage/input-files';
import { isS3 } from '../../storage/location';
import type { Attempt } from '../threads/attempt';
import type { ReadFile, ReadSplit } from './file-account';
import type { JobFile } from './job-file';
import { fileNow } from './parts';

/** A file that changes under this many reads in a row fails the attempt. */
const MAX_READS = 5;
/** In a bucket, a look at a file is a request. */
const LOOKS_AT_ONCE = 16;
/** A record may hold this much, so a line break is within it. */
const TAIL_BYTES = 1 << 20;
const LINE_FEED = 10;

/** Whether a file may only have had lines appended. */
export function hasGrown(before: JobFile, now: InputFile | undefined): boolean {
  return now !== undefined && !before.part && now.size > before.size;
}

/**
 * The part of a file that a logger has finished writing. Its version is no state of the whole file, so the next run
 * reads the file again.
 */
function wholeLinesOf(file: InputFile): Promise<InputFile> {
  return withInput(file, async (source) => {
    const start = Math.max(0, file.size - TAIL_BYTES);
    const tail = new Uint8Array(file.size - start);
    await source.read(tail, start);
    const end = tail.lastIndexOf(LINE_FEED) + 1;
    // In UTF-16, a line feed has a second byte.
    const size = end === 0 ? file.size : start + end + Number(tail[end] === 0 && (start + end) % 2 === 1);
    return { ...file, size, version: `${file.version}-part` };
  });
}

/** Every read of an object names its version, so only a local file needs another look. */
export async function localNow(file: InputFile): Promise<InputFile | undefined> {
  return isS3(file.path) ? file : fileNow(file);
}

/**
 * Reads some files, and again until none has changed meanwhile. `read` does not get those that have vanished. A file
 * that grows under two reads in a row is a live log, and is read as far as its last whole line.
 */
export async function readSteadily<T>(
  listed: readonly InputFile[],
  read: (files: InputFile[]) => Promise<T>,
  discard?: (result: T) => Promise<void>,
): Promise<T> {
  const growths = new Map<string, number>();
  const growthsOf = ({ path }: InputFile): number => growths.get(path) ?? 0;
  let now = await Promise.all(listed.map(localNow));
  for (let reads = 1; ; reads++) {
    const files = now.filter((file) => file !== undefined);
    const outcome = await Promise.all(files.map((file) => (growthsOf(file) < 2 ? file : wholeLinesOf(file))))
      .then(read)
      .then(
        (result) => ({ result }),
        (error: unknown) => (codeOf(error) === 'ESTALE' || isAbsent(error) ? { error } : Promise.reject(error)),
      );
    now = await mapConcurrently(files, LOOKS_AT_ONCE, (file) => ('error' in outcome ? fileNow(file) : localNow(file)));
    for (const [i, file] of files.entries()) growths.set(file.path, hasGrown(file, now[i]) ? growthsOf(file) + 1 : 0);
    const changed = files.find((file, i) => now[i]?.version !== file.version && growthsOf(file) <= 2);
    if (!changed) return 'error' in outcome ? Promise.reject(outcome.error) : outcome.result;
    if ('result' in outcome) await discard?.(outcome.result);
    if (reads === MAX_READS) throw new Error(`${changed.path} kept changing while it was read.`);
  }
}

/** Reads a file's splits on all cores, and numbers their lines. */
export async function readInSplits<Part extends ReadSplit>(
  { threads, progress }: Attempt,
  { file, splits }: { file: InputFile; splits: readonly Split[] },
  read: (split: Split, index: number) => Promise<Part>,
  discard?: (parts: Part[]) => Promise<void>,
): Promise<ReadFile<Part>['splits']> {
  let parts = await mapConcurrently(splits, threads.count * 2, async (split, index) => {
    const part = await read(split, index);
    progress.advance('bytes', file.size / splits.length);
    return part;
  });
  // A quoted line break misled a split, or one met a fault whose true line only a read from the start can give.
  if (parts.length > 1 && parts.some(({ aligned, fault }) => !aligned || fault)) {
    await discard?.(parts);
    parts = [await read({ start: 0, end: file.size }, 0)];
  }
  let lines = 0;
  return parts.map((part) => {
    lines += part.lines;
    return { ...part, lineOffset: lines - part.lines };
  });
}
