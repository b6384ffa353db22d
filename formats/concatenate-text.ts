import { chmodSync, closeSync, constants, copyFileSync, openSync, readSync, statSync, writeFileSync } from 'node:fs';
import { Ascii } from './ascii';

/** Stays in the processor's cache between the read and the write, and takes many small files. */
const BLOCK_BYTES = 256 << 10;

/** The system copies a whole file by itself, or shares its blocks. Node offers neither for a part of a file. */
function copyWhole(path: string, target: string): void {
  writeFileSync(target, '');
  // A copy would have the other's permissions.
  const { mode } = statSync(target);
  copyFileSync(path, target, constants.COPYFILE_FICLONE);
  if (statSync(target).mode !== mode) chmodSync(target, mode);
}

/** Leaves out the first `headerLines` of each file but the first. */
function append(
  output: number,
  paths: readonly string[],
  headerLines: number,
  onCopied?: (path: string) => void,
): void {
  const block = Buffer.allocUnsafe(BLOCK_BYTES);
  let used = 0;
  for (const [index, path] of paths.entries()) {
    const input = openSync(path, 'r');
    try {
      for (let lines = index === 0 ? 0 : headerLines, length = 1; length > 0; ) {
        length = readSync(input, block, used, block.length - used, null);
        let start = used;
        for (; lines > 0 && start < used + length; start++) if (block[start] === Ascii.lineFeed) lines--;
        if (start > used) block.copyWithin(used, start, used + length);
        used += used + length - start;
        if (used < block.length) continue;
        writeFileSync(output, block);
        used = 0;
      }
    } finally {
      closeSync(input);
    }
    onCopied?.(path);
  }
  writeFileSync(output, block.subarray(0, used));
}

/**
 * Joins files that each start with `header`, whose names they may have guarded. It blocks, so it is for a thread of the
 * pool.
 */
export function concatenateText(
  paths: readonly string[],
  target: string,
  header: string,
  onCopied?: (path: string) => void,
): void {
  if (paths.length === 1) {
    copyWhole(paths[0]!, target);
    onCopied?.(paths[0]!);
    return;
  }
  const output = openSync(target, 'w');
  try {
    if (paths.length === 0) writeFileSync(output, header);
    append(output, paths, header.split('\n').length - 1, onCopied);
  } finally {
    closeSync(output);
  }
}
