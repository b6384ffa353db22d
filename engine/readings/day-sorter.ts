import { DAY_MS } from '../../model/calendar';
import { allocateColumns, PASS_SHIFT, type ReadingColumns, sliceColumns } from './columns';

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [DAY_LENGTH, PASS_PLACE] = [DAY_MS, PASS_SHIFT];

export type DayHandler = (day: number, readings: ReadingColumns, lines: Uint32Array) => void;

/** Readings held before they are handed on. It bounds memory for a file of any length, at about 45 MB. */
const SORTER_CAPACITY = 1 << 20;

/** Before any time, so that cutting a count of days from here rounds it down. */
const FIRST_DAY = -(1 << 20);

interface Rows {
  count: number;
  channels: Uint32Array;
  wallMs: Float64Array;
  passes: Uint8Array;
  /** No decoder gives -0, so equal values have equal bits. */
  values: Float64Array;
  lines: Uint32Array;
}

/** Where the day at `start` ends, among days that are in order. */
function endOfRun(days: Int32Array, start: number, count: number): number {
  let [low, high] = [start + 1, count];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (days[middle] === days[start]) low = middle + 1;
    else high = middle;
  }
  return low;
}

function boundsOf(days: Int32Array): { firstDay: number; lastDay: number } {
  let firstDay = days[0]!;
  let lastDay = firstDay;
  for (let i = 1; i < days.length; i++) {
    if (days[i]! < firstDay) firstDay = days[i]!;
    if (days[i]! > lastDay) lastDay = days[i]!;
  }
  return { firstDay, lastDay };
}

/** Counts each day's readings at the place after its own. */
function countDays(days: Int32Array, firstDay: number, counts: Uint32Array): void {
  for (let i = 0; i < days.length; i++) counts[days[i]! - firstDay + 1]!++;
}

/** Replaces each reading's day with that day's next free place. */
function turnToPlaces(days: Int32Array, firstDay: number, free: Uint32Array): void {
  for (let i = 0; i < days.length; i++) days[i] = free[days[i]! - firstDay]!++;
}

// A column at a time, so that the processor's cache holds each day's next line. V8 wants a loop for each kind of array.
function moveWords(from: Uint32Array, places: Int32Array, into: Uint32Array): void {
  for (let i = 0; i < places.length; i++) into[places[i]!] = from[i]!;
}

function moveValues(from: Float64Array, places: Int32Array, into: Float64Array): void {
  for (let i = 0; i < places.length; i++) into[places[i]!] = from[i]!;
}

/** Collects readings in any order, and hands them on by day. Within a day they keep their order. */
export class DaySorter {
  private readonly held = allocateColumns(SORTER_CAPACITY);
  private readonly lines = new Uint32Array(SORTER_CAPACITY);
  private readonly days = new Int32Array(SORTER_CAPACITY);
  private sorted?: { readings: ReadingColumns; lines: Uint32Array };
  private count = 0;
  private isInOrder = true;

  /** Adds the rows that have a time. */
  add(rows: Rows, onDay: DayHandler): void {
    for (let row = 0; row < rows.count; ) {
      const limit = Math.min(rows.count, row + SORTER_CAPACITY - this.count);
      const end = this.take(rows, row, limit);
      if (end > row) {
        this.held.channels.set(rows.channels.subarray(row, end), this.count);
        this.held.values.set(rows.values.subarray(row, end), this.count);
        this.lines.set(rows.lines.subarray(row, end), this.count);
        this.count += end - row;
      }
      if (this.count === SORTER_CAPACITY) this.flush(onDay);
      row = end < limit ? end + 1 : end;
    }
  }

  flush(onDay: DayHandler): void {
    const { count, days } = this;
    if (count > 0 && this.isInOrder) {
      for (let start = 0, end = 0; start < count; start = end) {
        end = endOfRun(days, start, count);
        onDay(days[start]!, sliceColumns(this.held, start, end), this.lines.subarray(start, end));
      }
    } else if (count > 0) {
      this.flushSorted(onDay);
    }
    this.count = 0;
    this.isInOrder = true;
  }

  /** Puts down days and times up to the first row without a time, and gives that. No branch depends on a day. */
  private take({ wallMs, passes }: Rows, row: number, limit: number): number {
    const { days } = this;
    const { times } = this.held;
    let at = this.count | 0;
    let lastDay = at > 0 ? days[at - 1]! : FIRST_DAY;
    let steps = 0;
    for (; row < limit; row++, at = (at + 1) | 0) {
      const ms = wallMs[row]! - FIRST_DAY * DAY_LENGTH;
      if (Number.isNaN(ms)) break;
      const elapsed = (ms / DAY_LENGTH) | 0;
      const day = (elapsed + FIRST_DAY) | 0;
      steps |= day - lastDay;
      days[at] = lastDay = day;
      times[at] = ((ms | 0) - Math.imul(elapsed, DAY_LENGTH)) | (passes[row]! << PASS_PLACE);
    }
    if (steps < 0) this.isInOrder = false;
    return row;
  }

  /** A counting sort. */
  private flushSorted(onDay: DayHandler): void {
    this.sorted ??= { readings: allocateColumns(SORTER_CAPACITY), lines: new Uint32Array(SORTER_CAPACITY) };
    const { count, days, held, lines } = this;
    const { readings, lines: sortedLines } = this.sorted;
    const places = days.subarray(0, count);
    const { firstDay, lastDay } = boundsOf(places);
    const ends = new Uint32Array(lastDay - firstDay + 2);
    countDays(places, firstDay, ends);
    for (let d = 1; d < ends.length; d++) ends[d]! += ends[d - 1]!;
    turnToPlaces(places, firstDay, ends);
    moveWords(held.channels, places, readings.channels);
    moveWords(held.times, places, readings.times);
    moveWords(lines, places, sortedLines);
    moveValues(held.values, places, readings.values);
    for (let d = 0, start = 0; d < ends.length - 1; start = ends[d++]!) {
      if (ends[d]! > start)
        onDay(firstDay + d, sliceColumns(readings, start, ends[d]!), sortedLines.subarray(start, ends[d]!));
    }
  }
}
