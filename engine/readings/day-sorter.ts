import { DAY_MS } from '../../model/calendar';
import { allocateColumns, PASS_SHIFT, type ReadingColumns, sliceColumns } from './columns';

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [DAY_LENGTH, PASS_PLACE] = [DAY_MS, PASS_SHIFT];

export type DayHandler = (day: number, readings: ReadingColumns, lines: Uint32Array) => void;

/** Readings held before they are handed on. It bounds memory for a file of any length, at about 45 MB. */
const SORTER_CAPACITY = 1 << 20;

/** Stops at the first time of another day, and gives its place. */
function timesOfDay(wallMs: Float64Array, passes: Uint8Array, midnightMs: number, into: Uint32Array): number {
  let row = 0;
  for (; row < wallMs.length; row++) {
    const ms = wallMs[row]! - midnightMs;
    if (!(ms >= 0 && ms < DAY_LENGTH)) break;
    into[row] = ms | (passes[row]! << PASS_PLACE);
  }
  return row;
}

function copyValues(values: Float64Array, into: Float64Array): void {
  for (let row = 0; row < values.length; row++) into[row] = values[row]! + 0;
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
  private firstDay = Number.POSITIVE_INFINITY;
  private lastDay = Number.NEGATIVE_INFINITY;

  /** Adds the rows that have a time. */
  add(
    rows: {
      count: number;
      channels: Uint32Array;
      wallMs: Float64Array;
      passes: Uint8Array;
      values: Float64Array;
      lines: Uint32Array;
    },
    onDay: DayHandler,
  ): void {
    for (let row = 0; row < rows.count; ) {
      const end = Math.min(rows.count, row + SORTER_CAPACITY - this.count);
      row = this.takeRun(rows, row, end);
      if (row < end) row = this.take(rows, row, end);
      if (this.count === SORTER_CAPACITY) this.flush(onDay);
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
    this.firstDay = Number.POSITIVE_INFINITY;
    this.lastDay = Number.NEGATIVE_INFINITY;
  }

  /** Takes rows for as long as they are of the latest day, as most are. */
  private takeRun(rows: Parameters<DaySorter['add']>[0], start: number, limit: number): number {
    const { count, held, lastDay } = this;
    if (!this.isInOrder || count === 0) return start;
    const part = <Column extends Float64Array | Uint32Array | Uint8Array>(column: Column, end: number): Column =>
      column.subarray(start, end) as Column;
    const times = held.times.subarray(count);
    const end = start + timesOfDay(part(rows.wallMs, limit), part(rows.passes, limit), lastDay * DAY_LENGTH, times);
    copyValues(part(rows.values, end), held.values.subarray(count));
    held.channels.set(part(rows.channels, end), count);
    this.lines.set(part(rows.lines, end), count);
    this.count += end - start;
    this.days.fill(lastDay, count, this.count);
    return end;
  }

  private take(rows: Parameters<DaySorter['add']>[0], start: number, end: number): number {
    const { channels, times, values } = this.held;
    const { days, lines } = this;
    const { channels: rowChannels, wallMs: rowTimes, passes, values: rowValues, lines: rowLines } = rows;
    let count = this.count;
    let day = 0;
    let midnightMs = Number.NaN;
    for (let row = start; row < end; row++) {
      const wallMs = rowTimes[row]!;
      if (!(wallMs >= midnightMs && wallMs < midnightMs + DAY_LENGTH)) {
        if (Number.isNaN(wallMs)) continue;
        day = Math.floor(wallMs / DAY_LENGTH) | 0;
        midnightMs = day * DAY_LENGTH;
        if (day < this.lastDay) this.isInOrder = false;
        else this.lastDay = day;
        if (day < this.firstDay) this.firstDay = day;
      }
      days[count] = day;
      channels[count] = rowChannels[row]!;
      times[count] = (wallMs - midnightMs) | (passes[row]! << PASS_PLACE);
      // Adding 0 turns -0 into 0, so that equal values have equal bits.
      values[count] = rowValues[row]! + 0;
      lines[count++] = rowLines[row]!;
    }
    this.count = count;
    return end;
  }

  /** A counting sort. */
  private flushSorted(onDay: DayHandler): void {
    this.sorted ??= { readings: allocateColumns(SORTER_CAPACITY), lines: new Uint32Array(SORTER_CAPACITY) };
    const { count, days, held, lines } = this;
    const { readings, lines: sortedLines } = this.sorted;
    const firstDay = this.firstDay | 0;
    const ends = new Uint32Array(this.lastDay - firstDay + 2);
    const places = days.subarray(0, count);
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
