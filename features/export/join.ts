import { closeSync, openSync, readSync, rmSync } from 'node:fs';
import type { OutputColumn, WriteOptions } from '../../formats/table';
import { headerOf } from '../../formats/text-writer';
import { concatenateTables } from '../../formats/writer';

const READ_BYTES = 256 << 10;

/** Writes some rows of a table to scratch files, and gives their paths. */
type Part = () => Promise<string[]>;

async function* pathsOf(parts: readonly Part[], atOnce: number): AsyncGenerator<string> {
  const underWay: Promise<string[]>[] = [];
  for (const part of parts) {
    const paths = part();
    // Its failure is thrown in its turn.
    paths.catch(() => {});
    if (underWay.push(paths) >= atOnce) yield* await underWay.shift()!;
  }
  for (const paths of underWay) yield* await paths;
}

function* piecesOf(path: string, start: number, piece: Buffer): Generator<Buffer> {
  const file = openSync(path, 'r');
  try {
    for (let at = start, length = 1; length > 0; at += length) {
      length = readSync(file, piece, 0, piece.length, at);
      if (length > 0) yield piece.subarray(0, length);
    }
  } finally {
    closeSync(file);
  }
}

/**
 * Parts as one table. They are made only as fast as it is taken, and each piece is good until the next is asked for.
 * `wholePath` is a scratch file.
 */
export async function* joinedBytes(
  parts: readonly Part[],
  atOnce: number,
  columns: readonly OutputColumn[],
  options: WriteOptions,
  wholePath: string,
): AsyncGenerator<Buffer> {
  // New buffers would make V8 collect its whole heap for every 64 MB.
  const piece = Buffer.allocUnsafe(READ_BYTES);
  // Parquet ends with an index of the whole file, so it cannot go out part by part.
  if (options.format === 'parquet') {
    const paths: string[] = [];
    for await (const path of pathsOf(parts, atOnce)) paths.push(path);
    await concatenateTables(paths, wholePath, columns, options.format);
    return yield* piecesOf(wholePath, 0, piece);
  }
  const header = Buffer.from(headerOf(columns, options));
  yield header;
  for await (const path of pathsOf(parts, atOnce)) {
    yield* piecesOf(path, header.length, piece);
    rmSync(path);
  }
}
