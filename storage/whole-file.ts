import {
  copyFileSync,
  createReadStream,
  createWriteStream,
  lstatSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { codeOf } from '../model/faults';
import { makeFolder } from './disk';
import { flushFile, flushFolder } from './flush';
import { ownedName } from './owner';

/**
 * Writes a file as a draft and renames it into place, so that a reader finds all of it or the earlier file. The draft
 * must be on the same file system, and is removed if anything fails. Results go through a `Lease` instead.
 */

function draftBeside(path: string): string {
  return join(dirname(path), `.${basename(path)}.${ownedName()}`);
}

/** The folder must exist. A power cut may lose the file, or leave it empty. */
export function writeWhole(path: string, fill: (draft: string) => void, draft = draftBeside(path)): void {
  try {
    fill(draft);
    renameSync(draft, path);
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  }
}

/** Makes the folder. Once this returns, the file and its name outlast a power cut. Gives what `fill` gives. */
export async function writeDurably<T>(
  path: string,
  fill: (draft: string) => T | Promise<T>,
  draft = draftBeside(path),
): Promise<T> {
  const grown = makeFolder(dirname(path));
  try {
    const result = await fill(draft);
    await flushFile(draft);
    renameSync(draft, path);
    await Promise.all([...grown, dirname(path)].map(flushFolder));
    return result;
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  }
}

/** Fills a draft with a file that is no longer needed. From another file system it is copied. */
export function moveToDraft(source: string, draft: string): void {
  try {
    renameSync(source, draft);
  } catch (error) {
    if (codeOf(error) !== 'EXDEV') throw error;
    copyFileSync(source, draft);
  }
}

/** The same for a file that another user may have made. It gets the owner and the mode that a new file would. */
export async function takeOver(source: string, draft: string): Promise<void> {
  writeFileSync(draft, '');
  const [theirs, own] = [lstatSync(source), statSync(draft)];
  if (!theirs.isFile()) throw new Error(`${source} is not a plain file.`);
  const isAlike = (['uid', 'gid', 'mode', 'dev'] as const).every((key) => theirs[key] === own[key]);
  if (isAlike) moveToDraft(source, draft);
  else await pipeline(createReadStream(source, { highWaterMark: 1 << 20 }), createWriteStream(draft));
}
