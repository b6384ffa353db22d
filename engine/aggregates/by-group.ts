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
import type { RowWise } from './row-loop';

/** V8 folds a module's own constants, but looks an import up on every use. */
const [WIDTH, MAX_HIGH] = [DECIMAL_WIDTH, MAX_SUM_HIGH];

export type Sums = { sums: Decimals; counts: Float64Array };

let ones = new Float64Array();

/** The record has the high limb, the count and the form of the terms that have no other limb. */
export const summing: RowWise<Sums, Sums & { terms: Decimals }> = {
  width: 3,
  laneOf({ sums }, { values, counts }): Sums & { terms: Decimals } {
    const rows = values!.limbs.length / WIDTH;
    if (!counts && ones.length < rows) ones = new Float64Array(rows).fill(1);
    return { sums, counts: counts ?? ones, terms: values! };
  },
  step(records, at, high, low, form, { counts }, row): boolean {
    const sum = records[at]! + high;
    records[at + 1]! += counts[row]!;
    if (form < 0 || low !== 0 || Math.abs(sum) > MAX_HIGH) return false;
    records[at] = sum;
    if (form > records[at + 2]!) records[at + 2] = form;
    return true;
  },
  settle: ({ sums, terms }, row, group) => addDecimal(sums, group, terms, row),
  flush({ sums, counts }, { records, width, at: first }, size): void {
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
  },
  inputOf: ({ sums, counts }) => ({ values: sums, counts }),
};

const LIFT = 2 ** 52;

export type Extremes = { extremes: Decimals };
type ExtremesLane = Extremes & { kept: Float64Array; values: Decimals; direction: number };

/**
 * `direction` is 1 for each group's greatest value and -1 for its least. The record has a bound, at which nearly all
 * rows fail: the extreme's high limb, times the direction, plus `LIFT`. It is 0 where that is not known.
 */
export function keepingExtremes(direction: number): RowWise<Extremes, ExtremesLane> {
  return {
    ...KEEPING_EXTREMES,
    laneOf: ({ extremes }, { values }) => ({ extremes, kept: extremes.limbs, values: values!, direction }),
  };
}

const KEEPING_EXTREMES: Omit<RowWise<Extremes, ExtremesLane>, 'laneOf'> = {
  width: 1,
  step(records, at, high, low, form, { kept, direction }, _, group): boolean {
    const bound = records[at]!;
    const lifted = direction * high + LIFT;
    if (form < 0) return false;
    if (lifted < bound) return true;
    const to = group * WIDTH;
    if (lifted === bound) return low === kept[to + 1] && form === kept[to + 2];
    if (bound === 0 && kept[to + 2] !== 0) return false;
    records[at] = lifted;
    kept[to] = high;
    kept[to + 1] = low;
    kept[to + 2] = form;
    return true;
  },
  settle({ extremes, kept, values, direction }, row, group, { records, width, at }): void {
    const lead = hasDecimal(extremes, group) ? direction * compareDecimals(values, row, extremes, group) : 1;
    if (lead > 0 || (lead === 0 && compareSpellings(values, row, extremes, group) < 0))
      copyDecimal(extremes, group, values, row);
    records[group * width + at] = kept[group * WIDTH + 2]! > 0 ? direction * kept[group * WIDTH]! + LIFT : 0;
  },
  inputOf: ({ extremes }) => ({ values: extremes }),
};
