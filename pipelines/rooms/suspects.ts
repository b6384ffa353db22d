import { Fate } from '../../engine/ingest/fates';
import { MS_MASK, type ReadingColumns } from '../../engine/readings/columns';
import { DAY_MEMORY } from '../../engine/readings/read-day';
import type { JoinedDay } from './join-devices';
import type { Measured } from './measure-devices';

/** Rules out most readings as repeats, far more cheaply than a set of them all would. */

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [USED, MS] = [Fate.used, MS_MASK];

/** With 8 to 16 hashes for each reading, about a tenth share theirs by chance. */
const SPARE_BITS = 3;

/** Latest first. */
function usedIn(devices: Uint32Array, isChosen: Uint8Array, fates: Uint8Array): Uint32Array {
  const places = DAY_MEMORY.borrow(Uint32Array, devices.length);
  let count = 0;
  for (let i = devices.length - 1; i >= 0; i--) if (fates[i] === USED && isChosen[devices[i]!]) places[count++] = i;
  return places.subarray(0, count);
}

function hashOf(channel: number, time: number, shift: number): number {
  const mixed = Math.imul(channel, 0x85ebca6b) ^ Math.imul(time & MS, 0xc2b2ae35);
  return Math.imul(mixed ^ (mixed >>> 15), 0x9e3779b1) >>> shift;
}

/** A word holds 16 hashes: in its low half those that were met, and in its high half those that were met again. */
function markHashes({ channels, times }: ReadingColumns, places: Uint32Array, words: Int32Array, shift: number): void {
  for (let p = 0; p < places.length; p++) {
    const hash = hashOf(channels[places[p]!]!, times[places[p]!]!, shift);
    const bit = 1 << (hash & 15);
    const word = words[hash >>> 4]!;
    words[hash >>> 4] = word | bit | ((word & bit) << 16);
  }
}

/** Moves them to the front, and gives their number. */
function keepMetAgain(
  { channels, times }: ReadingColumns,
  places: Uint32Array,
  words: Int32Array,
  shift: number,
): number {
  let count = 0;
  for (let p = 0; p < places.length; p++) {
    const hash = hashOf(channels[places[p]!]!, times[places[p]!]!, shift);
    if (words[hash >>> 4]! & (0x10000 << (hash & 15))) places[count++] = places[p]!;
  }
  return count;
}

/** Each used reading that shares its channel and its time on the clock with another, and a few more. Latest first. */
export function suspectsOf({ channels, times, values, devices, fates, figures }: JoinedDay & Measured): Uint32Array {
  if (figures.every(({ isRising }) => isRising)) return new Uint32Array(0);
  const readings = { channels, times, values };
  const mayRepeat = Uint8Array.from(figures, ({ isRising }) => Number(!isRising));
  const places = usedIn(devices, mayRepeat, fates);
  const shift = Math.max(1, Math.clz32(places.length) - SPARE_BITS);
  const words = DAY_MEMORY.borrow(Int32Array, 2 ** (32 - shift - 4)).fill(0);
  markHashes(readings, places, words, shift);
  return places.subarray(0, keepMetAgain(readings, places, words, shift));
}
