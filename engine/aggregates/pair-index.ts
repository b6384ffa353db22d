import { borrow } from '../../formats/columns/borrowed';
import { isCached, prefetch } from './prefetch';

/** Numbers distinct pairs of whole numbers from 0 up. A `Map` would need a string for each pair that it is asked for. */
export interface PairIndex {
  size: number;
  /** The pairs by their number, two entries each. */
  pairs: Float64Array;
  /** An open hash table of 1 + each pair's number, at most half full. */
  slots: Int32Array;
}

const FIRST_CAPACITY = 16;

export function emptyPairIndex(): PairIndex {
  return { size: 0, pairs: new Float64Array(2 * FIRST_CAPACITY), slots: new Int32Array(2 * FIRST_CAPACITY) };
}

function homeOf(first: number, second: number): number {
  return (Math.imul(first, 0x9e3779b1) + (second | 0)) | 0;
}

/**
 * The pair's slot, or the free one where it would go. Serial numbers try neighbouring slots first, so they neither
 * collide nor miss the cache. A pair that does collide goes on in strides of its own.
 */
function slotOf({ pairs, slots }: PairIndex, first: number, second: number): number {
  const mask = slots.length - 1;
  const home = homeOf(first, second);
  for (let slot = home & mask; ; ) {
    const at = 2 * slots[slot]! - 2;
    if (at < 0 || (pairs[at] === first && pairs[at + 1] === second)) return slot;
    const mixed = Math.imul(home ^ (home >>> 16), 0x85ebca6b);
    slot = (slot + ((mixed ^ (mixed >>> 13)) | 1)) & mask;
  }
}

/** -1 for a pair that is not there. */
export function findPair(index: PairIndex, first: number, second: number): number {
  return index.slots[slotOf(index, first, second)]! - 1;
}

/** Adds the pair if it is new. */
export function numberPair(index: PairIndex, first: number, second: number): number {
  const slot = slotOf(index, first, second);
  if (index.slots[slot] !== 0) return index.slots[slot]! - 1;
  const number = index.size++;
  index.pairs[2 * number] = first;
  index.pairs[2 * number + 1] = second;
  index.slots[slot] = number + 1;
  if (2 * index.size === index.slots.length) grow(index);
  return number;
}

/** By home, the number that was last found in any index. It is a guess, which spares a recurring pair its collisions. */
const GUESSES = 1 << 14;
const guesses = new Int32Array(GUESSES);

/** Most pairs are in the first slot that they try. Looking there for all at once overlaps the misses of the cache. */
function prefetchPairs({ slots, pairs }: PairIndex, count: number, firsts?: Uint32Array, seconds?: Float64Array): void {
  if (isCached(pairs)) return;
  const numbers = borrow(Uint32Array, count);
  for (let row = 0, mask = slots.length - 1; row < count; row++)
    numbers[row] = slots[homeOf(firsts ? firsts[row]! : 0, seconds ? seconds[row]! : 0) & mask]!;
  for (let row = 0; row < count; row++) numbers[row]! -= +(numbers[row]! > 0);
  prefetch(pairs, 2, numbers);
}

/** Numbers two columns. One that is absent counts as zeros. */
export function numberPairs(
  index: PairIndex,
  count: number,
  firsts?: Uint32Array,
  seconds?: Float64Array,
): Uint32Array {
  const numbers = borrow(Uint32Array, count);
  prefetchPairs(index, count, firsts, seconds);
  let { pairs, size } = index;
  for (let row = 0; row < count; row++) {
    const first = firsts ? firsts[row]! : 0;
    const second = seconds ? seconds[row]! : 0;
    const place = homeOf(first, second) & (GUESSES - 1);
    let number = guesses[place]!;
    if (number >= size || pairs[2 * number] !== first || pairs[2 * number + 1] !== second) {
      number = numberPair(index, first, second);
      guesses[place] = number;
      ({ pairs, size } = index);
    }
    numbers[row] = number;
  }
  return numbers;
}

function grow(index: PairIndex): void {
  const pairs = new Float64Array(2 * index.pairs.length);
  pairs.set(index.pairs);
  index.pairs = pairs;
  index.slots = new Int32Array(pairs.length);
  for (let number = 0; number < index.size; number++) {
    index.slots[slotOf(index, pairs[2 * number]!, pairs[2 * number + 1]!)] = number + 1;
  }
}
