import { blankLike, joined, lengthOf, type Names } from './columns';
import { addDecimal, compareDecimals, compareSpellings, copyDecimal, type Decimals, hasDecimal } from './decimals';
import { keepLatest, type Latest } from './latest';
import { emptyPairIndex, numberPair, type PairIndex } from './pair-index';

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
export interface Tally {
  groups: PairIndex;
  table?: Totals;
}

export function emptyTally(): Tally {
  return { groups: emptyPairIndex() };
}

function addSums(into: Totals, groups: Uint32Array, from: Totals): void {
  const [sums, counts, terms, termCounts] = [into.sums!, into.counts!, from.sums!, from.counts];
  for (let row = 0; row < groups.length; row++) {
    if (!hasDecimal(terms, row)) continue;
    addDecimal(sums, groups[row]!, terms, row);
    counts[groups[row]!]! += termCounts ? termCounts[row]! : 1;
  }
}

/** `direction` is 1 for the greatest and -1 for the least. */
function keepExtremes(into: Decimals, groups: Uint32Array, from: Decimals, direction: number): void {
  for (let row = 0; row < groups.length; row++) {
    const group = groups[row]!;
    if (!hasDecimal(from, row)) continue;
    const lead = hasDecimal(into, group) ? direction * compareDecimals(from, row, into, group) : 1;
    if (lead > 0 || (lead === 0 && compareSpellings(from, row, into, group) < 0)) copyDecimal(into, group, from, row);
  }
}

export function addTotals(tally: Tally, from: Totals): Tally {
  const { names, numbers, ...figures } = from;
  const groups = new Uint32Array(lengthOf(from));
  for (let row = 0; row < groups.length; row++) {
    groups[row] = numberPair(tally.groups, names ? names[row]! : 0, numbers ? numbers[row]! : 0);
  }
  const { size } = tally.groups;
  tally.table ??= blankLike({ ...figures, counts: from.sums && new Float64Array() }, size);
  if (lengthOf(tally.table) < size) tally.table = joined([tally.table], Math.ceil(1.5 * size));

  const { table } = tally;
  if (from.sums) addSums(table, groups, from);
  if (from.min) keepExtremes(table.min!, groups, from.min, -1);
  if (from.max) keepExtremes(table.max!, groups, from.max, 1);
  if (from.latest) keepLatest(table as Latest, groups, from as Latest);
  return tally;
}

/** One row for each group, in no order. */
export function totalsOf({ groups: { size, pairs }, table = {} }: Tally): Totals {
  const [names, numbers] = [new Uint32Array(size), new Float64Array(size)];
  for (let group = 0; group < size; group++) {
    names[group] = pairs[2 * group]!;
    numbers[group] = pairs[2 * group + 1]!;
  }
  return { names, numbers, ...joined([table], size) };
}

/** The rows of some totals, by number and then by name. */
export function rowsInOrder({ names, numbers }: Totals): number[] {
  return Array.from(numbers!.keys()).sort((a, b) => numbers![a]! - numbers![b]! || names![a]! - names![b]!);
}
