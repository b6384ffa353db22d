import picomatch from 'picomatch';
import { isS3 } from '../location';

/** Prefixes and globs in `s3://` paths, by their text alone. */

export function isUnder(folder: string, path: string): boolean {
  return path === folder || path.startsWith(`${folder}/`);
}

/** Parts a path before its first name with a wildcard. A bucket's name has none. */
export function splitS3Glob(path: string): { base: string; glob: string } {
  const names = path.split('/');
  const first = names.findIndex((name, i) => i > 2 && picomatch.scan(name).isGlob);
  return first < 0
    ? { base: path, glob: '' }
    : { base: names.slice(0, first).join('/'), glob: names.slice(first).join('/') };
}

/** Whether a path is one that an object, prefix or glob takes in. */
export function s3MatcherOf(pattern: string): (path: string) => boolean {
  const { base, glob } = splitS3Glob(pattern);
  const matches = glob === '' ? undefined : picomatch([glob, `${glob}/**`], { dot: true, flags: 's' });
  return (path) => isUnder(pattern, path) || (isUnder(base, path) && matches?.(path.slice(base.length + 1)) === true);
}

/** A glob that is not a whole `s3://` path matches at any depth of an input folder, whose own name counts. */
export function s3FilterOf(glob: string, base: string): (path: string) => boolean {
  if (isS3(glob)) return s3MatcherOf(glob);
  const tail = glob.replace(/^\.\/|\/$/g, '');
  const matches = picomatch([`**/${tail}`, `**/${tail}/**`], { dot: true, flags: 's' });
  return (path) => path.endsWith(`/${glob}`) || matches(path.slice(base.lastIndexOf('/') + 1));
}
