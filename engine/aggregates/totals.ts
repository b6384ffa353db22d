import { blankLike, joined, lengthOf, type Names } from '../../model/batch/columns';
import type { Decimals } from '../../model/batch/decimals';
import { addByGroup, keepExtremes } from './by-group';
import { keepLatest, type Latest } from './latest';
import { emptyPairIndex, numberPairs, type PairIndex } from './pair-index';

/**
 * Rows of exact totals, each for the group that its name and its number make. Only the columns that are there are
 * kept up. A single value is a total too, whose sum, least and greatest are itself, so adding rows and merging
 * results are one operation. Any order and any split of the rows gives the same totals.
 */
export type Totals = Partial<Latest> & {
  names?: Names;
  numbers?: Float64Array;
  sums?: Decimals;
  /** Of the values in each sum. Single values leave it out. */
  counts?: Float64Array;
  min?: Decimals;
  max?: Decimals;
};

/** Totals in the making, with one row for each group. The table has room for more, and lacks the groups' columns. */
export interface RunningTotals {
  groups: PairIndex;
  table?: Totals;
}

export function noTotals(): RunningTotals {
  return { groups: emptyPairIndex() };
}

export function addTotals(running: RunningTotals, from: Totals): RunningTotals {
  const { names, numbers, ...figures } = from;
  const groups = numberPairs(running.groups, lengthOf(from), names, numbers);
  const { size } = running.groups;
  running.table ??= blankLike({ ...figures, counts: from.sums && new Float64Array() }, size);
  if (lengthOf(running.table) < size) running.table = joined([running.table], Math.ceil(1.5 * size));
  addRows(running.table, groups, from);
  return running;
}

/** Adds each row of `from` to the row of `table` that `groups` gives. */
export function addRows(table: Totals, groups: Uint32Array, from: Totals): void {
  if (from.sums) addByGroup(table.sums!, table.counts!, groups, from.sums, from.counts);
  if (from.min) keepExtremes(table.min!, groups, from.min, -1);
  if (from.max) keepExtremes(table.max!, groups, from.max, 1);
  if (from.latest) keepLatest(table as Latest, groups, from as Latest);
}

/** One row for each group, in no order. */
export function totalsOf({ groups: { size, pairs }, table = {} }: RunningTotals): Totals {
  const [names, numbers] = [new Uint32Array(size), new Float64Array(size)];
  for (let group = 0; group < size; group++) {
    names[group] = pairs[2 * group]!;
    numbers[group] = pairs[2 * group + 1]!;
  }
  return { names, numbers, ...joined([table], size) };
}

/** The rows of some totals, by number and then by name. */
export function rowsInOrder({ names, numbers }: Totals): Uint32Array {
  const { length } = numbers!;
  let [least, greatest, nameSpan] = [Infinity, -Infinity, 1];
  for (let row = 0; row < length; row++) {
    least = Math.min(least, numbers![row]!);
    greatest = Math.max(greatest, numbers![row]!);
    nameSpan = Math.max(nameSpan, names![row]! + 1);
  }
  if ((greatest - least + 1) * nameSpan * length > Number.MAX_SAFE_INTEGER) {
    return Uint32Array.from(numbers!.keys()).sort((a, b) => numbers![a]! - numbers![b]! || names![a]! - names![b]!);
  }
  // With the number, the name and the row in one double, the sort needs no calls back into JavaScript.
  const [keys, rows] = [new Float64Array(length), new Uint32Array(length)];
  for (let row = 0; row < length; row++)
    keys[row] = ((numbers![row]! - least) * nameSpan + names![row]!) * length + row;
  keys.sort();
  for (let row = 0; row < length; row++) rows[row] = keys[row]! % length;
  return rows;
}
