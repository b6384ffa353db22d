import { posix } from 'node:path';
import { stampOf } from './disk';

/** Where a file is kept before it is replaced, if it may be the only copy. The `_` keeps it from being read as input. */
export const REPLACED = '_replaced';

/** Named by content, so that no kept file replaces another, and a repeated attempt keeps no second copy. */
export function replacedKeyOf(key: string, localCopy: string): string {
  const { dir, name, ext } = posix.parse(key);
  return posix.join(REPLACED, dir, `${name}.${stampOf(localCopy).sha1!.slice(0, 12)}${ext}`);
}
