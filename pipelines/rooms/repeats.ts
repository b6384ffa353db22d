import { Fate } from '../../ingest/fates';
import { MS_MASK, PASS_SHIFT, type ReadingColumns } from '../../ingest/staging/columns';
import { DAY_MEMORY } from '../../ingest/staging/read-day';
import { Mark, MILLION, Pass } from '../../model/cells';

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [USED, YES, NO, ONE, MS] = [Fate.used, Mark.yes, Mark.no, MILLION, MS_MASK];

/** `true` repeats `1`, and `off` repeats `0`. */
function plainValue(value: number): number {
  if (value === YES) return ONE;
  return value === NO ? 0 : value;
}

/** A set of readings that are equal in channel and time and, if asked, in value. It holds their places. */
export class ReadingSet {
  private readonly slots: Int32Array;
  private readonly shift: number;

  constructor(
    private readonly readings: ReadingColumns,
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
    const { channels, times, values } = this.readings;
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
      if (isSame && (!comparesValues || plainValue(values[other]!) === value)) return other;
    }
  }
}

/** 1 for each channel whose used readings do not simply rise in time. Only those can have repeats. */
function unorderedChannels(
  channels: Uint32Array,
  times: Uint32Array,
  fates: Uint8Array,
  channelCount: number,
): Uint8Array {
  const lastMs = new Int32Array(channelCount).fill(-1);
  const isUnordered = new Uint8Array(channelCount);
  for (let i = 0; i < channels.length; i++) {
    if (fates[i] !== USED) continue;
    const channel = channels[i]!;
    const ms = times[i]! & MS;
    if (ms <= lastMs[channel]!) isUnordered[channel] = 1;
    lastMs[channel] = ms;
  }
  return isUnordered;
}

/** The used readings that may have a repeat, latest first. */
function suspectsOf({ channels, times }: ReadingColumns, channelCount: number, fates: Uint8Array): Uint32Array {
  const isUnordered = unorderedChannels(channels, times, fates, channelCount);
  if (!isUnordered.includes(1)) return new Uint32Array(0);
  const suspects = DAY_MEMORY.borrow(Uint32Array, channels.length);
  let count = 0;
  for (let i = channels.length - 1; i >= 0; i--) {
    if (fates[i] === USED && isUnordered[channels[i]!]) suspects[count++] = i;
  }
  return suspects.subarray(0, count);
}

/**
 * Gives the fates anew, with all but the last used reading of each channel and time as a repeat or a conflict.
 * In a repeated hour a time without an offset may be in either pass, so there only an equal value is a repeat.
 */
export function markRepeats(
  { channels, times, values }: ReadingColumns,
  channelCount: number,
  fates: Uint8Array,
): Uint8Array {
  const readings = { channels, times, values };
  const suspects = suspectsOf(readings, channelCount, fates);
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

  const hasNoOffset = (reading: number): boolean => times[reading]! >>> PASS_SHIFT === Pass.either;
  const counted = new ReadingSet(readings, inRepeatedHour.length, MS, true);
  for (const reading of inRepeatedHour) if (!hasNoOffset(reading)) counted.findOrAdd(reading);
  for (const reading of inRepeatedHour)
    if (hasNoOffset(reading) && counted.findOrAdd(reading) >= 0) marked[reading] = Fate.repeat;
  return marked;
}
