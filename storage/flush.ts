import { closeSync, fsync, openSync } from 'node:fs';
import { codeOf } from '../model/faults';

/** Making files, and the entries of folders, durable. */

/** Keeps Node's thread pool busy, and few files open. */
const FLUSHES_AT_ONCE = 16;

/** Why flushes failed, by path. */
type Faults = Map<string, unknown>;

/** With callbacks: a run makes tens of thousands of flushes, and within an activity a promise costs as much as one. */
function flushAll(paths: readonly string[], flags: string): Promise<Faults> {
  const faults: Faults = new Map();
  let [next, underWay] = [0, 0];
  return new Promise((resolve) => {
    const orFault = (path: string, step: () => void): void => {
      try {
        step();
      } catch (error) {
        faults.set(path, error);
      }
    };
    const start = (path: string): void => {
      const file = openSync(path, flags);
      underWay++;
      fsync(file, (error) => {
        underWay--;
        orFault(path, () => closeSync(file));
        if (error) faults.set(path, error);
        startMore();
      });
    };
    const startMore = (): void => {
      while (underWay < FLUSHES_AT_ONCE && next < paths.length) {
        const path = paths[next++]!;
        orFault(path, () => start(path));
      }
      if (underWay === 0) resolve(faults);
    };
    startMore();
  });
}

/** Windows flushes only a file that is open for writing. Elsewhere, its mode may forbid that. */
export function flushFiles(paths: readonly string[]): Promise<Faults> {
  return flushAll(paths, process.platform === 'win32' ? 'r+' : 'r');
}

export async function flushFolders(paths: readonly string[]): Promise<Faults> {
  // Windows and some network file systems cannot flush a folder.
  const isReal = (error: unknown): boolean => !['EPERM', 'EISDIR', 'EINVAL', 'ENOTSUP'].includes(codeOf(error) ?? '');
  return new Map([...(await flushAll(paths, 'r'))].filter(([, error]) => isReal(error)));
}

export async function flushFile(path: string): Promise<void> {
  for (const error of (await flushFiles([path])).values()) throw error;
}

export async function flushFolder(path: string): Promise<void> {
  for (const error of (await flushFolders([path])).values()) throw error;
}
