import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { namesIn } from './disk';
import { isOwnerDead, ownedName } from './owner';

/** Local room for files on their way to or from a bucket. It is under TMPDIR, and goes with its process. */

const PREFIX = 'slotflow-scratch-';
let root: string | undefined;

export function removeScratch(path: string): void {
  try {
    rmSync(path, { recursive: true, force: true, maxRetries: 3 });
  } catch {
    // It is another user's, or still open. A later process tries again.
  }
}

function makeRoot(): string {
  for (const name of namesIn(tmpdir())) {
    if (name.startsWith(PREFIX) && isOwnerDead(name.slice(PREFIX.length))) removeScratch(join(tmpdir(), name));
  }
  const folder = mkdtempSync(join(tmpdir(), `${PREFIX}${ownedName()}-`));
  process.on('exit', () => removeScratch(folder));
  return folder;
}

/** The folder of this process, which is made again if a cleaner of temporary files has removed it. */
export function scratchRoot(): string {
  root ??= makeRoot();
  mkdirSync(root, { recursive: true, mode: 0o700 });
  return root;
}

export function makeScratchFolder(): string {
  return mkdtempSync(join(scratchRoot(), 'work-'));
}

export async function withScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = makeScratchFolder();
  try {
    return await work(folder);
  } finally {
    removeScratch(folder);
  }
}
