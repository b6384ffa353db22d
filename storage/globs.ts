import { basename, dirname, isAbsolute, relative, sep } from 'node:path';
import picomatch from 'picomatch';
import { codeOf } from '../model/faults';
import { statOfInput } from './disk-names';

/** Folders and globs in local paths. */

export function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

export function slashed(path: string): string {
  return sep === '/' ? path : path.replaceAll(sep, '/');
}

/** A loop of links does, so that `--exclude` can name one. */
function exists(path: string): boolean {
  try {
    return statOfInput(path) !== undefined;
  } catch (error) {
    if (codeOf(error) !== 'ELOOP') throw error;
    return true;
  }
}

/** Parts a path into the folder or file that exists, and the glob below it. Existing names are never read as globs. */
export function splitGlob(path: string): { base: string; glob: string } {
  let base = path;
  while (!exists(base) && base !== dirname(base)) base = dirname(base);
  const glob = slashed(relative(base, path));
  return picomatch.scan(glob).isGlob ? { base, glob } : { base: path, glob: '' };
}

/** Whether an absolute path is one that a file, folder or glob takes in. */
export function matcherOf(pattern: string): (path: string) => boolean {
  const { base, glob } = splitGlob(pattern);
  if (glob === '') return (path) => isWithin(base, path);
  const matches = picomatch([glob, `${glob}/**`], { dot: true, flags: 's' });
  return (path) => isWithin(base, path) && matches(slashed(relative(base, path)));
}

/** For `--exclude` and `--include`. A glob that is not absolute matches at any depth of `base`, whose name counts. */
export function filterOf(glob: string, base: string): (path: string) => boolean {
  if (isAbsolute(glob)) return matcherOf(glob);
  const tail = slashed(glob).replace(/^\.\/|\/$/g, '');
  const matches = picomatch([`**/${tail}`, `**/${tail}/**`], { dot: true, flags: 's' });
  return (path) => basename(path) === glob || matches(slashed(relative(dirname(base), path)));
}
