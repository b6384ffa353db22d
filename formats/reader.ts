/** The one reader: any supported file in, batches of typed columns out. */
import type { ByteSource } from '../model/byte-source';
import { GridBatch } from './batch';
import { isSeekable } from './byte-stream';
import type { Inquiry } from './column-plan';
import { ByteKeyDictionary } from './columns/keys';
import { TimeDecoder } from './columns/times';
import { ZoneClock } from './columns/zone-clock';
import { layOutDelimited } from './delimited/head';
import { delimitedRows } from './delimited/rows';
import type { GridHandler } from './grid';
import type { Delimited, Layout } from './layout';
import type { BatchHandler, KeyDictionary, ReadOptions, Split, SplitEnd, TableSpec } from './table';
import { readHead } from './text-head';
import { slideWindow, splitAtLines } from './text-window';
import { lengthen, longSources } from './wide';
import { CHUNK_BYTES, Workspace } from './workspace';

export type { Layout } from './layout';

export async function detectLayout(source: ByteSource, spec: TableSpec, options: ReadOptions): Promise<Layout> {
  const inquiry: Inquiry = { file: source.name, spec, options, notices: [] };
  const table = layOutDelimited(await readHead(source), inquiry);
  const { sources, channels } = table;
  return {
    ...table,
    dateOrder: options.dateOrder,
    marks: { point: 'decimal', comma: 'unknown' },
    zone: options.zone,
    wide: channels !== undefined,
    present: sources.map(
      ({ index }, column) => index !== undefined || column === channels?.nameColumn || column === channels?.valueColumn,
    ),
    notices: inquiry.notices,
  };
}

export async function splitsOf(source: ByteSource, layout: Layout, targetBytes: number): Promise<Split[]> {
  const container = layout.container as Delimited;
  return isSeekable(container) ? splitAtLines(source, container, targetBytes) : [{ start: 0, end: source.size }];
}

export async function readSplit(
  source: ByteSource,
  layout: Layout,
  split: Split,
  onBatch: BatchHandler,
  chunkBytes = CHUNK_BYTES,
): Promise<SplitEnd> {
  const { channels, marks, zone } = layout;
  const container = layout.container as Delimited;
  const times = new TimeDecoder(layout.dateOrder, zone === undefined ? undefined : await ZoneClock.of(zone));
  const sources = channels ? longSources(layout.sources, channels) : layout.sources;
  const onLongGrid: GridHandler = (grid) => onBatch(new GridBatch(grid, sources, marks, times));
  const onGrid = channels ? lengthen(layout.sources, channels, onLongGrid) : onLongGrid;
  const end = await Workspace.borrow((workspace) => {
    const read = { source, split, workspace, chunkBytes };
    return slideWindow(read, container, delimitedRows(read, container, layout, onGrid));
  });
  return { ...end, movedTimes: times.moved };
}

export function createKeyDictionary(): KeyDictionary {
  return new ByteKeyDictionary();
}
