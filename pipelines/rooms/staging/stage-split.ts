import { createKeyDictionary, type Layout, readSplit } from '../../../formats/reader';
import type { RowBatch, Split, SplitEnd } from '../../../formats/table';
import { MAX_LISTED_REJECTS } from '../../../model/accounting';
import { Mark } from '../../../model/cells';
import { isBadInput, messageOf } from '../../../model/faults';
import { type ChannelKey, channelKeyOf } from '../../../model/rooms/devices';
import { clipped } from '../../../model/text';
import { Cache } from '../../../storage/cache';
import { type InputFile, withInput } from '../../../storage/input-files';
import { ReadingColumn } from '../tables';
import { ChunkWriter, type Extent, type Segment } from './chunk-file';
import { type ContentHash, hashKeys, hashReadings } from './content-hash';
import { type DayHandler, DaySorter } from './day-sorter';

/** All that it takes to make a chunk, again if it was evicted. The same task always gives the same bytes. */
export interface SplitTask {
  file: InputFile;
  layout: Layout;
  split: Split;
  /** For a wide file, whose rows name no sensor. */
  sensor?: string;
  chunk: string;
}

export interface DaySegment extends Segment {
  day: number;
  hash: ContentHash;
}

/** Rows without a readable time belong to no day, and so to no segment. */
export type UndatedRows = Record<'malformed' | 'bad-timestamp', { count: number; lines: number[] }>;

export interface StagedSplit extends SplitEnd {
  segments: DaySegment[];
  keys: Extent;
  rows: number;
  /** Rows with a time and a value that are well formed. */
  parsedRows: number;
  undated: UndatedRows;
  firstUnparsed?: { line: number; cause: string };
  /** Why the split could not be read to its end. */
  fault?: string;
}

const KEY_COLUMNS = [ReadingColumn.sensor, ReadingColumn.channel];

/** Sorters are large, so a thread keeps them for its next split. */
const idleSorters: DaySorter[] = [];

/** The columns of one batch. */
class DecodedRows {
  count = 0;
  lines: Uint32Array = new Uint32Array(0);
  channels = new Uint32Array(0);
  wallMs = new Float64Array(0);
  folds = new Uint8Array(0);
  values = new Float64Array(0);
  readonly dictionary = createKeyDictionary();

  decode(batch: RowBatch): void {
    if (batch.count > this.channels.length) {
      this.channels = new Uint32Array(batch.count * 2);
      this.wallMs = new Float64Array(batch.count * 2);
      this.folds = new Uint8Array(batch.count * 2);
      this.values = new Float64Array(batch.count * 2);
    }
    this.count = batch.count;
    this.lines = batch.lines;
    batch.keys(KEY_COLUMNS, this.dictionary, this.channels, 0);
    batch.times(ReadingColumn.time, this.wallMs, this.folds, 0);
    batch.millionths(ReadingColumn.value, this.values, 0);
  }
}

function causeOf(batch: RowBatch, row: number, isUndated: boolean): string {
  if (batch.malformed[row]) return `"${clipped(batch.raw(row), 120)}" has too few or too many cells`;
  const cell = clipped(batch.text(row, isUndated ? ReadingColumn.time : ReadingColumn.value), 80);
  return `"${cell}" is not a ${isUndated ? 'time' : 'number'}`;
}

/** Counts the rows that do not parse, and marks the malformed ones. Values are judged later, by their channel. */
function countUnparsed(
  batch: RowBatch,
  { wallMs, values }: DecodedRows,
  found: Pick<StagedSplit, 'rows' | 'parsedRows' | 'undated' | 'firstUnparsed'>,
): void {
  const { count, malformed, lines } = batch;
  found.rows += count;
  found.parsedRows += count;
  for (let row = 0; row < count; row++) {
    const isUndated = Number.isNaN(wallMs[row]!);
    if (malformed[row] === 0 && !isUndated && values[row] !== Mark.bad) continue;
    found.parsedRows--;
    found.firstUnparsed ??= { line: lines[row]!, cause: causeOf(batch, row, isUndated) };
    if (malformed[row]) values[row] = Mark.malformed;
    if (isUndated) {
      const listed = found.undated[malformed[row] ? 'malformed' : 'bad-timestamp'];
      if (listed.count++ < MAX_LISTED_REJECTS) listed.lines.push(lines[row]!);
    }
  }
}

async function writeChunk({ file, layout, split, sensor }: SplitTask, writer: ChunkWriter): Promise<StagedSplit> {
  const rows = new DecodedRows();
  const keys: ChannelKey[] = [];
  let keyWords = hashKeys(keys);
  const segments: DaySegment[] = [];
  const onDay: DayHandler = (day, readings, lines) => {
    if (keys.length < rows.dictionary.keys.length) {
      for (const [id, channel] of rows.dictionary.keys.slice(keys.length))
        keys.push(channelKeyOf(sensor ?? id!, channel!));
      keyWords = hashKeys(keys);
    }
    segments.push({
      day,
      hash: hashReadings(readings, keyWords),
      ...writer.writeSegment(readings, lines, keys.length),
    });
  };

  const sorter = idleSorters.pop() ?? new DaySorter();
  const undated: UndatedRows = { malformed: { count: 0, lines: [] }, 'bad-timestamp': { count: 0, lines: [] } };
  const found = { rows: 0, parsedRows: 0, undated };
  const end = await withInput(file, (source) =>
    readSplit(source, layout, split, (batch) => {
      rows.decode(batch);
      countUnparsed(batch, rows, found);
      sorter.add(rows, onDay);
      return undefined;
    }),
  ).catch((error: unknown) => {
    if (!isBadInput(error)) throw error;
    // The days read so far are the ones that the file fails.
    return { lines: 0, aligned: true, movedTimes: false, fault: messageOf(error) };
  });
  sorter.flush(onDay);
  idleSorters.push(sorter);
  return { ...end, ...found, segments, keys: writer.writeKeys(keys) };
}

/** Parses one split of a readings file into a chunk. */
export function stageSplit({ task, cache }: { task: SplitTask; cache: Cache['folders'] }): Promise<StagedSplit> {
  return new Cache(cache).writeChunk(task.chunk, async (path) => {
    const writer = new ChunkWriter(path);
    try {
      return await writeChunk(task, writer);
    } finally {
      writer.close();
    }
  });
}
