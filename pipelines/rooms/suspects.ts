import { Fate } from '../../engine/ingest/fates';
import { MS_MASK, type ReadingColumns } from '../../engine/readings/columns';
import { DAY_MEMORY } from '../../engine/readings/read-day';

/** Rules out most readings as repeats, far more cheaply than a set of them all would. */

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [USED, MS] = [Fate.used, MS_MASK];

/** With 8 to 16 hashes for each reading, about a tenth share theirs by chance. */
const SPARE_BITS = 3;

/** 1 for each channel whose used readings do not simply rise in time. Only those can have repeats. */
function unorderedChannels({ channels, times }: ReadingColumns, channelCount: number, fates: Uint8Array): Uint8Array {
  const lastMs = new Int32Array(channelCount).fill(-1);
  const isUnordered = new Uint8Array(channelCount);
  for (let i = 0; i < channels.length; i++) {
    if (fates[i] !== USED) continue;
    const channel = channels[i]!;
    const ms = times[i]! & MS;
    // Without a branch, which shuffled readings would miss half of the time.
    isUnordered[channel]! |= (ms - lastMs[channel]! - 1) >>> 31;
    lastMs[channel] = ms;
  }
  return isUnordered;
}

/** Latest first. */
function usedIn(channels: Uint32Array, isChosen: Uint8Array, fates: Uint8Array): Uint32Array {
  const places = DAY_MEMORY.borrow(Uint32Array, channels.length);
  let count = 0;
  for (let i = channels.length - 1; i >= 0; i--) if (fates[i] === USED && isChosen[channels[i]!]) places[count++] = i;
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
export function suspectsOf(readings: ReadingColumns, channelCount: number, fates: Uint8Array): Uint32Array {
  const isUnordered = unorderedChannels(readings, channelCount, fates);
  if (!isUnordered.includes(1)) return new Uint32Array(0);
  const places = usedIn(readings.channels, isUnordered, fates);
  const shift = Math.max(1, Math.clz32(places.length) - SPARE_BITS);
  const words = DAY_MEMORY.borrow(Int32Array, 2 ** (32 - shift - 4)).fill(0);
  markHashes(readings, places, words, shift);
  return places.subarray(0, keepMetAgain(readings, places, words, shift));
}
