import type { RowBatch } from '../../formats/table';
import { Mark } from '../../model/cells';
import { BadInput } from '../../model/faults';
import type { Cache } from '../../storage/cache';
import { type Account, cellCause, enterReject, malformedCause, timeCause } from '../ingest/fates';
import { withFile } from '../ingest/job-file';
import { readAccounted } from '../ingest/open-file';
import { type ChunkWriter, withChunkWriter } from './chunk-file';
import { ChunkKeys } from './chunk-keys';
import { ReadingColumn } from './columns';
import { type DayHandler, DaySorter } from './day-sorter';
import type { SplitTask, StagedSplit } from './file-index';
import { hashInBlocks } from './hash-blocks';
import { KeysWithUnits } from './stated-units';

const BAD = Mark.bad;

/** Sorters are large, so a thread keeps them for its next split. */
const idleSorters: DaySorter[] = [];

/** The columns of one batch. */
class DecodedRows {
  count = 0;
  lines: Uint32Array = new Uint32Array(0);
  channels = new Uint32Array(0);
  wallMs = new Float64Array(0);
  passes = new Uint8Array(0);
  values = new Float64Array(0);
  /** Set once a row has had a unit. */
  withUnits?: KeysWithUnits;

  constructor(readonly keys: ChunkKeys) {}

  decode(batch: RowBatch): void {
    if (batch.count > this.channels.length) {
      this.channels = new Uint32Array(batch.count * 2);
      this.wallMs = new Float64Array(batch.count * 2);
      this.passes = new Uint8Array(batch.count * 2);
      this.values = new Float64Array(batch.count * 2);
    }
    this.count = batch.count;
    this.lines = batch.lines;
    this.keys.number(batch, this.channels);
    batch.times(ReadingColumn.time, this.wallMs, this.passes, 0);
    const units = batch.millionths(ReadingColumn.value, this.values, 0);
    if (units) this.withUnits ??= new KeysWithUnits(this.keys);
    this.withUnits?.renumber(this.channels.subarray(0, batch.count), units);
  }
}

/** Marks the deletions. A correction without a time could be for any day, so it makes its file unreadable. */
function readCorrections(batch: RowBatch, { wallMs, values }: DecodedRows): void {
  for (let row = 0; row < batch.count; row++) {
    if (Number.isNaN(wallMs[row])) throw new BadInput(`a correction has no time: ${causeOf(batch, row, true)}`);
    if (values[row] === Mark.bad && batch.text(row, ReadingColumn.value).toLowerCase() === 'delete')
      values[row] = Mark.deleted;
  }
}

function causeOf(batch: RowBatch, row: number, isUndated: boolean): string {
  if (batch.malformed[row]) return malformedCause(batch, row);
  return isUndated
    ? timeCause('TimeStamp', batch.text(row, ReadingColumn.time))
    : cellCause('Value', batch.text(row, ReadingColumn.value), 'a number');
}

/** The next row that lacks a time or a value, or else the number of rows. */
function nextUnparsed(malformed: Uint8Array, wallMs: Float64Array, values: Float64Array, row: number): number {
  while (row < malformed.length && malformed[row] === 0 && !Number.isNaN(wallMs[row]) && values[row] !== BAD) row++;
  return row;
}

/** Rejects the rows that belong to no day, and marks the malformed ones. The others are judged later, by their channel. */
function enterReadings(account: Account, batch: RowBatch, { wallMs, values }: DecodedRows): void {
  const { count, malformed, lines } = batch;
  account.rows.used += count;
  for (let row = 0; row < count; row++) {
    row = nextUnparsed(malformed, wallMs, values, row);
    if (row >= count) return;
    const isUndated = Number.isNaN(wallMs[row]!);
    account.unparsed++;
    account.firstUnparsed ??= { line: lines[row]!, cause: causeOf(batch, row, isUndated) };
    if (malformed[row]) values[row] = Mark.malformed;
    if (!isUndated) continue;
    account.rows.used--;
    enterReject(account, malformed[row] ? 'malformed' : 'bad-timestamp', lines[row]!);
  }
}

async function writeSplit(
  { file, layout, split, chunk }: SplitTask,
  rows: DecodedRows,
  writer: ChunkWriter,
): Promise<Omit<StagedSplit, 'keys'>> {
  const segments: StagedSplit['segments'] = [];
  const onDay: DayHandler = (day, readings, lines) => {
    const { keys, words } = rows.withUnits ?? rows.keys;
    segments.push({
      day,
      hash: hashInBlocks(readings, words),
      stated: rows.withUnits?.statedAmong(readings.channels),
      ...writer.writeSegment(readings, lines, keys.length),
    });
  };

  const sorter = idleSorters.pop() ?? new DaySorter();
  // After a fault, the days read so far are the ones that the file fails.
  const read = await withFile(file, (source) =>
    readAccounted(source, layout, split, (batch, account) => {
      rows.decode(batch);
      if (file.corrects) readCorrections(batch, rows);
      enterReadings(account, batch, rows);
      sorter.add(rows, onDay);
    }),
  );
  sorter.flush(onDay);
  idleSorters.push(sorter);
  return { ...read, chunk, segments, sampledKeys: rows.keys.takeSample() };
}

type Request = { cache: Cache['folders']; brief?: { mostKeys: number } };

/** Parses splits of readings files into one chunk, in which they share their keys. */
export function stagePack({ tasks, cache, brief }: Request & { tasks: SplitTask[] }): Promise<StagedSplit[]> {
  return withChunkWriter(cache, tasks[0]!.chunk, async (writer) => {
    const rows = new DecodedRows(new ChunkKeys(tasks[0]!.file.path, brief?.mostKeys));
    const splits: Omit<StagedSplit, 'keys'>[] = [];
    for (const task of tasks) splits.push(await writeSplit(task, rows, writer));
    const keys = writer.writeKeys((rows.withUnits ?? rows.keys).keys);
    return splits.map((split) => ({ ...split, keys }));
  });
}

export async function stageSplit({ task, ...rest }: Request & { task: SplitTask }): Promise<StagedSplit> {
  return (await stagePack({ tasks: [task], ...rest }))[0]!;
}
