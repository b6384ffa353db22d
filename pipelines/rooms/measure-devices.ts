import { FATE_NAMES, Fate } from '../../engine/ingest/fates';
import { MS_MASK } from '../../engine/readings/columns';
import { Mark, MILLION } from '../../model/cells';
import { markQuarter, QUARTER_WORDS } from '../../model/days/quarters';
import { roundedQuotient } from '../../model/exact';
import { TICKS_PER_DEGREE } from '../../model/rooms/temperature';
import type { FollowedDay } from './follow';
import { findGaps, UNORDERED } from './gaps';
import { columnsOf, type JoinedColumns, type JoinedDay } from './join-devices';
import { type Periods, Takes, ticksOf } from './periods';

/** A device's used readings of one day. Values are millionths as read. All but the count and the gap need a reading. */
export interface DeviceFigures {
  count: number;
  sum: number;
  min: number;
  max: number;
  firstMs: number;
  lastMs: number;
  lastValue: number;
  /** Between two readings. */
  longestGapMs: number;
}

export interface Measured {
  /** By device. */
  figures: DeviceFigures[];
  /** By fate. */
  fateCounts: number[];
  /** Each device's quarters of an hour with a reading. */
  quarters: Int32Array;
  /** The fates that these are of. A step that changes any gives a new array. */
  measuredFates: Uint8Array;
}

export type MeasuredDay = FollowedDay & Measured;

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [USED, YES, ONE, MS, UNKNOWN_GAP] = [Fate.used, Mark.yes, MILLION, MS_MASK, UNORDERED];
const mark = markQuarter;

const COUNT = 0;
const SUM = 1;
const MIN = 2;
const MAX = 3;
const FIRST = 4;
const LAST = 5;
const LAST_VALUE = 6;
const GAP = 7;
const FIELDS = 8;

function measure(
  { times, values, fates, devices }: JoinedColumns,
  sums: Float64Array,
  quarters: Int32Array,
  fateCounts: Float64Array,
): void {
  for (let i = 0; i < fates.length; i++) {
    if (fates[i] !== USED) {
      fateCounts[fates[i]!]!++;
      continue;
    }
    const at = devices[i]! * FIELDS;
    const ms = times[i]! & MS;
    mark(quarters, devices[i]!, ms);
    let value = values[i]!;
    if (value >= YES) value = value === YES ? ONE : 0;
    if (sums[at + COUNT]!++ === 0) {
      sums[at + MIN] = sums[at + MAX] = value;
      sums[at + FIRST] = sums[at + LAST] = ms;
    }
    sums[at + SUM]! += value;
    if (value < sums[at + MIN]!) sums[at + MIN] = value;
    if (value > sums[at + MAX]!) sums[at + MAX] = value;
    const gapMs = ms - sums[at + LAST]!;
    if (gapMs >= 0) {
      if (gapMs > sums[at + GAP]!) sums[at + GAP] = gapMs;
      sums[at + LAST] = ms;
      sums[at + LAST_VALUE] = value;
    } else {
      sums[at + GAP] = UNKNOWN_GAP;
      if (ms < sums[at + FIRST]!) sums[at + FIRST] = ms;
    }
  }
}

/** One pass over a day whose repeats are marked, which serves both its accounts and its sensors' health. */
export function measureDevices<Day extends JoinedDay>(day: Day): Day & Measured {
  if ((day as Day & Partial<Measured>).measuredFates === day.fates) return day as Day & Measured;
  const sums = new Float64Array(day.periods.keys.length * FIELDS);
  const unused = new Float64Array(FATE_NAMES.length);
  const quarters = new Int32Array(day.periods.keys.length * QUARTER_WORDS);
  measure(columnsOf(day), sums, quarters, unused);
  const figures = day.periods.keys.map((_, device): DeviceFigures => {
    const field = (offset: number): number => sums[device * FIELDS + offset]!;
    return {
      count: field(COUNT),
      sum: field(SUM),
      min: field(MIN),
      max: field(MAX),
      firstMs: field(FIRST),
      lastMs: field(LAST),
      lastValue: field(LAST_VALUE),
      longestGapMs: field(GAP),
    };
  });
  if (figures.some(({ longestGapMs }) => longestGapMs === UNORDERED)) findGaps(columnsOf(day), figures, quarters);
  const fateCounts = [...unused];
  fateCounts[Fate.used] = figures.reduce((sum, { count }) => sum + count, 0);
  return { ...day, figures, fateCounts, quarters, measuredFates: day.fates };
}

/** In °C for a temperature, else in its measure's unit. */
export function shown(periods: Periods, device: number, millionths: number): number {
  if (periods.takes[device] === Takes.anything) return Number.NaN;
  if (periods.types[device] !== 'temperature') return millionths / MILLION;
  return roundedQuotient(ticksOf(periods, device, millionths), TICKS_PER_DEGREE / 100) / 100;
}
