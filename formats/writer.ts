/** The one writer: typed rows in, a JSON Lines, CSV or Parquet file out. */
import { concatenateText } from './concatenate-text';
import type { Format, OutputColumn, TableWriter, WriteOptions } from './table';
import { csvHeader, TextWriter } from './text-writer';

export type TableOpener = (path: string, columns: readonly OutputColumn[]) => TableWriter;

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
  concatenateText(paths, target, format === 'csv' ? csvHeader(columns) : '');
}
