import { chmodSync, closeSync, constants, copyFileSync, openSync, readSync, statSync, writeFileSync } from 'node:fs';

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

function append(output: number, paths: readonly string[], skipBytes: number): void {
  const block = Buffer.allocUnsafe(BLOCK_BYTES);
  let used = 0;
  for (const path of paths) {
    const input = openSync(path, 'r');
    try {
      for (let position = skipBytes, length = 1; length > 0; position += length) {
        length = readSync(input, block, used, block.length - used, position);
        used = (used + length) % block.length;
        if (length > 0 && used === 0) writeFileSync(output, block);
      }
    } finally {
      closeSync(input);
    }
  }
  writeFileSync(output, block.subarray(0, used));
}

/** Joins files that each start with `header`. It blocks, so it is for a thread of the pool. */
export function concatenateText(paths: readonly string[], target: string, header: string): void {
  if (paths.length === 1 && header === '') {
    copyWhole(paths[0]!, target);
    return;
  }
  const output = openSync(target, 'w');
  try {
    writeFileSync(output, header);
    append(output, paths, Buffer.byteLength(header));
  } finally {
    closeSync(output);
  }
}
