import { chmodSync, chownSync, type Stats, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { codeOf } from '../model/faults';
import { isWithin } from './globs';
import { isS3 } from './location';

/** Who may read what slotflow writes on a disk. */

const [ALL, GROUP, OTHERS] = [0o7777, 0o070, 0o007];
/** Only its owner may change a file's mode, and some file systems have none. */
const NOT_POSSIBLE = ['EPERM', 'ENOTSUP', 'ENOSYS', 'EINVAL'];

function ifPossible(change: () => void): boolean {
  try {
    change();
    return true;
  } catch (error) {
    if (NOT_POSSIBLE.includes(codeOf(error) ?? '')) return false;
    throw error;
  }
}

/** Gives a draft the mode and the group of the file that it replaces. With `mayOpen` off, it gains no right by that. */
export function takeMode(draft: string, earlier: Stats, mayOpen = true): void {
  const own = statSync(draft);
  // The rights of one group must not pass to another.
  const hasGroup = own.gid === earlier.gid || (mayOpen && ifPossible(() => chownSync(draft, -1, earlier.gid)));
  const forGroup = hasGroup ? GROUP : (earlier.mode & OTHERS) << 3;
  const mode = earlier.mode & (mayOpen ? ALL : own.mode) & ((ALL & ~GROUP) | forGroup);
  if (mode !== (own.mode & ALL)) ifPossible(() => chmodSync(draft, mode));
}

function statIfSeen(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    // A member of an archive has no file of its own, and a file that is out of sight is not read.
    return undefined;
  }
}

/**
 * Closes a file or a folder to those who may not read all of `inputs`, since it holds their rows. A closed folder on
 * the way to an input counts too.
 */
export function closeLike(path: string, inputs: Iterable<string>): void {
  const own = isS3(path) ? undefined : statIfSeen(path);
  if (!own) return;
  const seen = new Set<string>();
  let mode = own.mode & ALL;
  for (const input of inputs) {
    if (isS3(input)) continue;
    for (let step = input; !seen.has(step) && step !== dirname(step); step = dirname(step)) {
      seen.add(step);
      const stats = statIfSeen(step);
      if (!stats) continue;
      const right = stats.isDirectory() ? 0o1 : 0o4;
      if (stats.mode & right) continue;
      if (isWithin(step, path)) break;
      mode &= stats.gid === own.gid && stats.mode & (right << 3) ? ~OTHERS : ~(GROUP | OTHERS);
    }
  }
  if (mode !== (own.mode & ALL)) ifPossible(() => chmodSync(path, mode));
}

/** Makes an empty file for rows of `input`, so that it is closed before any is in it. */
export function createLike(path: string, input: string): void {
  writeFileSync(path, '');
  closeLike(path, [input]);
}
