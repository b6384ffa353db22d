import { MINUTE_MS } from '../calendar';
import { meanHundredths, meanHundredthsOfBig } from './temperature';

export const SLOT_MS = 15 * MINUTE_MS;

/**
 * The exact summaries of one time slot, for rooms numbered from 0: `FIELDS` numbers for each room, in one array.
 * They merge in any order and grouping to the same result. All zeros is the empty summary, which is the gap row.
 */
export type Summaries = Float64Array;

const COUNT = 0;
const MIN = 1;
const MAX = 2;
/** The sum in ticks is CARRIES × CARRY_TICKS + SUM, which keeps both parts whole in a double. */
const SUM = 3;
const CARRIES = 4;
const PRESENCE = 5;
const FIELDS = 6;

const CARRY_TICKS = 2 ** 50;

/** An array with memory of its own costs a microsecond to make, so small ones are cut from a common slab. */
const SLAB_LENGTH = 8192;
let slab = new Float64Array(SLAB_LENGTH);
let slabUsed = 0;

export function emptySummaries(rooms: number): Summaries {
  const length = rooms * FIELDS;
  if (length > SLAB_LENGTH / 8) return new Float64Array(length);
  if (slabUsed + length > SLAB_LENGTH) [slab, slabUsed] = [new Float64Array(SLAB_LENGTH), 0];
  slabUsed += length;
  return slab.subarray(slabUsed - length, slabUsed);
}

function absorb(into: Summaries, at: number, count: number, min: number, max: number, sum: number): void {
  const isFirst = into[at + COUNT] === 0;
  into[at + COUNT]! += count;
  if (isFirst || min < into[at + MIN]!) into[at + MIN] = min;
  if (isFirst || max > into[at + MAX]!) into[at + MAX] = max;
  let total = into[at + SUM]! + sum;
  if (Math.abs(total) >= CARRY_TICKS) {
    const carries = Math.trunc(total / CARRY_TICKS);
    into[at + CARRIES]! += carries;
    total -= carries * CARRY_TICKS;
  }
  into[at + SUM] = total;
}

export function addTemperature(into: Summaries, room: number, ticks: number): void {
  absorb(into, room * FIELDS, 1, ticks, ticks, ticks);
}

export function addPresence(into: Summaries, room: number, count = 1): void {
  into[room * FIELDS + PRESENCE]! += count;
}

/** Adds `count` temperatures of which only the least, the greatest and the mean are known, in ticks. */
export function addTemperatures(
  into: Summaries,
  room: number,
  { count, min, max, mean }: { count: number; min: number; max: number; mean: number },
): void {
  if (count === 0) return;
  const sum = BigInt(mean) * BigInt(count);
  into[room * FIELDS + CARRIES]! += Number(sum / BigInt(CARRY_TICKS));
  absorb(into, room * FIELDS, count, min, max, Number(sum % BigInt(CARRY_TICKS)));
}

function mergeTemperatures(into: Summaries, from: Summaries, at: number): void {
  if (from[at + COUNT] === 0) return;
  into[at + CARRIES]! += from[at + CARRIES]!;
  absorb(into, at, from[at + COUNT]!, from[at + MIN]!, from[at + MAX]!, from[at + SUM]!);
}

/** Merges two parts of the same slot. */
export function mergeSummaries(into: Summaries, from: Summaries): void {
  for (let at = 0; at < from.length; at += FIELDS) {
    mergeTemperatures(into, from, at);
    into[at + PRESENCE]! += from[at + PRESENCE]!;
  }
}

/** Adds a whole slot to its hour, where presence counts slots and not readings. */
export function addSlotToHour(hour: Summaries, slot: Summaries): void {
  for (let at = 0; at < slot.length; at += FIELDS) {
    mergeTemperatures(hour, slot, at);
    if (slot[at + PRESENCE]! > 0) hour[at + PRESENCE]!++;
  }
}

/** A room's figures as they are printed. Temperatures are hundredths of a degree Celsius. */
export interface RoomFigures {
  min: number | null;
  max: number | null;
  mean: number | null;
  count: number;
  presenceCount: number;
}

export function figuresOf(summaries: Summaries, room: number): RoomFigures {
  const at = room * FIELDS;
  const count = summaries[at + COUNT]!;
  const presenceCount = summaries[at + PRESENCE]!;
  if (count === 0) return { min: null, max: null, mean: null, count, presenceCount };
  const sum = summaries[at + SUM]!;
  const carries = summaries[at + CARRIES]!;
  return {
    min: meanHundredths(summaries[at + MIN]!, 1),
    max: meanHundredths(summaries[at + MAX]!, 1),
    mean:
      carries === 0
        ? meanHundredths(sum, count)
        : meanHundredthsOfBig(BigInt(carries) * BigInt(CARRY_TICKS) + BigInt(sum), count),
    count,
    presenceCount,
  };
}
