import { borrow } from '../../formats/columns/borrowed';
import {
  addDecimal,
  compareDecimals,
  compareSpellings,
  copyDecimal,
  DECIMAL_WIDTH,
  type Decimals,
  hasDecimal,
  MAX_SUM_HIGH,
  noDecimals,
} from '../../model/decimals';
import { prefetch } from './prefetch';

/** V8 folds a module's own constants, but looks an import up on every use. */
const [WIDTH, MAX_HIGH] = [DECIMAL_WIDTH, MAX_SUM_HIGH];

/**
 * An aggregate's doubles in the groups' records: those of group `g` start at `records[g * width + at]`. A record holds
 * what nearly every row touches, for all aggregates side by side, so a row misses the cache once. It starts as zeros.
 */
export interface Hot {
  records: Float64Array;
  width: number;
  at: number;
}

export type Sums = { sums: Decimals; counts: Float64Array };

/** The high limb, the count and the form of the terms that have no other limb. */
export const HOT_SUM_WIDTH = 3;

/** Adds each row to its group's sum, and its count to the group's. Without `termCounts` a row counts once. */
export function addByGroup(
  { sums }: Sums,
  { records, width, at: first }: Hot,
  groups: Uint32Array,
  terms: Decimals,
  termCounts?: Float64Array,
): void {
  const [{ limbs }, others] = [terms, borrow(Uint32Array, groups.length)];
  let count = 0;
  // A call in this loop, however rare, would make V8 check every array again for each row.
  for (let row = 0, from = 0; row < groups.length; row++, from += WIDTH) {
    const form = limbs[from + 2]!;
    if (form === 0) continue;
    const at = groups[row]! * width + first;
    const high = records[at]! + limbs[from]!;
    records[at + 1]! += termCounts ? termCounts[row]! : 1;
    if (form > 0 && limbs[from + 1] === 0 && Math.abs(high) <= MAX_HIGH) {
      records[at] = high;
      if (form > records[at + 2]!) records[at + 2] = form;
    } else others[count++] = row;
  }
  for (let i = 0; i < count; i++) addDecimal(sums, groups[others[i]!]!, terms, others[i]!);
}

export function flushSums({ sums, counts }: Sums, { records, width, at: first }: Hot, size: number): void {
  const term = noDecimals(1);
  for (let group = 0, at = first; group < size; group++, at += width) {
    counts[group]! += records[at + 1]!;
    if (records[at + 2] === 0) continue;
    const into = sums.limbs[group * WIDTH + 2] === 0 ? sums : term;
    const place = into === sums ? group * WIDTH : 0;
    into.limbs[place] = records[at]!;
    into.limbs[place + 2] = records[at + 2]!;
    if (into === term) addDecimal(sums, group, term, 0);
  }
}

const LIFT = 2 ** 52;

/** The rows that reach their group's bound. They are few, and once they are known their groups can be prefetched. */
function contenders(
  { records, width, at }: Hot,
  groups: Uint32Array,
  { limbs, long }: Decimals,
  direction: number,
): Uint32Array {
  const rows = borrow(Uint32Array, groups.length);
  const takesAll = long.size > 0;
  let count = 0;
  for (let row = 0; row < groups.length; row++)
    if (direction * limbs[row * WIDTH]! + LIFT >= records[groups[row]! * width + at]! || takesAll) rows[count++] = row;
  return rows.subarray(0, count);
}

/**
 * `direction` is 1 for each group's greatest value and -1 for its least. The hot double is a bound, at which nearly all
 * rows fail: the extreme's high limb, times the direction, plus `LIFT`. It is 0 where that is not known.
 */
export function keepExtremes(
  extremes: Decimals,
  hot: Hot,
  groups: Uint32Array,
  from: Decimals,
  direction: number,
): void {
  const [{ limbs }, kept, { records, width, at: first }] = [from, extremes.limbs, hot];
  const rows = contenders(hot, groups, from, direction);
  prefetch(kept, WIDTH, groups, rows);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i]!;
    const at = row * WIDTH;
    const group = groups[row]!;
    const bound = records[group * width + first]!;
    const lifted = direction * limbs[at]! + LIFT;
    if (lifted < bound && limbs[at + 2]! >= 0) continue;
    if ((limbs[at + 2]! > 0 && lifted > bound && bound > 0) || beats(from, row, extremes, group, direction))
      copyDecimal(extremes, group, from, row);
    records[group * width + first] = kept[group * WIDTH + 2]! > 0 ? direction * kept[group * WIDTH]! + LIFT : 0;
  }
}

function beats(from: Decimals, row: number, extremes: Decimals, group: number, direction: number): boolean {
  if (!hasDecimal(from, row)) return false;
  const lead = hasDecimal(extremes, group) ? direction * compareDecimals(from, row, extremes, group) : 1;
  return lead > 0 || (lead === 0 && compareSpellings(from, row, extremes, group) < 0);
}
