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
  /** Each reading is later than the one before it in the input, so none repeats another. */
  isRising: boolean;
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
const [USED, YES, ONE, MS] = [Fate.used, Mark.yes, MILLION, MS_MASK];
const mark = markQuarter;

/** A device has eight whole numbers and four doubles. */
const [COUNT, FIRST, LAST, LAST_PLACE, GAP, DISORDER] = [0, 1, 2, 3, 4, 5];
const [SUM, MIN, MAX] = [0, 1, 2];
const [SAME_TIME, EARLIER_TIME] = [1, 2];

interface Measurements {
  wholes: Int32Array;
  doubles: Float64Array;
  quarters: Int32Array;
  fateCounts: Float64Array;
}

function numberOf(value: number): number {
  return value < YES ? value : value === YES ? ONE : 0;
}

function noteValue(doubles: Float64Array, device: number, value: number): void {
  const at = device << 2;
  doubles[at | SUM]! += value;
  if (value < doubles[at | MIN]!) doubles[at | MIN] = value;
  if (value > doubles[at | MAX]!) doubles[at | MAX] = value;
}

function noteTime(wholes: Int32Array, quarters: Int32Array, device: number, time: number, place: number): void {
  const at = device << 3;
  const ms = time & MS;
  const gapMs = (ms - wholes[at | LAST]!) | 0;
  mark(quarters, device, ms);
  if (wholes[at | COUNT]!++ === 0) wholes[at | FIRST] = ms;
  else if (gapMs > wholes[at | GAP]!) wholes[at | GAP] = gapMs;
  else if (gapMs <= 0) {
    wholes[at | DISORDER]! |= gapMs < 0 ? EARLIER_TIME : SAME_TIME;
    if (ms < wholes[at | FIRST]!) wholes[at | FIRST] = ms;
    if (gapMs < 0) return;
  }
  wholes[at | LAST] = ms;
  wholes[at | LAST_PLACE] = place;
}

/** V8 compiles a long loop while it runs, and then folds constants only in the functions that the loop calls. */
function measure({ times, values, fates, devices }: JoinedColumns, measurements: Measurements): void {
  const { wholes, doubles, quarters, fateCounts } = measurements;
  for (let i = 0, used = USED | 0; i < fates.length; i++) {
    if (fates[i] === used) {
      const device = devices[i]! | 0;
      noteValue(doubles, device, numberOf(values[i]!));
      noteTime(wholes, quarters, device, times[i]!, i);
    } else fateCounts[fates[i]!]!++;
  }
}

function figuresOf({ wholes, doubles }: Measurements, values: Float64Array, device: number): DeviceFigures {
  const count = wholes[8 * device + COUNT]!;
  const disorder = wholes[8 * device + DISORDER]!;
  return {
    count,
    sum: doubles[4 * device + SUM]!,
    min: count > 0 ? doubles[4 * device + MIN]! : 0,
    max: count > 0 ? doubles[4 * device + MAX]! : 0,
    firstMs: wholes[8 * device + FIRST]!,
    lastMs: wholes[8 * device + LAST]!,
    lastValue: count > 0 ? numberOf(values[wholes[8 * device + LAST_PLACE]!]!) : 0,
    longestGapMs: disorder & EARLIER_TIME ? UNORDERED : wholes[8 * device + GAP]!,
    isRising: disorder === 0,
  };
}

function blankMeasurements(devices: number): Measurements {
  const doubles = new Float64Array(4 * devices);
  for (let at = 0; at < doubles.length; at += 4) {
    doubles[at + MIN] = Number.POSITIVE_INFINITY;
    doubles[at + MAX] = Number.NEGATIVE_INFINITY;
  }
  const [wholes, quarters] = [new Int32Array(8 * devices), new Int32Array(devices * QUARTER_WORDS)];
  return { wholes, doubles, quarters, fateCounts: new Float64Array(FATE_NAMES.length) };
}

/** One pass, which serves the search for repeats, the day's accounts and its sensors' health. */
export function measureDevices<Day extends JoinedDay>(day: Day): Day & Measured {
  if ((day as Day & Partial<Measured>).measuredFates === day.fates) return day as Day & Measured;
  const [columns, measurements] = [columnsOf(day), blankMeasurements(day.periods.keys.length)];
  const { quarters } = measurements;
  measure(columns, measurements);
  const figures = day.periods.keys.map((_, device) => figuresOf(measurements, columns.values, device));
  if (figures.some(({ longestGapMs }) => longestGapMs === UNORDERED)) findGaps(columns, figures, quarters);
  const fateCounts = [...measurements.fateCounts];
  fateCounts[Fate.used] = figures.reduce((sum, { count }) => sum + count, 0);
  return { ...day, figures, fateCounts, quarters, measuredFates: day.fates };
}

/** In °C for a temperature, else in its measure's unit. */
export function shown(periods: Periods, device: number, millionths: number): number {
  if (periods.takes[device] === Takes.anything) return Number.NaN;
  if (periods.types[device] !== 'temperature') return millionths / MILLION;
  return roundedQuotient(ticksOf(periods, device, millionths), TICKS_PER_DEGREE / 100) / 100;
}
