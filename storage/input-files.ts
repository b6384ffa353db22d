import { readdirSync, readSync, realpathSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import picomatch from 'picomatch';
import type { ByteSource } from '../model/byte-source';
import { codeOf, messageOf, Refusal } from '../model/faults';
import { compareCodePoints, naturalKey } from '../model/text';
import { ifPresent, statOf } from './disk';
import { DATA_FILE, SKIPPED_NAME } from './file-names';
import { isS3, requireLocal } from './location';

export interface InputFile {
  path: string;
  size: number;
  /** Changes whenever the file is written or replaced. */
  version: string;
}

export interface InputQuery {
  /** Absolute files, folders and globs, in the order in which their files are taken. */
  paths: readonly string[];
  /** The flag, for messages. */
  flag: string;
  /** Globs. One that is not absolute matches at any depth of an input folder. */
  exclude?: readonly string[];
  /** Files and folders that a folder or glob leaves out: the output, and the job's other input. */
  leaveOut?: readonly string[];
  /** The output folder, which no input may be. */
  output?: string;
  /** Lets a folder or glob give no files, as an inbox does before its delivery. */
  mayBeEmpty?: boolean;
}

export function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

function slashed(path: string): string {
  return sep === '/' ? path : path.replaceAll(sep, '/');
}

/** Parts a path into the folder or file that exists, and the glob below it. Existing names are never read as globs. */
export function splitGlob(path: string): { base: string; glob: string } {
  let base = path;
  while (!statOf(base) && base !== dirname(base)) base = dirname(base);
  const glob = slashed(relative(base, path));
  return picomatch.scan(glob).isGlob ? { base, glob } : { base: path, glob: '' };
}

/** Whether an absolute path is one that a file, folder or glob takes in. */
export function matcherOf(pattern: string): (path: string) => boolean {
  const { base, glob } = splitGlob(pattern);
  const matches = picomatch([glob || '**', `${glob || '**'}/**`], { dot: true });
  return (path) => isWithin(base, path) && (glob === '' || matches(slashed(relative(base, path))));
}

function exclusionOf(glob: string): (path: string, base: string) => boolean {
  if (isAbsolute(glob)) return matcherOf(glob);
  const tail = slashed(glob).replace(/^\.\/|\/$/g, '');
  const matches = picomatch([`**/${tail}`, `**/${tail}/**`], { dot: true });
  return (path, base) => basename(path) === glob || matches(slashed(relative(dirname(base), path)));
}

/** A file or an object, as it is now. */
export async function findInput(path: string): Promise<InputFile | undefined> {
  return isS3(path) ? (await import('./s3/inputs.js')).findObject(path) : statInput(path);
}

/** The same for what must be a local file. */
export function statInput(path: string): InputFile | undefined {
  requireLocal('This input', path);
  const stats = ifPresent(() => statSync(path, { bigint: true }));
  return stats?.isFile()
    ? { path, size: Number(stats.size), version: `${stats.size}-${stats.mtimeNs}-${stats.ctimeNs}` }
    : undefined;
}

/** Follows links, each folder once. `enters` is asked about every file and folder on the way. */
function* walk(folder: string, depth: number, enters: (path: string) => boolean, seen: Set<string>): Generator<string> {
  const real = realpathSync(folder);
  if (seen.has(real)) return;
  seen.add(real);
  for (const entry of readdirSync(folder, { withFileTypes: true }).sort((a, b) => compareCodePoints(a.name, b.name))) {
    const path = join(folder, entry.name);
    if (!enters(path)) continue;
    const kind = entry.isSymbolicLink() ? statOf(path) : entry;
    if (kind?.isFile()) yield path;
    else if (kind?.isDirectory() && depth > 1) yield* walk(path, depth - 1, enters, seen);
  }
}

function filesOfFolder(folder: string, isLeftOut: (path: string) => boolean): string[] {
  const enters = (path: string): boolean => !SKIPPED_NAME.test(basename(path)) && !isLeftOut(path);
  return [...walk(folder, Number.POSITIVE_INFINITY, enters, new Set())].filter((path) => DATA_FILE.test(path));
}

function filesOfGlob(base: string, glob: string, isLeftOut: (path: string) => boolean): string[] {
  const depth = glob.includes('**') ? Number.POSITIVE_INFINITY : glob.split('/').length;
  const matches = picomatch(glob);
  const folders: string[] = [];
  const enters = (path: string): boolean => {
    if (isLeftOut(path)) return false;
    if (!matches(slashed(relative(base, path))) || !statOf(path)?.isDirectory()) return true;
    folders.push(path);
    return false;
  };
  const files = [...walk(base, depth, enters, new Set())].filter((path) => matches(slashed(relative(base, path))));
  return [...files, ...folders.flatMap((folder) => filesOfFolder(folder, isLeftOut))];
}

/** By path without the extension, with digits compared as numbers. */
export function inFileOrder(paths: readonly string[]): string[] {
  return paths
    .map((path) => ({ path, key: naturalKey(slashed(path).replace(/\.[^./]+\.gz$|\.[^./]+$/i, '')) }))
    .sort((a, b) => compareCodePoints(a.key, b.key) || compareCodePoints(a.path, b.path))
    .map(({ path }) => path);
}

function filesOfPath(path: string, { flag, exclude = [], leaveOut = [], output, mayBeEmpty }: InputQuery): string[] {
  const { base, glob } = splitGlob(path);
  const stats = statOf(base);
  if (!stats) throw new Refusal(`${flag} ${path}: there is no such file or folder.`);
  if (!stats.isFile() && !stats.isDirectory()) {
    throw new Refusal(`${flag} ${path} is not a regular file. Save its content to a file first.`);
  }
  const exclusions = exclude.map(exclusionOf);
  const isExcluded = (file: string): boolean => exclusions.some((excludes) => excludes(file, base));
  if (stats.isFile()) return isExcluded(base) ? [] : [base];

  // Compared through the base's real path, so that a link to the folder leaves out the same files.
  const realBase = realpathSync(base);
  const others = new Set(
    leaveOut.flatMap((other) => [other, join(base, relative(realBase, ifPresent(() => realpathSync(other)) ?? other))]),
  );
  if (output && ifPresent(() => realpathSync(output)) === realBase) {
    throw new Refusal(`${flag} ${path} is also the output folder. Write the output to another folder.`);
  }
  // A folder gives way to the other input's globs. Two globs are the user's to keep apart.
  const otherGlobs = glob === '' ? leaveOut.filter((other) => splitGlob(other).glob !== '').map(matcherOf) : [];
  const isLeftOut = (file: string): boolean =>
    others.has(file) || isExcluded(file) || otherGlobs.some((takes) => takes(file));
  const files = glob === '' ? filesOfFolder(base, isLeftOut) : filesOfGlob(base, glob, isLeftOut);
  if (files.length === 0 && !mayBeEmpty) {
    const kinds = glob === '' ? ' (.csv, .tsv, .txt, .json, .jsonl or .parquet, gzipped or not)' : '';
    throw new Refusal(`${flag} ${path} matches no data file${kinds}.`);
  }
  return inFileOrder(files);
}

async function inputsOfPath(path: string, query: InputQuery): Promise<InputFile[]> {
  if (isS3(path)) {
    const objects = await (await import('./s3/inputs.js')).objectsOfPath(path, query);
    const byPath = new Map(objects.map((file) => [file.path, file]));
    return inFileOrder([...byPath.keys()]).map((one) => byPath.get(one)!);
  }
  try {
    return filesOfPath(path, query).flatMap((file) => statInput(file) ?? []);
  } catch (error) {
    if (codeOf(error) !== 'EACCES') throw error;
    throw new Refusal(`${query.flag} ${path} cannot be listed: ${messageOf(error)}.`);
  }
}

/** A file that two paths give is taken once, where it comes last, since the last reading wins. */
export async function listInputs(query: InputQuery): Promise<InputFile[]> {
  const byPath = new Map<string, InputFile>();
  for (const path of query.paths) {
    for (const file of await inputsOfPath(path, query)) {
      byPath.delete(file.path);
      byPath.set(file.path, file);
    }
  }
  const files = [...byPath.values()];
  if (files.length === 0 && !query.mayBeEmpty) throw new Refusal(`--exclude leaves ${query.flag} without a file.`);
  return files;
}

/** Runs `read` on a file as it was listed: bytes appended since are not seen, and a replaced object gives ESTALE. */
export async function withInput<T>(file: InputFile, read: (source: ByteSource) => Promise<T>): Promise<T> {
  const { path, size } = file;
  if (isS3(path)) return (await import('./s3/object-source.js')).withObject(file, read);
  const handle = await open(path, 'r');
  try {
    return await read({
      name: path,
      size,
      async read(into: Uint8Array, position: number): Promise<number> {
        const wanted = Math.max(0, Math.min(into.length, size - position));
        let filled = 0;
        while (filled < wanted) {
          const part = [into, filled, wanted - filled, position + filled] as const;
          // A thread of the pool has nothing else to do, and reading for itself leaves the bytes in its core's cache.
          const bytesRead = isMainThread ? (await handle.read(...part)).bytesRead : readSync(handle.fd, ...part);
          if (bytesRead === 0) break;
          filled += bytesRead;
        }
        return filled;
      },
      close: () => handle.close(),
    });
  } finally {
    await handle.close();
  }
}
