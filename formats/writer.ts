/** The one writer: typed rows in, a JSON Lines, CSV or Parquet file out. */
import { open } from 'node:fs/promises';
import type { Format, OutputColumn, TableWriter, WriteOptions } from './table';
import { csvHeader, TextWriter } from './text-writer';

export type TableOpener = (path: string, columns: readonly OutputColumn[]) => TableWriter;

const COPY_BYTES = 1 << 20;

export async function loadWriter(options: WriteOptions): Promise<TableOpener> {
  if (options.format === 'parquet') return (await import('./parquet/writer.js')).loadParquetWriter();
  return (path, columns) => new TextWriter(path, columns, options);
}

/** Joins files that the writer made with these columns into one. */
export async function concatenateTables(
  paths: readonly string[],
  target: string,
  columns: readonly OutputColumn[],
  format: Format,
): Promise<void> {
  if (format === 'parquet') return (await import('./parquet/writer.js')).concatenateParquet(paths, target, columns);
  const header = Buffer.from(format === 'csv' ? csvHeader(columns) : '');
  const chunk = Buffer.allocUnsafe(COPY_BYTES);
  const output = await open(target, 'w');
  try {
    await output.writeFile(header);
    for (const path of paths) {
      const input = await open(path);
      try {
        for (let position = header.length; ; ) {
          const { bytesRead } = await input.read(chunk, 0, chunk.length, position);
          if (bytesRead === 0) break;
          await output.writeFile(chunk.subarray(0, bytesRead));
          position += bytesRead;
        }
      } finally {
        await input.close();
      }
    }
  } finally {
    await output.close();
  }
}
