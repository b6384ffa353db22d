import { borrow } from '../../formats/columns/borrowed';
import type { Ids } from '../../model/batch/ids';
import { emptyPairIndex, findPair, numberPair, type PairIndex } from '../aggregates/pair-index';

/** Finds an id's row in a list. Serial ids get a plain table, which is several times as quick as a hashed one. */
export type IdIndex = { first: [billions: number, ones: number]; rows: Int32Array } | { hashed: PairIndex };

/** Ids count as serial while they fill at least one in this many of the numbers that they span. */
const MAX_SPREAD = 8;

/** Exact when it is small, which is all that matters. */
function distanceOf(billions: number, ones: number, firstBillions: number, firstOnes: number): number {
  return (billions - firstBillions) * 1e9 + (ones - firstOnes);
}

/** The ids must be distinct and in rising order. */
export function indexIds(ids: Ids): IdIndex {
  const { billions, ones } = ids;
  const first: [number, number] = [billions[0]!, ones[0]!];
  const span = distanceOf(billions.at(-1)!, ones.at(-1)!, ...first) + 1;
  if (span <= MAX_SPREAD * ones.length) {
    const rows = new Int32Array(span).fill(-1);
    for (let row = 0; row < ones.length; row++) rows[distanceOf(billions[row]!, ones[row]!, first[0], first[1])] = row;
    return { first, rows };
  }
  const hashed = emptyPairIndex();
  for (let row = 0; row < ones.length; row++) numberPair(hashed, billions[row]!, ones[row]!);
  return { hashed };
}

export function sizeOf(index: IdIndex): number {
  return 'hashed' in index ? index.hashed.size : index.rows.at(-1)! + 1;
}

/** Each id's row, or -1. */
export function findIds(index: IdIndex, ids: Ids): Float64Array {
  const { billions, ones } = ids;
  const found = borrow(Float64Array, ones.length);
  if ('hashed' in index) {
    for (let row = 0; row < found.length; row++) found[row] = findPair(index.hashed, billions[row]!, ones[row]!);
    return found;
  }
  const [{ rows }, firstBillions, firstOnes] = [index, +index.first[0], +index.first[1]];
  for (let row = 0; row < found.length; row++) {
    const distance = distanceOf(billions[row]!, ones[row]!, firstBillions, firstOnes);
    found[row] = distance >= 0 && distance < rows.length ? rows[distance | 0]! : -1;
  }
  return found;
}
