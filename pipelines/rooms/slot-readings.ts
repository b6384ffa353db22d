import { addTerm, addValue, placeFields } from '../../engine/aggregates/fields';
import { Fate } from '../../engine/ingest/fates';
import { MS_MASK } from '../../engine/readings/columns';
import { DAY_MEMORY } from '../../engine/readings/read-day';
import { DAY_MS } from '../../model/calendar';
import { Mark } from '../../model/cells';
import { type Kind, kindOf } from '../../model/rooms/measures';
import type { FollowedDay } from './follow';
import { columnsOf, type JoinedColumns, type JoinedDay } from './join-devices';
import { fieldsOf, type Periods } from './periods';
import type { FieldPlaces, Summaries } from './summaries';

/** The single readings of one slot, for all rooms. */
export interface SlotReadings {
  /** A place among the slot's summaries, shifted by `ACTION_BITS`, and the action to take there. */
  entries: Int32Array;
  ticks: Float64Array;
}

type Day = JoinedDay & Partial<Pick<FollowedDay, 'spread'>>;

const ACTION_BITS = 2;
const ACTION_MASK = (1 << ACTION_BITS) - 1;
const VALUE = 0;
const COUNT = 1;
/** Counts in two neighbouring fields. */
const COUNT_TWICE = 2;
/** Adds to a sum, and counts in the field after it. */
const TERM = 3;
const AFTER_SUM = placeFields(['weight', 'sum'], 0).end;
const NO_ENTRY = -1;

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [USED, NO, MS] = [Fate.used, Mark.no, MS_MASK];
const [addToMean, addToSum] = [addValue, addTerm];

/** What a reading does to its own slot, when it is off and when it is on. Only a state is ever off. */
function entriesOf({ weight, count, readings }: FieldPlaces, { isIncrement }: Kind): [off: number, on: number] {
  const entry = (place: number, action: number): number => (place << ACTION_BITS) | action;
  if (count === undefined || isIncrement) return [NO_ENTRY, entry(weight!, isIncrement ? TERM : VALUE)];
  return readings === undefined ? [NO_ENTRY, entry(count, COUNT)] : [entry(readings, COUNT), entry(count, COUNT_TWICE)];
}

/** By device: its two entries, and the value above which it is on. */
interface Routes {
  entries: Int32Array;
  thresholds: Float64Array;
}

/** Days share their periods until the devices change. */
const knownRoutes = new WeakMap<Periods, Routes>();

function routesOf(periods: Periods): Routes {
  if (knownRoutes.has(periods)) return knownRoutes.get(periods)!;
  const entries = new Int32Array(periods.keys.length * 2).fill(NO_ENTRY);
  const thresholds = new Float64Array(periods.keys.length).fill(Number.NEGATIVE_INFINITY);
  for (const [device, measure] of periods.measures.entries()) {
    if (!measure) continue;
    [entries[device * 2], entries[device * 2 + 1]] = entriesOf(fieldsOf(periods, device), kindOf(measure));
    if (kindOf(measure).isOnOff) thresholds[device] = measure.above ?? 0;
  }
  knownRoutes.set(periods, { entries, thresholds });
  return { entries, thresholds };
}

/** An amount with an interval goes to its slots as a span instead. */
function unspreadRoutes({ periods, spread = [] }: Day): Routes {
  const { entries, thresholds } = routesOf(periods);
  const own = spread.length > 0 ? entries.slice() : entries;
  for (const { device, lastDevice } of spread) own.fill(NO_ENTRY, device * 2, lastDevice * 2 + 2);
  return { entries: own, thresholds };
}

/** Faster than a division. The half keeps a slot's first millisecond clear of the rounding. */
function slotOf(time: number, slotsPerMs: number): number {
  return (((time & MS) + 0.5) * slotsPerMs) | 0;
}

/** Counts each slot's readings, used or not, at the place after its own. */
function countBySlot({ times, fates }: JoinedColumns, slotsPerMs: number, counts: Uint32Array): void {
  for (let i = 0; i < fates.length; ) {
    const first = i;
    const slot = slotOf(times[i++]!, slotsPerMs);
    while (i < fates.length && slotOf(times[i]!, slotsPerMs) === slot) i++;
    counts[slot + 1]! += i - first;
  }
}

/** Copies each reading that changes its slot to that slot's next free place. */
function scatter(
  { times, values, fates, devices }: JoinedColumns,
  { zeroMillionths, ticksPerMillionth }: Periods,
  { entries: deviceEntries, thresholds }: Routes,
  slotsPerMs: number,
  places: Uint32Array,
  { entries, ticks }: SlotReadings,
): void {
  for (let i = 0; i < fates.length; i++) {
    if (fates[i] !== USED) continue;
    const device = devices[i]!;
    const value = values[i]!;
    const entry = deviceEntries[device * 2 + (+(value > thresholds[device]!) & +(value !== NO))]!;
    if (entry === NO_ENTRY) continue;
    const at = places[slotOf(times[i]!, slotsPerMs)]!++;
    entries[at] = entry;
    ticks[at] = (value - zeroMillionths[device]!) * ticksPerMillionth[device]!;
  }
}

/** Those of each slot of the day, in order. */
export function readingsBySlot(day: Day, lengthMs: number): SlotReadings[] {
  const count = DAY_MS / lengthMs;
  const [columns, size] = [columnsOf(day), day.fates.length];
  const starts = new Uint32Array(count + 1);
  countBySlot(columns, 1 / lengthMs, starts);
  for (let slot = 1; slot <= count; slot++) starts[slot]! += starts[slot - 1]!;
  const ends = starts.slice();
  const all = { entries: DAY_MEMORY.borrow(Int32Array, size), ticks: DAY_MEMORY.borrow(Float64Array, size) };
  scatter(columns, day.periods, unspreadRoutes(day), 1 / lengthMs, ends, all);
  return Array.from({ length: count }, (_, slot) => ({
    entries: all.entries.subarray(starts[slot], ends[slot]),
    ticks: all.ticks.subarray(starts[slot], ends[slot]),
  }));
}

export function addReadings(summaries: Summaries, { entries, ticks }: SlotReadings): void {
  for (let i = 0; i < entries.length; i++) {
    const action = entries[i]! & ACTION_MASK;
    const at = entries[i]! >>> ACTION_BITS;
    if (action === VALUE) {
      addToMean(summaries, at, ticks[i]!, ticks[i]!, ticks[i]!);
    } else if (action === TERM) {
      addToSum(summaries, at, ticks[i]!, 1);
      summaries[at + AFTER_SUM]!++;
    } else {
      summaries[at]!++;
      if (action === COUNT_TWICE) summaries[at + 1]!++;
    }
  }
}
