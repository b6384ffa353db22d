import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../../model/calendar';
import { MILLION } from '../../../model/cells';
import { dayStartOf, type Offsets } from '../../../model/real-time';
import { type EdgeReading, numberOf } from '../../../model/rooms/borders';
import type { Measure } from '../../../model/rooms/measures';

/** A meter's readings as runs of equal values, and the yardstick for the steps between them. */

export interface Run {
  value: number;
  firstMs: number;
  lastMs: number;
  /** Those of its readings. */
  places: number[];
  /** Where a border has left readings out before it: the changes since the run before, and their mean size. */
  hidden?: { changes: number; size: number };
}

/** A step stands out at this many usual steps, plus what the usual rate gives in so many times its length. */
const SHARP = { steps: 10, paces: 2 };
export const LEAP = { steps: 200, paces: 4 };
/** A week has every habit of a building in it. */
export const WEEK_MS = 7 * DAY_MS;
/** A meter that says zero for longer than a night is more likely dead than still. */
export const NIGHT_MS = 12 * HOUR_MS;

/** How far to each side of a step its yardstick is taken from. */
export const reachOf = ({ maxGapMs }: Measure): number => Math.max(maxGapMs!, WEEK_MS);

const countOf = (changes: readonly Change[]): number => changes.reduce((sum, { count }) => sum + count, 0);

/** The lower of two. */
function medianOf(changes: Change[], pick: (change: Change) => number): number {
  let left = countOf(changes) / 2;
  for (const change of changes.sort((a, b) => pick(a) - pick(b))) {
    left -= change.count;
    if (left <= 0) return pick(change);
  }
  return Number.NaN;
}

/** The midnight at which a daily counter last was zero. A total that is stamped 00:00 closes the day before. */
export function midnightBefore(offsets: Offsets, atMs: number, value: number): number {
  return dayStartOf(offsets, value > 0 ? atMs - 1 : atMs);
}

export function runsOf(readings: readonly EdgeReading[], { resets }: Measure): Run[] {
  const runs: Run[] = [];
  const order = readings
    .map((_, place) => place)
    .filter((place) => readings[place]![1] !== null)
    .sort((a, b) => readings[a]![0] - readings[b]![0]);
  for (const place of order) {
    const [atMs, , changes, size] = readings[place]!;
    const value = numberOf(readings[place]!);
    const last = runs[runs.length - 1];
    // Two days of a daily counter may well have the same total.
    const goesOn = last?.value === value && !changes && !(resets === 'daily' && atMs - last.lastMs >= NIGHT_MS);
    if (goesOn) {
      last.lastMs = atMs;
      last.places.push(place);
    } else {
      const hidden = changes ? { changes, size: size! } : undefined;
      runs.push({ value, firstMs: atMs, lastMs: atMs, places: [place], hidden });
    }
  }
  return runs;
}

/** Times that the clocks skip share one instant, so a step may have no length. */
const lengthMsOf = (from: Run, to: Run): number => Math.max(to.firstMs - from.lastMs, 1000);

export interface Change {
  size: number;
  /** In a ms. */
  rate: number;
  /** How many it stands for. */
  count: number;
}

export function changeOf(from: Run, to: Run, rise: number): Change {
  const { changes: count, size } = to.hidden ?? { changes: 1, size: Math.abs(rise) };
  return { size, rate: (size * count) / lengthMsOf(from, to), count };
}

interface DayChanges {
  all: Change[];
  /** Those that are not beside a fall. */
  clear: Change[];
}

/** A border has more single changes than this only on a day of many faults. */
const SAMPLED_CHANGES = 101;

function sampleOf(changes: Change[]): Change[] {
  const stride = Math.ceil(changes.length / SAMPLED_CHANGES);
  if (stride <= 1) return changes;
  return changes.flatMap((one, i) => (one.count > 1 ? one : i % stride === 0 ? { ...one, count: stride } : []));
}

/** Says which steps stand out from a meter's usual ones. */
export class Yardstick {
  /** By the day in UTC, so that a step has the same one whichever day asks. */
  private readonly usuals = new Map<number, Omit<Change, 'count'> | undefined>();
  private samples?: Map<number, DayChanges>;

  constructor(
    private readonly runs: readonly Run[],
    readonly measure: Measure,
    private readonly offsets: Offsets,
  ) {}

  /** The medians of the changes around a run. One change alone says nothing. */
  usualAt({ firstMs }: Run): Omit<Change, 'count'> | undefined {
    const day = Math.floor(firstMs / DAY_MS);
    if (!this.usuals.has(day)) {
      const changes = this.changesAround(day);
      const usual = { size: medianOf(changes, ({ size }) => size), rate: medianOf(changes, ({ rate }) => rate) };
      this.usuals.set(day, countOf(changes) > 1 ? usual : undefined);
    }
    return this.usuals.get(day);
  }

  /** Whether a daily counter's step has a midnight in it. */
  crossesMidnight(from: Run, to: Run): boolean {
    if (this.measure.resets !== 'daily') return false;
    return midnightBefore(this.offsets, to.firstMs, to.value) > midnightBefore(this.offsets, from.lastMs, from.value);
  }

  /** The change from one run to a later one, which may have gone through a rollover. */
  rise(from: Run, to: Run): number {
    const { rollover } = this.measure;
    const rise = to.value - from.value;
    if (rise >= 0 || !rollover || rise + rollover < 0) return rise;
    // More than half a turn is a fall, unless the register turns that fast.
    return 2 * (rise + rollover) <= rollover || rise + rollover <= 2 * (this.usualAt(to)?.size ?? 0)
      ? rise + rollover
      : rise;
  }

  /** Whether a change of this size is hundreds of steps, or past `maxRate`. */
  isLeap(from: Run, to: Run, size: number): boolean {
    const { maxRate } = this.measure;
    if (to.hidden) return false;
    if (maxRate) return size > (maxRate * Math.max(this.stillMs(from, to), MINUTE_MS)) / HOUR_MS;
    if (this.usualAt(to)) return this.exceeds(from, to, size, LEAP);
    return size > LEAP.steps * Math.max(to.value > from.value ? Math.abs(from.value) : 0, MILLION);
  }

  isSharp(from: Run, to: Run, size: number): boolean {
    return !to.hidden && (this.exceeds(from, to, size, SHARP) || this.isLeap(from, to, size));
  }

  private exceeds(from: Run, to: Run, size: number, { steps, paces }: typeof LEAP): boolean {
    const usual = this.usualAt(to);
    return usual !== undefined && size > steps * usual.size + paces * usual.rate * this.stillMs(from, to);
  }

  /** A step counts from the last change, since a logger may repeat a stale value and then catch up. */
  private stillMs(from: Run, to: Run): number {
    return lengthMsOf(from, to) + Math.min(from.lastMs - from.firstMs, from.value === 0 ? NIGHT_MS : WEEK_MS);
  }

  /** The rises beside a fall may be a glitch's, so they serve only where there are few others. */
  private changesAround(day: number): Change[] {
    this.samples ??= this.sampleDays();
    const days = Math.floor(reachOf(this.measure) / DAY_MS) - 1;
    const [all, clear]: [Change[], Change[]] = [[], []];
    for (let other = day - days; other <= day + days; other++) {
      all.push(...(this.samples.get(other)?.all ?? []));
      clear.push(...(this.samples.get(other)?.clear ?? []));
    }
    return countOf(clear) > 2 ? clear : all;
  }

  private sampleDays(): Map<number, DayChanges> {
    const { runs, measure } = this;
    const falls = (i: number): boolean =>
      !measure.net && i > 0 && i < runs.length && runs[i]!.value < runs[i - 1]!.value;
    const days = new Map<number, DayChanges>();
    for (let i = 1; i < runs.length; i++) {
      const [from, to] = [runs[i - 1]!, runs[i]!];
      const restarts = this.crossesMidnight(from, to);
      const change = changeOf(from, to, restarts ? to.value : to.value - from.value);
      if (change.size === 0 || (falls(i) && !restarts)) continue;
      const day = Math.floor(to.firstMs / DAY_MS);
      if (!days.has(day)) days.set(day, { all: [], clear: [] });
      days.get(day)!.all.push(change);
      if (!falls(i - 1) && !falls(i + 1)) days.get(day)!.clear.push(change);
    }
    for (const [day, { all, clear }] of days) days.set(day, { all: sampleOf(all), clear: sampleOf(clear) });
    return days;
  }
}
