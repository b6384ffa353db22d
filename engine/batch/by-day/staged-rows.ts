/** A batch job's decoded rows, to and from the form in which all jobs' rows are staged and stored. */
import { borrow } from '../../../formats/columns/borrowed';
import { type Columns, nameColumnsOf } from '../../../model/batch/columns';
import { type Ids, idAt } from '../../../model/batch/ids';
import { DAY_MS } from '../../../model/calendar';
import { channelKeyOf } from '../../../model/channels';
import { allocateColumns, MS_MASK, PASS_SHIFT } from '../../readings/columns';
import { hashKeys } from '../../readings/content-hash';
import type { DaySegment } from '../../readings/file-index';
import { valuesOf } from '../../readings/hash-rows';
import { type DayPart, type RowPlaces, readRows } from '../../readings/read-day';
import { columnsInOrder, type SegmentRows } from '../../readings/segment';
import type { Channels } from '../job';
import { NameList } from '../name-list';
import type { Rows } from '../rows';
import { type Assignment, graphOf } from '../scan';
import type { UnreadRow } from '../unread-rows';

/** One with `unread` has no other rows. */
export type RowSegment = DaySegment & { unread?: UnreadRow[] };

/** A job's decoded columns, and the engine's, whose names start with a space. */
export type StagedRows = Columns & {
  ' fates': Uint8Array;
  ' lines': Float64Array;
  ' times': Float64Array;
  ' passes'?: Uint8Array;
};

/** Some of a day's rows, as the job's decoder gave them, with their fates so far. */
export interface DayRows {
  block: Columns;
  fates: Uint8Array;
  lines: Uint32Array;
  times: Float64Array;
}

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [MS, PASS_PLACE] = [MS_MASK, PASS_SHIFT];

/** The job's places depend on the rest of the input, so they are made again when the rows are read. */
export function stagedRowsOf(rows: Rows, { times, passes, pieces: _, lines, ...cells }: Columns): StagedRows {
  const { wallMs, fates, batch } = rows;
  if (!wallMs) throw new Error('To be built by day, a job must read a time with rows.times().');
  return {
    ...cells,
    ...(times !== wallMs && { times }),
    ' fates': fates,
    ' lines': (lines as Float64Array | undefined) ?? new Float64Array(batch.lines),
    ' times': wallMs,
    ' passes': passes as Uint8Array | undefined,
  };
}

/** For rows of one day. */
export function segmentRowsOf(day: number, staged: StagedRows, texts: readonly string[]): SegmentRows {
  const { ' lines': places, ' times': wallMs, ' passes': passes, ...columns } = staged;
  const [times, lines] = [borrow(Uint32Array, wallMs.length), borrow(Uint32Array, wallMs.length)];
  const midnightMs = day * DAY_MS;
  for (let row = 0; row < times.length; row++) {
    times[row] = (wallMs[row]! - midnightMs) | (passes ? passes[row]! << PASS_PLACE : 0);
    lines[row] = places[row]!;
  }
  return { texts, times, lines, columns };
}

/** Gives the names the numbers of `list`, in place. */
function renumberNames({ texts, columns }: SegmentRows, list: NameList): void {
  const numbers = new Int32Array(texts.length).fill(-1);
  for (const column of nameColumnsOf(columns)) {
    for (let row = 0; row < column.length; row++) {
      const own = column[row]!;
      if (numbers[own]! < 0) numbers[own] = list.numberOf(texts[own]!);
      column[row] = numbers[own]!;
    }
  }
}

/** `piece` is the part's number in the job's places. Names get the numbers of the day's list. */
export function readDayRows(day: number, part: DayPart, piece: number, names: NameList): DayRows {
  const rows = readRows(part);
  renumberNames(rows, names);
  const { ' fates': fates, ...cells } = rows.columns;
  const count = rows.times.length;
  const [times, passes] = [new Float64Array(count), new Uint8Array(count)];
  for (let row = 0, midnightMs = day * DAY_MS; row < count; row++) {
    times[row] = midnightMs + (rows.times[row]! & MS);
    passes[row] = rows.times[row]! >>> PASS_PLACE;
  }
  const places = { pieces: new Float64Array(count).fill(piece), lines: new Float64Array(rows.lines) };
  return { block: { times, passes, ...places, ...cells }, fates: fates as Uint8Array, lines: rows.lines, times };
}

/** Each id column is stored as two, whose names end in those of its parts. */
function idColumnsOf(columns: Columns): Ids[] {
  return Object.keys(columns).flatMap((name) =>
    name.endsWith('billions')
      ? ({ billions: columns[name], ones: columns[name.replace(/billions$/, 'ones')] } as Ids)
      : [],
  );
}

/** Rows are of one channel where all their texts and ids are the same. */
function channelsByNames({ texts, times, columns }: SegmentRows): Channels {
  const [named, ids] = [nameColumnsOf(columns), idColumnsOf(columns)];
  const numbers = new Uint32Array(times.length);
  let firstRows = [0];
  function divide(keyOf: (row: number) => number | string): void {
    const pairs = new Map<number | string, number>();
    firstRows = [];
    for (let row = 0; row < numbers.length; row++) {
      const pair = keyOf(row);
      if (!pairs.has(pair)) pairs.set(pair, firstRows.push(row) - 1);
      numbers[row] = pairs.get(pair)!;
    }
  }
  for (const column of named) divide((row) => numbers[row]! * texts.length + column[row]!);
  for (const column of ids) divide((row) => `${numbers[row]} ${idAt(column, row)}`);
  const nameOf = (number: number): string => {
    const row = firstRows[number]!;
    const [first = 'the input', ...others] = [
      ...named.map((column) => texts[column[row]!]!),
      ...ids.map((column) => String(idAt(column, row))),
    ];
    return JSON.stringify([first, ...(others.length > 0 ? others : [''])]);
  };
  return { numbers, count: firstRows.length, nameOf };
}

export function readPlaces(assignment: Omit<Assignment, 'folder'>, parts: readonly DayPart[]): RowPlaces {
  const { channelsOf } = graphOf(assignment);
  const places = allocateColumns(parts.reduce((sum, { segment }) => sum + segment.count, 0));
  const keys = new NameList();
  let start = 0;
  for (const part of parts.filter(({ segment }) => segment.count > 0)) {
    const rows = readRows(part);
    const { numbers, count, nameOf } = channelsOf?.(rows.columns) ?? channelsByNames(rows);
    const own = Array.from({ length: count }, (_, i) =>
      keys.numberOf(channelsOf ? channelKeyOf(nameOf(i), '') : nameOf(i)),
    );
    for (let row = 0; row < numbers.length; row++) places.channels[start + row] = own[numbers[row]!]!;
    places.times.set(rows.times, start);
    const cells = columnsInOrder(rows.columns).map(([, column]) => column);
    places.values.set(valuesOf(cells, numbers.length, hashKeys(rows.texts)), start);
    start += numbers.length;
  }
  return { ...places, keys: keys.names };
}
