import { Lender } from '../../formats/columns/borrowed';
import type { ChannelKey } from '../../model/channels';
import type { FileDoubt } from '../../model/notices/table';
import type { Cache } from '../../storage/cache';
import { type Extent, type ReadingSegment, readKeys, readSegment, type Segment } from './chunk-file';
import { type ReadingColumns, sliceColumns } from './columns';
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
  keys: Extent;
  /** `stated` is set when its file states some readings' units. */
  segment: Segment & { stated?: object | true };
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
}

/** For the columns of the days that one pipeline holds, and for what its steps derive from them. */
export const DAY_MEMORY = new Lender(256 << 20);

/** Neighbouring days mostly come from the same chunks, and neighbouring chunks often have the same keys. */
let lastKeys: { path: string; offset: number; keys: ChannelKey[] } | undefined;

function keysOf({ chunkPath, keys }: DayPart): ChannelKey[] {
  if (lastKeys?.path !== chunkPath || lastKeys.offset !== keys.offset)
    lastKeys = { path: chunkPath, offset: keys.offset, keys: readKeys(chunkPath, keys) };
  return lastKeys.keys;
}

/** Turns a chunk's channel numbers into the day's, which it assigns as it meets them. */
export function renumber(
  channels: Uint32Array,
  chunkKeys: readonly ChannelKey[],
  numbers: Map<ChannelKey, number>,
): void {
  const assigned = new Int32Array(chunkKeys.length).fill(-1);
  for (let i = 0; i < channels.length; i++) {
    const channel = channels[i]!;
    if (assigned[channel]! < 0) {
      const [key] = splitStagedKey(chunkKeys[channel]!);
      if (!numbers.has(key)) numbers.set(key, numbers.size);
      assigned[channel] = numbers.get(key)!;
    }
    channels[i] = assigned[channel]!;
  }
}

function fillUnits(channels: Uint32Array, chunkKeys: readonly string[], units: Uint8Array): void {
  const byChannel = Uint8Array.from(chunkKeys, (key) => splitStagedKey(key)[1]);
  for (let i = 0; i < channels.length; i++) units[i] = byChannel[channels[i]!]!;
}

export function readDay({ day, parts }: Pick<StagedDay, 'day' | 'parts'>): DayReadings {
  const count = parts.reduce((sum, { segment }) => sum + segment.count, 0);
  const columns: ReadingColumns = {
    channels: DAY_MEMORY.borrow(Uint32Array, count),
    times: DAY_MEMORY.borrow(Uint32Array, count),
    values: DAY_MEMORY.borrow(Float64Array, count),
  };
  const numbers = new Map<ChannelKey, number>();
  const units = parts.some(({ segment }) => segment.stated) ? new Uint8Array(count) : undefined;
  let end = 0;
  const origins = parts.map((part): Origin => {
    const { file, version, corrects, doubts, lineOffset, chunkPath } = part;
    const segment = part.segment as ReadingSegment;
    const start = end;
    end += segment.count;
    const slice = sliceColumns(columns, start, end);
    const lines = readSegment(chunkPath, segment, slice);
    if (part.segment.stated) fillUnits(slice.channels, keysOf(part), units!.subarray(start, end));
    renumber(slice.channels, keysOf(part), numbers);
    return {
      file,
      version,
      corrects,
      doubts,
      start,
      end,
      lineOffset: lineOffset + (segment.firstLine ?? 1) - 1,
      lines,
    };
  });
  return { day, keys: [...numbers.keys()], origins, ...columns, ...(units && { units }) };
}

export function lineOf({ start, lineOffset, lines }: Origin, reading: number): number {
  return lineOffset + (lines ? lines[reading - start]! : reading - start + 1);
}
