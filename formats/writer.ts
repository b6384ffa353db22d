/** The one writer: blocks of columns in, a JSON Lines, CSV or Parquet file out. */
import type { BlockWriter } from './block';
import { concatenateText } from './concatenate-text';
import type { Format, OutputColumn, WriteOptions } from './table';
import { headerOf, openTextWriter } from './text-writer';

export { guardsFormulas } from './text-writer';

export type TableOpener = (path: string, columns: readonly OutputColumn[]) => BlockWriter;

export async function loadWriter(options: WriteOptions): Promise<TableOpener> {
  if (options.format === 'parquet') return (await import('./parquet/writer.js')).loadParquetWriter();
  return (path, columns) => openTextWriter(path, columns, options);
}

/** Joins files that the writer made with these columns into one. */
export async function concatenateTables(
  paths: readonly string[],
  target: string,
  columns: readonly OutputColumn[],
  format: Format,
  onCopied?: (path: string) => void,
): Promise<void> {
  if (format === 'parquet')
    return (await import('./parquet/writer.js')).concatenateParquet(paths, target, columns, onCopied);
  concatenateText(paths, target, headerOf(columns, { format }), onCopied);
}
