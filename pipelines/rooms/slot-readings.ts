import { addTerm, addValue, placeFields } from '../../engine/aggregates/fields';
import { Fate } from '../../engine/ingest/fates';
import { MS_MASK } from '../../engine/readings/columns';
import { DAY_MEMORY } from '../../engine/readings/read-day';
import { DAY_MS } from '../../model/calendar';
import { Mark } from '../../model/cells';
import { type Kind, kindOf } from '../../model/rooms/measures';
import type { FollowedDay } from './follow';
import { columnsOf, type JoinedColumns, type JoinedDay } from './join-devices';
import type { Periods } from './periods';
import type { FieldPlaces, Summaries } from './summaries';

/** What each device's readings do to their own slot. */
interface Routes {
  /** Two for each device: a place among the slot's summaries, shifted by `ACTION_BITS`, with an action; and a place in `scales`. */
  entries: Int32Array;
  /** Pairs: the millionths at which ticks start or above which a state is on, and the ticks in a millionth. */
  scales: Float64Array;
}

/** The single readings of one slot, for all rooms. Only the used ones count. */
export interface SlotReadings extends Omit<JoinedColumns, 'times'> {
  routes: Routes;
}

type Day = JoinedDay & Partial<Pick<FollowedDay, 'spread'>>;

const ACTION_BITS = 3;
const ACTION_MASK = (1 << ACTION_BITS) - 1;
const NOTHING = 0;
const VALUE = 1;
/** Adds to a sum, and counts in the field after it. */
const TERM = 2;
const COUNT_ON = 3;
/** Also counts all readings, in the next field. */
const COUNT_BOTH = 4;
const AFTER_SUM = placeFields(['weight', 'sum'], 0).end;

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [USED, NO, MS] = [Fate.used, Mark.no, MS_MASK];
const [addToMean, addToSum] = [addValue, addTerm];

/** A held gauge and a meter only count their readings here, since their figures come from spans. */
function entryOf({ weight, count, readings }: FieldPlaces, { isIncrement }: Kind): number {
  if (count === undefined || isIncrement) return (weight! << ACTION_BITS) | (isIncrement ? TERM : VALUE);
  return (count << ACTION_BITS) | (readings === undefined ? COUNT_ON : COUNT_BOTH);
}

/** Days share their periods until the devices change. */
const knownRoutes = new WeakMap<Periods, Routes>();

function routesOf(periods: Periods): Routes {
  if (knownRoutes.has(periods)) return knownRoutes.get(periods)!;
  const { measures, layout, roomNumbers, zeroMillionths, ticksPerMillionth } = periods;
  const entries = new Int32Array(2 * measures.length);
  const scales: number[] = [];
  for (const [device, measure] of measures.entries()) {
    if (!measure) continue;
    const kind = kindOf(measure);
    const entry = entryOf(layout.places[measure.name]!, kind);
    const countsAll = !kind.isOnOff && (entry & ACTION_MASK) === COUNT_ON;
    const zero = kind.isOnOff ? (measure.above ?? 0) : countsAll ? Number.NEGATIVE_INFINITY : zeroMillionths[device]!;
    let scale = 0;
    while (scale < scales.length && (scales[scale] !== zero || scales[scale + 1] !== ticksPerMillionth[device]))
      scale += 2;
    if (scale === scales.length) scales.push(zero, ticksPerMillionth[device]!);
    entries[2 * device] = entry + ((roomNumbers[device]! * layout.width) << ACTION_BITS);
    entries[2 * device + 1] = scale;
  }
  return knownRoutes.set(periods, { entries, scales: Float64Array.from(scales) }).get(periods)!;
}

/** An amount with an interval goes to its slots as a span instead. */
function unspreadRoutes({ periods, spread = [] }: Day): Routes {
  const { entries, scales } = routesOf(periods);
  const own = spread.length > 0 ? entries.slice() : entries;
  for (const { device, lastDevice } of spread) own.fill(NOTHING, device * 2, lastDevice * 2 + 2);
  return { entries: own, scales };
}

/** Faster than a division. The half keeps a slot's first millisecond clear of the rounding. */
function slotOf(time: number, slotsPerMs: number): number {
  return (((time & MS) + 0.5) * slotsPerMs) | 0;
}

/** Where each slot's readings start, if they are in order of their slots. Sorted input mostly is. */
function startsInOrder(times: Uint32Array, lengthMs: number, starts: Uint32Array): boolean {
  let at = 0;
  for (let slot = 1; slot < starts.length; slot++) {
    at = endOfSlot(times, at, (slot - 1) * lengthMs, slot * lengthMs);
    starts[slot] = at;
  }
  return at === times.length;
}

function endOfSlot(times: Uint32Array, start: number, fromMs: number, untilMs: number): number {
  let i = start;
  while (i < times.length && (times[i]! & MS) >= fromMs && (times[i]! & MS) < untilMs) i++;
  return i;
}

/** Counts each slot's readings at the place after its own. */
function countBySlot(times: Uint32Array, slotsPerMs: number, counts: Uint32Array): void {
  for (let i = 0; i < times.length; i++) counts[slotOf(times[i]!, slotsPerMs) + 1]!++;
}

/** Copies each reading to its slot's next free place. */
function scatter(
  { times, values, fates, devices }: JoinedColumns,
  into: Omit<JoinedColumns, 'times'>,
  slotsPerMs: number,
  places: Uint32Array,
): void {
  const { values: ownValues, fates: ownFates, devices: ownDevices } = into;
  for (let i = 0; i < times.length; i++) {
    const at = places[slotOf(times[i]!, slotsPerMs)]!++;
    ownValues[at] = values[i]!;
    ownFates[at] = fates[i]!;
    ownDevices[at] = devices[i]!;
  }
}

/** Fills in `starts`. */
function sortedBySlot(columns: JoinedColumns, lengthMs: number, starts: Uint32Array): Omit<JoinedColumns, 'times'> {
  const { times } = columns;
  if (startsInOrder(times, lengthMs, starts)) return columns;
  starts.fill(0);
  countBySlot(times, 1 / lengthMs, starts);
  for (let slot = 1; slot < starts.length; slot++) starts[slot]! += starts[slot - 1]!;
  const places = starts.slice();
  const sorted = {
    values: DAY_MEMORY.borrow(Float64Array, times.length),
    fates: DAY_MEMORY.borrow(Uint8Array, times.length),
    devices: DAY_MEMORY.borrow(Uint32Array, times.length),
  };
  scatter(columns, sorted, 1 / lengthMs, places);
  return sorted;
}

/** Those of each slot of the day, in order. */
export function readingsBySlot(day: Day, lengthMs: number): SlotReadings[] {
  const routes = unspreadRoutes(day);
  const starts = new Uint32Array(DAY_MS / lengthMs + 1);
  const isIdle = routes.entries.every((entry) => entry === NOTHING);
  const { values, fates, devices } = isIdle ? day : sortedBySlot(columnsOf(day), lengthMs, starts);
  return Array.from(starts.subarray(1), (end, slot) => ({
    values: values.subarray(starts[slot], end),
    fates: fates.subarray(starts[slot], end),
    devices: devices.subarray(starts[slot], end),
    routes,
  }));
}

export function addReadings(summaries: Summaries, { values, fates, devices, routes }: SlotReadings): void {
  const { entries, scales } = routes;
  for (let i = 0; i < fates.length; i++) {
    if (fates[i] !== USED) continue;
    const route = devices[i]! << 1;
    const action = entries[route]! & ACTION_MASK;
    if (action === NOTHING) continue;
    const at = entries[route]! >> ACTION_BITS;
    const scale = entries[route | 1]!;
    const value = values[i]!;
    if (action >= COUNT_ON) {
      summaries[at]! += +(value > scales[scale]!) & +(value !== NO);
      if (action === COUNT_BOTH) summaries[at + 1]!++;
      continue;
    }
    const ticks = (value - scales[scale]!) * scales[scale | 1]!;
    if (action === VALUE) addToMean(summaries, at, ticks, ticks, ticks);
    else {
      addToSum(summaries, at, ticks, 1);
      summaries[at + AFTER_SUM]!++;
    }
  }
}
