/** The one reader: any supported file in, batches of typed columns out. */
import type { ByteSource } from '../model/byte-source';
import { dateOfDay, dayOfWallMs } from '../model/calendar';
import { BadInput } from '../model/faults';
import { doubtOf, type FileDoubt } from '../model/notices/table';
import { GridBatch } from './batch';
import { isSeekable } from './byte-stream';
import { quoted } from './cell-text';
import { TextKeyDictionary } from './columns/keys';
import { TimeDecoder } from './columns/times';
import type { Grid, GridHandler } from './grid';
import { openParquet, readGrids, wholeFile } from './grids';
import type { FileTable, Layout } from './layout';
import { usedIndexes } from './remark-plan';
import { Remarker, withUnit } from './remarks';
import { checkLaterZones } from './stated-zones';
import type { BatchHandler, KeyDictionary, Split, SplitEnd } from './table';
import { splitAtLines } from './text-window';
import { lengthenByTime, TimeCells, timesOfHeadings } from './time-cells';
import { lengthen } from './wide';
import { WideCells } from './wide-cells';
import { CHUNK_BYTES } from './workspace';

export { ColumnsNotFound } from './column-plan';
export { detectLayout } from './detect';
export type { Layout } from './layout';

/** Cuts a file into parts of about `targetBytes`, at line breaks or between rows. What cannot be cut is one part. */
export async function splitsOf(source: ByteSource, layout: Layout, targetBytes: number): Promise<Split[]> {
  const { container, header } = layout;
  // A split should hold about as many readings as in a long CSV file. A small Parquet file may have many.
  const weight = { parquet: 16, 'json-lines': 0.5, json: 1, delimited: layout.wide ? 4 : 1 }[container.kind];
  if (targetBytes >= source.size * weight) return [wholeFile(source)];
  if (container.kind === 'parquet') return (await openParquet(source, header)).splits(usedIndexes(layout), targetBytes);
  if (container.kind === 'json' || !isSeekable(container) || source.pieces) return [wholeFile(source)];
  return splitAtLines(source, container, targetBytes / weight);
}

/** Throws `BadInput` if the split cannot be read to its end. `chunkBytes` changes only where batches end. */
export async function readSplit(
  source: ByteSource,
  layout: Layout,
  split: Split,
  onBatch: BatchHandler,
  chunkBytes = CHUNK_BYTES,
): Promise<SplitEnd> {
  const times = await TimeDecoder.of(layout);
  const headings = await timesOfHeadings(layout, times);
  const doubts: FileDoubt[] = [];

  function handlerOf(table: FileTable): GridHandler {
    const { sources, channels } = table;
    if (table !== layout) checkLaterZones(layout, table, source.name);
    // Columns of times are all of one channel, so what a row says is meant for each.
    const remarker = new Remarker(channels?.headings ? { ...table, channels: undefined } : table, source.name, doubts);
    const cells = channels && new WideCells(sources, channels, layout, remarker, times);
    if (channels?.headings) return lengthenByTime(new TimeCells(cells!, table, source.name, times, headings), onBatch);
    if (cells) return lengthen(cells, onBatch);
    const values = sources.find(({ takesUnits }) => takesUnits) ?? {};
    return (grid) => {
      const remarks = { flagged: remarker.flaggedIn(grid), units: remarker.unitsIn(grid, values) };
      return onBatch(new GridBatch(grid, sources, withUnit(remarks, grid.count, layout.unit), layout.marks, times));
    };
  }

  let current: { grid: Grid; onGrid: GridHandler } | undefined;
  const end = await readGrids(source, layout, split, Math.min(chunkBytes, CHUNK_BYTES), (grid) => {
    if (current?.grid !== grid) current = { grid, onGrid: handlerOf(grid.table ?? layout) };
    return current.onGrid(grid);
  });
  if (end.fault) throw new BadInput(end.fault);
  const file = source.name;
  for (const { time, zone, span } of times.openHours.values()) {
    const subject = `${file} ${dateOfDay(dayOfWallMs(span.firstMs))}`;
    doubts.push({ ...doubtOf('repeated-hour', subject, { file, time: quoted(time), zone }), span });
  }
  return {
    ...end,
    movedTimes: times.moved,
    ...(times.watch && { clocks: times.watch.clocks }),
    ...(doubts.length > 0 && { doubts }),
  };
}

export function createKeyDictionary(): KeyDictionary {
  return new TextKeyDictionary();
}
