import type { ByteSource } from '../model/byte-source';
import { delimitedRows } from './delimited/rows';
import type { GridHandler } from './grid';
import { jsonRows } from './json/rows';
import type { FileTable } from './layout';
import { usedIndexes } from './remark-plan';
import type { Split, SplitEnd } from './table';
import { slideWindow } from './text-window';
import { Workspace } from './workspace';

export function wholeFile(source: ByteSource): Split {
  return { start: 0, end: source.size };
}

/** Reads a split of any format into grids of the file's own columns. */
export function readGrids(
  source: ByteSource,
  table: FileTable,
  split: Split,
  chunkBytes: number,
  onGrid: GridHandler,
): Promise<Omit<SplitEnd, 'movedTimes'>> {
  const { container, header } = table;
  return Workspace.borrow(async (workspace) => {
    const read = { source, split, workspace, chunkBytes };
    if (container.kind === 'delimited')
      return slideWindow(read, container, delimitedRows(read, { ...table, container }, onGrid));
    const used = table.sources.length > 0 ? usedIndexes(table) : undefined;
    if (container.kind !== 'parquet')
      return slideWindow(read, container, jsonRows(read, container, header, onGrid, {}, used));
    const parquet = await openParquet(source, header);
    return { lines: await parquet.read(read, usedIndexes(table), onGrid), aligned: true };
  });
}

export async function openParquet(
  source: ByteSource,
  nested?: readonly string[],
): Promise<import('./parquet/file').ParquetFile> {
  return (await import('./parquet/file.js')).ParquetFile.open(source, nested);
}
