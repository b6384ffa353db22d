import { Lender } from '../../formats/columns/borrowed';
import { picked } from '../../model/batch/columns';
import type { ChannelKey } from '../../model/channels';
import type { FileDoubt } from '../../model/notices/table';
import type { Cache } from '../../storage/cache';
import { keepingOpen, readSegment, type Segment } from './chunk-file';
import { type ReadingColumns, sliceColumns } from './columns';
import type { SegmentRows } from './segment';
import { splitStagedKey } from './stated-units';

/** Where some of a day's readings are staged, and where they came from. */
export interface DayPart {
  file: string;
  version: string;
  corrects?: true;
  /** Those of its file. The job leaves their rows out, and gives them in the day's audit. */
  doubts?: FileDoubt[];
  /** The lines of the file before this part's split. */
  lineOffset: number;
  chunkPath: string;
  /** `stated` is set when its file states some readings' units or intervals. */
  segment: Segment & { stated?: object | true };
  /** Set when only some of the segment's rows count: those, and how many it has. Its `count` and not its `hash` is theirs. */
  subset?: { rows: readonly number[]; of: number };
}

export interface StagedDay {
  day: number;
  /** In the order of the input. */
  parts: DayPart[];
  /** What the job found that the day needs of other days. Only a day that is being built has it. */
  edges?: unknown;
  /** Where the job may keep drafts, on a disk that has room for staged rows. */
  cache: Cache['folders'];
}

/** Traces the readings from `start` up to `end` back to their lines. */
export interface Origin {
  file: string;
  version: string;
  corrects?: true;
  doubts?: FileDoubt[];
  start: number;
  end: number;
  lineOffset: number;
  /** Absent when they are consecutive from 1 on. */
  lines?: Uint32Array;
}

/** Every reading of a day, in the order of the input. */
export interface DayReadings extends ReadingColumns {
  day: number;
  keys: ChannelKey[];
  origins: Origin[];
  /** The unit that each reading's file gives it, as `Stated`. Absent when none has one. */
  units?: Uint8Array;
  /** The same for their `Interval`. */
  intervals?: Int32Array;
}

/** For the columns of the days that one pipeline holds, and for what its steps derive from them. */
export const DAY_MEMORY = new Lender(256 << 20);

/** Only these rows of a part, which are in rising order. */
export function withRows(part: DayPart, chosen: ArrayLike<number>): DayPart {
  const { segment, subset } = part;
  if (chosen.length === segment.count) return part;
  const rows = Array.from(chosen, (row) => subset?.rows[row] ?? row);
  return { ...part, segment: { ...segment, count: rows.length }, subset: { rows, of: subset?.of ?? segment.count } };
}

/** The rows of a part, of any job. Their lines count from the start of its split. */
export function readRows({ chunkPath, segment, subset }: DayPart): SegmentRows {
  const count = subset?.of ?? segment.count;
  const { texts, columns, times, ...read } = readSegment(chunkPath, segment, { times: new Uint32Array(count) });
  const lines = read.lines ?? new Uint32Array(count);
  if (!read.lines) for (let row = 0; row < count; row++) lines[row] = segment.firstLine! + row;
  if (!subset) return { texts, times, lines, columns };
  const rows = Uint32Array.from(subset.rows);
  return { texts, ...picked({ times, lines }, rows), columns: picked(columns, rows) };
}

/** Fills `into`, which has the part's length. Gives no lines where they are consecutive. */
export function readReadings(part: DayPart, into: ReadingColumns): { texts: readonly string[]; lines?: Uint32Array } {
  const { times, ...columns } = into;
  if (!part.subset) return readSegment(part.chunkPath, part.segment, { times, columns });
  const rows = readRows(part);
  times.set(rows.times);
  columns.channels.set(rows.columns.channels as Uint32Array);
  columns.values.set(rows.columns.values as Float64Array);
  return rows;
}

/** Lists the numbers below `met.length` that occur, in the order in which they first do, and counts them. */
function listAsMet(channels: Uint32Array, met: Uint32Array): number {
  const isMet = new Uint8Array(met.length);
  let found = 0;
  for (let i = 0; i < channels.length && found < met.length; i++) {
    if (isMet[channels[i]!]) continue;
    isMet[channels[i]!] = 1;
    met[found++] = channels[i]!;
  }
  return found;
}

function replaceAll(channels: Uint32Array, by: Uint32Array): void {
  for (let i = 0; i < channels.length; i++) channels[i] = by[channels[i]!]!;
}

/**
 * Turns a chunk's channel numbers into the day's, which it assigns as it meets them. The loops over rows are functions
 * of their own, or V8 would compile them anew whenever the work on keys takes a new turn.
 */
export function renumber(
  channels: Uint32Array,
  chunkKeys: readonly ChannelKey[],
  numbers: Map<ChannelKey, number>,
): void {
  const assigned = new Uint32Array(chunkKeys.length);
  const met = new Uint32Array(chunkKeys.length);
  const metCount = listAsMet(channels, met);
  let isSame = true;
  for (let i = 0; i < metCount; i++) {
    const key = splitStagedKey(chunkKeys[met[i]!]!)[0];
    const number = numbers.get(key) ?? numbers.set(key, numbers.size).size - 1;
    assigned[met[i]!] = number;
    if (number !== met[i]) isSame = false;
  }
  if (!isSame) replaceAll(channels, assigned);
}

function fillByKey(channels: Uint32Array, byKey: Int32Array, into: Uint8Array | Int32Array, start: number): void {
  for (let i = 0; i < channels.length; i++) into[start + i] = byKey[channels[i]!]!;
}

export function readDay({ day, parts }: Pick<StagedDay, 'day' | 'parts'>): DayReadings {
  const count = parts.reduce((sum, { segment }) => sum + segment.count, 0);
  const columns: ReadingColumns = {
    channels: DAY_MEMORY.borrow(Uint32Array, count),
    times: DAY_MEMORY.borrow(Uint32Array, count),
    values: DAY_MEMORY.borrow(Float64Array, count),
  };
  const numbers = new Map<ChannelKey, number>();
  const stated: Pick<DayReadings, 'units' | 'intervals'> = {};
  let end = 0;
  const read = (part: DayPart): Origin => {
    const { file, version, corrects, doubts, lineOffset, segment } = part;
    const start = end;
    end += segment.count;
    const slice = sliceColumns(columns, start, end);
    const { texts, lines } = readReadings(part, slice);
    const split = segment.stated ? texts.map(splitStagedKey) : [];
    const [units, intervals] = [Int32Array.from(split, (key) => key[1]), Int32Array.from(split, (key) => key[2])];
    if (units.some(Boolean)) {
      stated.units ??= new Uint8Array(count);
      fillByKey(slice.channels, units, stated.units, start);
    }
    if (intervals.some(Boolean)) {
      stated.intervals ??= new Int32Array(count);
      fillByKey(slice.channels, intervals, stated.intervals, start);
    }
    renumber(slice.channels, texts, numbers);
    return {
      file,
      version,
      corrects,
      doubts,
      start,
      end,
      lineOffset: lines ? lineOffset : lineOffset + segment.firstLine! - 1,
      lines,
    };
  };
  const origins = keepingOpen(() => parts.map(read));
  return { day, keys: [...numbers.keys()], origins, ...columns, ...stated };
}

export function lineOf({ start, lineOffset, lines }: Origin, reading: number): number {
  return lineOffset + (lines ? lines[reading - start]! : reading - start + 1);
}

/** What tells any job's rows apart: each one's channel and time, and a number that differs where its other cells do. */
export interface RowPlaces extends ReadingColumns {
  keys: string[];
}

/** `brief` is that of the job's recipe. Its `placesFile` names a module with a `readPlaces` for rows other than readings. */
export function readPlaces(brief: unknown, parts: DayPart[]): RowPlaces {
  const { placesFile } = (brief ?? {}) as { placesFile?: string };
  return placesFile ? require(placesFile).readPlaces(brief, parts) : readDay({ day: 0, parts });
}
