import { createReadStream, rmSync } from 'node:fs';
import type { OutputColumn, WriteOptions } from '../../formats/table';
import { headerOf } from '../../formats/text-writer';
import { concatenateTables } from '../../formats/writer';

const READ_BYTES = 1 << 20;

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

/** Parts as one table. They are made only as fast as it is taken. `wholePath` is a scratch file. */
export async function* joinedBytes(
  parts: readonly Part[],
  atOnce: number,
  columns: readonly OutputColumn[],
  options: WriteOptions,
  wholePath: string,
): AsyncGenerator<Buffer> {
  // Parquet ends with an index of the whole file, so it cannot go out part by part.
  if (options.format === 'parquet') {
    const paths: string[] = [];
    for await (const path of pathsOf(parts, atOnce)) paths.push(path);
    await concatenateTables(paths, wholePath, columns, options.format);
    return yield* createReadStream(wholePath, { highWaterMark: READ_BYTES });
  }
  const header = Buffer.from(headerOf(columns, options));
  yield header;
  for await (const path of pathsOf(parts, atOnce)) {
    yield* createReadStream(path, { start: header.length, highWaterMark: READ_BYTES });
    rmSync(path);
  }
}
