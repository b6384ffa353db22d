/** The one reader: any supported file in, batches of typed columns out. */
import type { ByteSource } from '../model/byte-source';
import { GridBatch } from './batch';
import { isSeekable } from './byte-stream';
import { TextKeyDictionary } from './columns/keys';
import { TimeDecoder } from './columns/times';
import { ZoneClock } from './columns/zone-clock';
import type { GridHandler } from './grid';
import { openParquet, readGrids, wholeFile } from './grids';
import type { Layout } from './layout';
import type { BatchHandler, KeyDictionary, Split, SplitEnd } from './table';
import { splitAtLines } from './text-window';
import { lengthen, longSources } from './wide';
import { CHUNK_BYTES } from './workspace';

export { ColumnsNotFound } from './column-plan';
export { detectLayout } from './detect';
export type { Layout } from './layout';

/** Cuts a file into parts of about `targetBytes`, at line breaks or row groups. What cannot be cut is one part. */
export async function splitsOf(source: ByteSource, { container }: Layout, targetBytes: number): Promise<Split[]> {
  if (targetBytes >= source.size) return [wholeFile(source)];
  if (container.kind === 'parquet') return (await openParquet(source)).splits(targetBytes);
  if (container.kind === 'json' || !isSeekable(container) || source.pieces) return [wholeFile(source)];
  return splitAtLines(source, container, targetBytes);
}

/** Throws `BadInput` if the split cannot be read to its end. `chunkBytes` changes only where batches end. */
export async function readSplit(
  source: ByteSource,
  layout: Layout,
  split: Split,
  onBatch: BatchHandler,
  chunkBytes = CHUNK_BYTES,
): Promise<SplitEnd> {
  const { channels, marks, zone } = layout;
  const times = new TimeDecoder(layout.dateOrder, zone === undefined ? undefined : await ZoneClock.of(zone));
  const sources = channels ? longSources(layout.sources, channels) : layout.sources;
  const onLongGrid: GridHandler = (grid) => onBatch(new GridBatch(grid, sources, marks, times));
  const onGrid = channels ? lengthen(layout.sources, channels, onLongGrid) : onLongGrid;
  const end = await readGrids(source, layout, split, Math.min(chunkBytes, CHUNK_BYTES), onGrid);
  return { ...end, movedTimes: times.moved };
}

export function createKeyDictionary(): KeyDictionary {
  return new TextKeyDictionary();
}
