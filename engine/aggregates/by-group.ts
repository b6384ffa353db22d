import {
  addDecimal,
  compareDecimals,
  compareSpellings,
  copyDecimal,
  DECIMAL_WIDTH,
  type Decimals,
  hasDecimal,
  MAX_SUM_HIGH,
} from '../../model/batch/decimals';
import { prefetch } from './prefetch';

/** V8 folds a module's own constants, but looks an import up on every use. */
const [WIDTH, MAX_HIGH] = [DECIMAL_WIDTH, MAX_SUM_HIGH];

/** Adds each row to its group's sum, and its count to the group's. Without `termCounts` a row counts once. */
export function addByGroup(
  sums: Decimals,
  counts: Float64Array,
  groups: Uint32Array,
  terms: Decimals,
  termCounts?: Float64Array,
): void {
  const [limbs, termLimbs] = [sums.limbs, terms.limbs];
  prefetch(limbs, WIDTH, groups);
  prefetch(counts, 1, groups);
  for (let row = 0, from = 0; row < groups.length; row++, from += WIDTH) {
    const form = termLimbs[from + 2]!;
    if (form === 0) continue;
    const group = groups[row]!;
    const at = group * WIDTH;
    const high = limbs[at]! + termLimbs[from]!;
    const changesOnlyHigh = form > 0 && form <= limbs[at + 2]! && termLimbs[from + 1] === 0;
    if (changesOnlyHigh && Math.abs(high) <= MAX_HIGH) limbs[at] = high;
    else addDecimal(sums, group, terms, row);
    counts[group]! += termCounts ? termCounts[row]! : 1;
  }
}

export type Extremes = {
  extremes: Decimals;
  /**
   * Above 0: the high limb that a value must reach to count, times the direction, plus `LIFT`. Nearly all rows fail at
   * it, and it takes a third of the cache that the extremes would.
   */
  bounds: Float64Array;
};

const LIFT = 2 ** 52;

/** `direction` is 1 for each group's greatest value and -1 for its least. */
export function keepExtremes(
  { extremes, bounds }: Extremes,
  groups: Uint32Array,
  from: Decimals,
  direction: number,
): void {
  const { limbs } = from;
  prefetch(bounds, 1, groups);
  for (let row = 0, at = 0; row < groups.length; row++, at += WIDTH) {
    const group = groups[row]!;
    const lifted = direction * limbs[at]! + LIFT;
    if (lifted < bounds[group]! && limbs[at + 2]! >= 0) continue;
    const isShort = limbs[at + 2]! > 0;
    if (!(isShort && lifted > bounds[group]! && bounds[group]! > 0) && !beats(from, row, extremes, group, direction))
      continue;
    copyDecimal(extremes, group, from, row);
    bounds[group] = isShort ? lifted : 0;
  }
}

function beats(from: Decimals, row: number, extremes: Decimals, group: number, direction: number): boolean {
  if (!hasDecimal(from, row)) return false;
  const lead = hasDecimal(extremes, group) ? direction * compareDecimals(from, row, extremes, group) : 1;
  return lead > 0 || (lead === 0 && compareSpellings(from, row, extremes, group) < 0);
}
