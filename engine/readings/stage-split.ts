import { createKeyDictionary } from '../../formats/reader';
import type { RowBatch } from '../../formats/table';
import { Mark } from '../../model/cells';
import { type ChannelKey, channelKeyOf } from '../../model/channels';
import { BadInput } from '../../model/faults';
import type { Cache } from '../../storage/cache';
import { type Account, cellCause, enterReject, malformedCause, timeCause } from '../ingest/fates';
import { withFile } from '../ingest/job-file';
import { readAccounted } from '../ingest/open-file';
import { withChunkWriter } from './chunk-file';
import { ReadingColumn } from './columns';
import { type DayHandler, DaySorter } from './day-sorter';
import type { SplitTask, StagedSplit } from './file-index';
import { SegmentWriter } from './segment-writer';
import { StatedKeys, splitStagedKey } from './stated-units';
import { isSampled, tooManyChannels } from './unlisted-channels';

const BAD = Mark.bad;

/** Sorters are large, so a thread keeps them for its next split. */
const idleSorters: DaySorter[] = [];

const KEY_COLUMNS = [ReadingColumn.sensor, ReadingColumn.channel];
/** No more than the kernel remembers. */
const MOST_KEPT = 1 << 18;

/** The keys that a thread has met in one file. A new key costs as much as 50 rows, and the next split has the same. */
class FileKeys {
  readonly keys: ChannelKey[] = [];
  private readonly dictionary = createKeyDictionary();

  constructor(readonly path: string) {}

  number(batch: RowBatch, into: Uint32Array): void {
    const { keys, dictionary } = this;
    batch.keys(KEY_COLUMNS, dictionary, into, 0);
    for (const [id, channel] of dictionary.keys.slice(keys.length)) keys.push(channelKeyOf(id!, channel!));
  }
}

let lastFile: WeakRef<FileKeys> | undefined;

function keysOfFile(path: string): FileKeys {
  const last = lastFile?.deref();
  const file = last?.path === path && last.keys.length < MOST_KEPT ? last : new FileKeys(path);
  lastFile = new WeakRef(file);
  return file;
}

/** The columns of one batch. */
class DecodedRows {
  count = 0;
  lines: Uint32Array = new Uint32Array(0);
  channels = new Uint32Array(0);
  wallMs = new Float64Array(0);
  passes = new Uint8Array(0);
  values = new Float64Array(0);
  /** Set once a row has had a unit or an interval. */
  stated?: StatedKeys;

  private readonly file: FileKeys;
  private readonly limit: number;

  /** It refuses more new keys than `most`. */
  constructor(path: string, most = Number.POSITIVE_INFINITY) {
    this.file = keysOfFile(path);
    this.limit = this.file.keys.length + most;
  }

  /** What `channels` refer to. */
  get keys(): readonly string[] {
    return (this.stated ?? this.file).keys;
  }

  decode(batch: RowBatch): void {
    if (batch.count > this.channels.length) {
      this.channels = new Uint32Array(batch.count * 2);
      this.wallMs = new Float64Array(batch.count * 2);
      this.passes = new Uint8Array(batch.count * 2);
      this.values = new Float64Array(batch.count * 2);
    }
    this.count = batch.count;
    this.lines = batch.lines;
    const { file } = this;
    file.number(batch, this.channels);
    if (file.keys.length > this.limit) throw tooManyChannels(file.path, file.keys.at(-1)!);
    batch.times(ReadingColumn.time, this.wallMs, this.passes, 0);
    const units = batch.millionths(ReadingColumn.value, this.values, 0);
    const intervals = batch.intervals();
    if (units || intervals) this.stated ??= new StatedKeys(file.keys);
    this.stated?.renumber(this.channels.subarray(0, batch.count), units, intervals);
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
  writer: SegmentWriter,
): Promise<StagedSplit> {
  const segments: StagedSplit['segments'] = [];
  const onDay: DayHandler = (day, { times, ...columns }, lines) => {
    const segment = writer.write(day, { texts: rows.keys, times, lines, columns });
    segments.push({ day, stated: rows.stated?.statedAmong(columns.channels), ...segment });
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
  return { ...read, chunk, segments };
}

/** Files that follow each other within a day share a list of channels. Each segment costs time for all of it. */
const MOST_SHARED_TEXTS = 256;

type Request = { cache: Cache['folders']; brief?: { mostKeys: number } };

/** Parses splits of readings files into one chunk. */
export function stagePack({ tasks, cache, brief }: Request & { tasks: SplitTask[] }): Promise<StagedSplit[]> {
  return withChunkWriter(cache, tasks[0]!.chunk, async (chunk) => {
    const sample = new Set<ChannelKey>();
    const writer = new SegmentWriter(chunk, (texts, words) => {
      for (const [i, text] of texts.entries()) if (isSampled(words[2 * i]!)) sample.add(splitStagedKey(text)[0]);
    });
    const rows = new DecodedRows(tasks[0]!.file.path, brief?.mostKeys);
    const splits: StagedSplit[] = [];
    for (const task of tasks) {
      const split = await writeSplit(task, rows, writer);
      if (sample.size > 0) split.sampledKeys = [...sample];
      sample.clear();
      splits.push(split);
      // What one file states must not pass for another's.
      if (rows.stated || writer.textCount > MOST_SHARED_TEXTS) writer.end();
    }
    writer.end();
    return splits;
  });
}

export async function stageSplit({ task, ...rest }: Request & { task: SplitTask }): Promise<StagedSplit> {
  return (await stagePack({ tasks: [task], ...rest }))[0]!;
}
