import { Fate } from '../../engine/ingest/fates';
import { MS_MASK, PASS_SHIFT, type ReadingColumns } from '../../engine/readings/columns';
import { DAY_MEMORY } from '../../engine/readings/read-day';
import { Mark, MILLION, Pass } from '../../model/cells';
import { kindOf } from '../../model/rooms/measures';
import type { JoinedDay } from './join-devices';
import { originOf } from './leave-out';
import type { Measured } from './measure-devices';
import { suspectsOf } from './suspects';

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [YES, NO, ONE, MS] = [Mark.yes, Mark.no, MILLION, MS_MASK];

/** `true` repeats `1`, and `off` repeats `0`. */
export function plainValue(value: number): number {
  if (value === YES) return ONE;
  return value === NO ? 0 : value;
}

/** A set of readings that are equal in channel and time and, if asked, in value. It holds their places. */
export class ReadingSet {
  private readonly slots: Int32Array;
  private readonly shift: number;

  constructor(
    private readonly readings: ReadingColumns & Pick<JoinedDay, 'lengths'>,
    capacity: number,
    private readonly timeMask: number,
    private readonly comparesValues: boolean,
  ) {
    this.shift = Math.clz32(capacity + (capacity >>> 1) + 1);
    this.slots = DAY_MEMORY.borrow(Int32Array, 2 ** (32 - this.shift)).fill(0);
  }

  /** Gives the place of an equal reading. If there is none, it adds this one and gives -1. */
  findOrAdd(reading: number): number {
    const { slots, timeMask, comparesValues } = this;
    const { channels, times, values, lengths } = this.readings;
    const channel = channels[reading]!;
    const time = times[reading]! & timeMask;
    const value = comparesValues ? plainValue(values[reading]!) : 0;
    const mixed = Math.imul(channel, 0x85ebca6b) ^ Math.imul(time, 0xc2b2ae35) ^ Math.imul(value, 0x27d4eb2f);
    for (
      let slot = Math.imul(mixed ^ (mixed >>> 15), 0x9e3779b1) >>> this.shift;
      ;
      slot = (slot + 1) & (slots.length - 1)
    ) {
      const other = slots[slot]! - 1;
      if (other < 0) {
        slots[slot] = reading + 1;
        return -1;
      }
      const isSame = channels[other] === channel && (times[other]! & timeMask) === time;
      // An interval that ends at a time is not the one that starts there.
      if (lengths && lengths[other]! < 0 !== lengths[reading]! < 0) continue;
      if (isSame && (!comparesValues || plainValue(values[other]!) === value)) return other;
    }
  }
}

/**
 * Gives the fates anew, with all but the last used reading of each channel and time as a repeat or a conflict.
 */
export function markRepeats(day: JoinedDay & Measured): Uint8Array {
  const { channels, times, values, lengths, fates } = day;
  const readings = { channels, times, values, lengths };
  const suspects = suspectsOf(day);
  if (suspects.length === 0) return fates;

  const marked = fates.slice();
  const winners = new ReadingSet(readings, suspects.length, -1, false);
  let losers: ReadingSet | undefined;
  const inRepeatedHour: number[] = [];
  for (let s = 0; s < suspects.length; s++) {
    const reading = suspects[s]!;
    const pass = times[reading]! >>> PASS_SHIFT;
    const winner = pass === Pass.either ? -1 : winners.findOrAdd(reading);
    if (winner < 0) {
      if (pass !== Pass.none) inRepeatedHour.push(reading);
    } else if (plainValue(values[winner]!) === plainValue(values[reading]!)) {
      marked[reading] = Fate.repeat;
    } else {
      losers ??= new ReadingSet(readings, suspects.length, -1, true);
      marked[reading] = losers.findOrAdd(reading) < 0 ? Fate.conflict : Fate.repeat;
    }
  }

  markRepeatedHour(day, inRepeatedHour, marked);
  // Fates that stay the same array need no measuring again.
  return Buffer.compare(marked, fates) === 0 ? fates : marked;
}

/**
 * In a repeated hour a time without an offset may be in either pass, so there only an equal value is a repeat. Two
 * equal amounts in one file are both passes: to drop one would change the sum.
 */
function markRepeatedHour(day: JoinedDay, places: readonly number[], fates: Uint8Array): void {
  const { times, devices, periods } = day;
  const hasNoOffset = (reading: number): boolean => times[reading]! >>> PASS_SHIFT === Pass.either;
  const equals = new ReadingSet(day, places.length, MS, true);
  /** By the first of some equal readings: how many count, and the files that have had one without an offset. */
  const groups = new Map<number, { counted: number; files: Set<string> }>();
  for (const reading of [...places.filter((one) => !hasNoOffset(one)), ...places.filter(hasNoOffset)]) {
    const first = equals.findOrAdd(reading);
    const group = groups.get(first) ?? { counted: 0, files: new Set() };
    if (first < 0) groups.set(reading, group);
    const { file } = originOf(day, reading);
    const passes = kindOf(periods.measures[devices[reading]!]).isIncrement && group.files.has(file) ? 2 : 1;
    if (hasNoOffset(reading)) group.files.add(file);
    if (hasNoOffset(reading) && group.counted >= passes) fates[reading] = Fate.repeat;
    else group.counted++;
  }
}
