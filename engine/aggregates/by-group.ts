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

/** `direction` is 1 for each group's greatest value and -1 for its least. */
export function keepExtremes(into: Decimals, groups: Uint32Array, from: Decimals, direction: number): void {
  const [limbs, fromLimbs] = [into.limbs, from.limbs];
  prefetch(limbs, WIDTH, groups);
  for (let row = 0, fromAt = 0; row < groups.length; row++, fromAt += WIDTH) {
    const group = groups[row]!;
    const at = group * WIDTH;
    const areShort = fromLimbs[fromAt + 2]! > 0 && limbs[at + 2]! > 0;
    if ((areShort && direction * (fromLimbs[fromAt]! - limbs[at]!) < 0) || !hasDecimal(from, row)) continue;
    const lead = hasDecimal(into, group) ? direction * compareDecimals(from, row, into, group) : 1;
    if (lead > 0 || (lead === 0 && compareSpellings(from, row, into, group) < 0)) copyDecimal(into, group, from, row);
  }
}
