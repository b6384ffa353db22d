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

/** The pair's slot, or the free one where it would go. */
function slotOf({ pairs, slots }: PairIndex, first: number, second: number): number {
  const mask = slots.length - 1;
  const mixed = Math.imul(Math.imul(first, 0x85ebca6b) ^ second, 0x9e3779b1);
  for (let slot = (mixed ^ (mixed >>> 15)) & mask; ; slot = (slot + 1) & mask) {
    const at = 2 * slots[slot]! - 2;
    if (at < 0 || (pairs[at] === first && pairs[at + 1] === second)) return slot;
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

function grow(index: PairIndex): void {
  const pairs = new Float64Array(2 * index.pairs.length);
  pairs.set(index.pairs);
  index.pairs = pairs;
  index.slots = new Int32Array(pairs.length);
  for (let number = 0; number < index.size; number++) {
    index.slots[slotOf(index, pairs[2 * number]!, pairs[2 * number + 1]!)] = number + 1;
  }
}
