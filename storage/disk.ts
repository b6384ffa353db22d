import { createHash } from 'node:crypto';
import {
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  realpathSync,
  type Stats,
  statSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { codeOf } from '../model/faults';
import type { FileStamp } from '../model/file-stamp';
import { isS3 } from './location';

/**
 * Steps on the local disk. Small ones are synchronous: a run makes tens of thousands, and a trip through Node's
 * thread pool costs more than the step.
 */

export function isAbsent(error: unknown): boolean {
  return codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR';
}

/** Gives `undefined` where the step finds no such file. */
export function ifPresent<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw error;
  }
}

export function statOf(path: string): Stats | undefined {
  return ifPresent(() => statSync(path, { throwIfNoEntry: false }));
}

/** Follows links. A URL, or a path that does not exist, stays as it is. */
export function realOf(path: string): string {
  return isS3(path) ? path : (ifPresent(() => realpathSync.native(path)) ?? path);
}

export function textOf(path: string): string | undefined {
  return statOf(path) && ifPresent(() => readFileSync(path, 'utf8'));
}

export function namesIn(folder: string): string[] {
  return ifPresent(() => readdirSync(folder)) ?? [];
}

const block = Buffer.allocUnsafe(1 << 18);

export function stampOf(path: string): FileStamp {
  const file = openSync(path, 'r');
  try {
    const { size, mtimeMs } = fstatSync(file);
    const hash = createHash('sha1');
    for (let length = readSync(file, block); length > 0; length = readSync(file, block)) {
      hash.update(block.subarray(0, length));
    }
    return { size, modifiedMs: mtimeMs, sha1: hash.digest('hex') };
  } finally {
    closeSync(file);
  }
}

/** Makes a folder and its parents. Gives the folders that gained an entry by that. */
export function makeFolder(path: string): string[] {
  const first = mkdirSync(path, { recursive: true });
  const grown: string[] = [];
  if (first === undefined) return grown;
  for (let folder = path; folder.length >= first.length && folder !== dirname(folder); folder = dirname(folder)) {
    grown.push(dirname(folder));
  }
  return grown;
}
