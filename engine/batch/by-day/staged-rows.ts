import { type Columns, nameColumnsOf } from '../../../model/batch/columns';
import { readExtent, readKeys } from '../../readings/chunk-file';
import type { DaySegment } from '../../readings/file-index';
import type { DayPart } from '../../readings/read-day';
import type { NameList } from '../name-list';
import type { Rows } from '../rows';
import type { UnreadRow } from '../unread-rows';
import { unpackRows } from './packed-rows';

/** One with `unread` has no other rows. */
export type RowSegment = DaySegment & { unread?: UnreadRow[] };

/** A job's decoded columns, and the engine's, whose names start with a space. */
export type StagedRows = Columns & {
  ' fates': Uint8Array;
  ' lines': Float64Array;
  /** Only where the job's `times` are not the rows' times. */
  ' times'?: Float64Array;
};

/** Some of a day's rows, as the job's decoder gave them, with their fates so far. */
export interface DayRows {
  block: Columns;
  fates: Uint8Array;
  lines: Uint32Array;
  times: Float64Array;
}

export function stagedRowsOf(rows: Rows, decoded: Columns): StagedRows {
  const { wallMs, fates, batch } = rows;
  if (!wallMs) throw new Error('To be built by day, a job must read a time with rows.times().');
  return {
    ...decoded,
    // The job's places depend on the rest of the input, so they are made again when the rows are read.
    ...(decoded.pieces && { pieces: new Uint8Array(rows.count), lines: undefined }),
    ' fates': fates,
    ' lines': (decoded.lines as Float64Array | undefined) ?? new Float64Array(batch.lines),
    ...(decoded.times !== wallMs && { ' times': wallMs }),
  };
}

export function timesOf(rows: StagedRows): Float64Array {
  return rows[' times'] ?? (rows.times as Float64Array);
}

/** A row that moves within its file is still the same row. */
export function withoutLines({ ' lines': _, ...content }: StagedRows): Columns {
  return content;
}

/** Neighbouring days mostly come from the same chunk. */
let lastNames: { path: string; checksum: number; names: string[] } | undefined;

function namesIn({ chunkPath: path, keys }: DayPart): string[] {
  if (lastNames?.path !== path || lastNames.checksum !== keys.checksum)
    lastNames = { path, checksum: keys.checksum, names: readKeys(path, keys) };
  return lastNames.names;
}

/** `piece` is the part's number in the job's places. Names get the numbers of the day's list. */
export function readRows(part: DayPart, piece: number, names: NameList): DayRows {
  const { count } = part.segment;
  const staged = unpackRows(readExtent(part.chunkPath, part.segment), count) as StagedRows;
  const { ' fates': fates, ' lines': lines, ' times': _, ...decoded } = staged;
  const texts = namesIn(part);
  const numbers = new Int32Array(texts.length).fill(-1);
  for (const column of nameColumnsOf(decoded)) {
    for (let row = 0; row < count; row++) {
      const own = column[row]!;
      if (numbers[own]! < 0) numbers[own] = names.numberOf(texts[own]!);
      column[row] = numbers[own]!;
    }
  }
  const places = decoded.pieces && { pieces: new Float64Array(count).fill(piece), lines };
  return { block: { ...decoded, ...places }, fates, lines: new Uint32Array(lines), times: timesOf(staged) };
}
