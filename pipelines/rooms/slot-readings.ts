import { Fate } from '../../engine/ingest/fates';
import { MS_MASK } from '../../engine/readings/columns';
import { DAY_MEMORY } from '../../engine/readings/read-day';
import { DAY_MS } from '../../model/calendar';
import { Mark } from '../../model/cells';
import {
  addAmount,
  addGaugeReading,
  GaugeField,
  type Measure,
  StateField,
  TotalField,
} from '../../model/rooms/measures';
import type { Summaries } from '../../model/rooms/summaries';
import { columnsOf, type JoinedColumns, type JoinedDay } from './join-devices';
import { cellOf, type Periods } from './periods';

/** The single readings of one slot, for all rooms. */
export interface SlotReadings {
  /** A place among the slot's summaries, shifted by `ACTION_BITS`, and the `Action` to take there. */
  entries: Int32Array;
  ticks: Float64Array;
}

const ACTION_BITS = 2;
const ACTION_MASK = (1 << ACTION_BITS) - 1;
const GAUGE = 0;
const COUNT = 1;
/** Counts in two neighbouring fields. */
const COUNT_TWICE = 2;
const AMOUNT = 3;
const NO_ENTRY = -1;
/** Above twice the 1,440 slots of the shortest length. */
const NO_SLOT = 0xffff;

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [USED, NO, MS] = [Fate.used, Mark.no, MS_MASK];
const [addToGauge, addToAmount] = [addGaugeReading, addAmount];

/** What a reading does to its own slot, when it is off and when it is on. Only a state is ever off. */
function entriesOf({ kind, holdMs, isNamed }: Measure, cell: number): [off: number, on: number] {
  const entry = (field: number, action: number): number => ((cell + field) << ACTION_BITS) | action;
  if (kind === 'gauge') return [NO_ENTRY, holdMs ? entry(GaugeField.readings, COUNT) : entry(0, GAUGE)];
  if (kind === 'amount') return [NO_ENTRY, entry(0, AMOUNT)];
  if (kind === 'meter') return [NO_ENTRY, entry(TotalField.readings, COUNT)];
  if (!isNamed) return [NO_ENTRY, entry(StateField.on, COUNT)];
  return [entry(StateField.readings, COUNT), entry(StateField.on, COUNT_TWICE)];
}

/** By device: its two entries, and the value above which it is on. */
interface Routes {
  entries: Int32Array;
  thresholds: Float64Array;
}

/** Days share their periods until the devices change. */
const knownRoutes = new WeakMap<Periods, Routes>();

function routesOf({ periods, shape }: JoinedDay): Routes {
  if (knownRoutes.has(periods)) return knownRoutes.get(periods)!;
  const entries = new Int32Array(periods.keys.length * 2).fill(NO_ENTRY);
  const thresholds = new Float64Array(periods.keys.length).fill(Number.NEGATIVE_INFINITY);
  for (const [device, measure] of periods.measures.entries()) {
    if (!measure) continue;
    [entries[device * 2], entries[device * 2 + 1]] = entriesOf(measure, cellOf(periods, device, shape));
    if (measure.kind === 'state') thresholds[device] = measure.above ?? 0;
  }
  knownRoutes.set(periods, { entries, thresholds });
  return { entries, thresholds };
}

/**
 * Notes twice the slot of each reading that changes one, plus 1 if the reading is on. Counts each slot's readings at the
 * place after its own.
 */
function findSlots(
  { times, values, fates, devices }: JoinedColumns,
  { entries, thresholds }: Routes,
  lengthMs: number,
  slots: Uint16Array,
  counts: Uint32Array,
): void {
  const slotsPerMs = 1 / lengthMs;
  for (let i = 0; i < fates.length; i++) {
    let found = NO_SLOT;
    if (fates[i] === USED) {
      const device = devices[i]!;
      const value = values[i]!;
      const on = +(value > thresholds[device]!) & +(value !== NO);
      if (entries[device * 2 + on] !== NO_ENTRY) {
        // Faster than a division. The half keeps a slot's first millisecond clear of the rounding.
        const slot = (((times[i]! & MS) + 0.5) * slotsPerMs) | 0;
        counts[slot + 1]!++;
        found = slot * 2 + on;
      }
    }
    slots[i] = found;
  }
}

/** Copies each reading to the next free place of its slot. */
function scatter(
  { values, devices }: JoinedColumns,
  { zeroMillionths, ticksPerMillionth }: Periods,
  { entries: deviceEntries }: Routes,
  slots: Uint16Array,
  places: Uint32Array,
  { entries, ticks }: SlotReadings,
): void {
  for (let i = 0; i < slots.length; i++) {
    const found = slots[i]!;
    if (found === NO_SLOT) continue;
    const at = places[found >>> 1]!++;
    const device = devices[i]!;
    entries[at] = deviceEntries[device * 2 + (found & 1)]!;
    ticks[at] = (values[i]! - zeroMillionths[device]!) * ticksPerMillionth[device]!;
  }
}

/**
 * Does the work of `findSlots` and `scatter` in one pass, since most days come slot after slot. Notes where each slot
 * starts, up to the last with a reading, and gives the count. It gives up with -1 at a reading of an earlier slot.
 * Nothing but the return may follow the loop: V8 compiles it while it runs, and would leave that code on every call.
 */
function copyInOrder(
  { times, values, fates, devices }: JoinedColumns,
  { zeroMillionths, ticksPerMillionth }: Periods,
  { entries: deviceEntries, thresholds }: Routes,
  lengthMs: number,
  starts: Uint32Array,
  { entries, ticks }: SlotReadings,
): number {
  let count = 0;
  let slot = 0;
  let untilMs = lengthMs;
  for (let i = 0; i < fates.length; i++) {
    if (fates[i] !== USED) continue;
    const device = devices[i]!;
    const value = values[i]!;
    const entry = deviceEntries[device * 2 + (value > thresholds[device]! && value !== NO ? 1 : 0)]!;
    if (entry === NO_ENTRY) continue;
    const ms = times[i]! & MS;
    if (ms < untilMs - lengthMs) return -1;
    for (; ms >= untilMs; untilMs += lengthMs) starts[++slot] = count;
    entries[count] = entry;
    ticks[count++] = (value - zeroMillionths[device]!) * ticksPerMillionth[device]!;
  }
  return count;
}

/** Those of each slot of the day, in order. */
export function readingsBySlot(day: JoinedDay, lengthMs: number): SlotReadings[] {
  const count = DAY_MS / lengthMs;
  const routes = routesOf(day);
  const [columns, size] = [columnsOf(day), day.fates.length];
  const starts = new Uint32Array(count + 1).fill(size, 1);
  const all = { entries: DAY_MEMORY.borrow(Int32Array, size), ticks: DAY_MEMORY.borrow(Float64Array, size) };
  const copied = copyInOrder(columns, day.periods, routes, lengthMs, starts, all);
  for (let slot = count; copied >= 0 && starts[slot]! > copied; slot--) starts[slot] = copied;
  if (copied < 0) {
    const slots = DAY_MEMORY.borrow(Uint16Array, size);
    findSlots(columns, routes, lengthMs, slots, starts.fill(0));
    for (let slot = 1; slot <= count; slot++) starts[slot]! += starts[slot - 1]!;
    scatter(columns, day.periods, routes, slots, starts.slice(), all);
  }
  return Array.from({ length: count }, (_, slot) => ({
    entries: all.entries.subarray(starts[slot], starts[slot + 1]),
    ticks: all.ticks.subarray(starts[slot], starts[slot + 1]),
  }));
}

export function addReadings(summaries: Summaries, { entries, ticks }: SlotReadings): void {
  for (let i = 0; i < entries.length; i++) {
    const action = entries[i]! & ACTION_MASK;
    const at = entries[i]! >>> ACTION_BITS;
    if (action === GAUGE) {
      addToGauge(summaries, at, ticks[i]!);
    } else if (action === AMOUNT) {
      addToAmount(summaries, at, ticks[i]!);
    } else {
      summaries[at]!++;
      if (action === COUNT_TWICE) summaries[at + 1]!++;
    }
  }
}
