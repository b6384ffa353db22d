import type { Columns } from '../../model/batch/columns';
import { type Decimals, meanAt, noDecimals, roundedMeans, setDouble, settled } from '../../model/decimals';
import { addToSum, mergeSums } from '../../model/exact';
import { type Extremes, keepingExtremes, type Sums, summing } from './by-group';
import { keepingLatest, type Latest, noLatest } from './latest';
import { type Chunk, chunkOf, percentiles, regrouped, type Tallies } from './percentile';
import type { AggregateInput, Hot, RowWise } from './row-loop';

/** The aggregates. All are exact: any order and any split of the rows gives the same result. */

export type AggregateName = keyof typeof AGGREGATES;

/** One aggregate of one column, as plain data. */
export interface Aggregation {
  aggregate: AggregateName;
  /** Of a percentile, from 0 to 100. */
  percent?: number;
}

/** What an aggregate keeps of many groups. */
export interface State<Kept extends Columns = Columns> {
  /** A row for each group. All zeros is a group without values. */
  columns: Kept;
  /** The values themselves, for an aggregate that needs all. */
  chunks: Chunk[];
  /** Only while rows are added. Until it is flushed, the columns may lack some. */
  hot?: Hot;
}

/** An aggregate of one group's whole numbers, in `width` doubles. `isFirst` says that it has no value yet. */
export interface WholeAggregate {
  width: number;
  /** It cannot tell a value of 0 from none. */
  needsWeight: boolean;
  add(row: Float64Array, at: number, value: number, isFirst: boolean): void;
  merge(into: Float64Array, to: number, from: Float64Array, at: number, isFirst: boolean): void;
}

interface BlockWise<Kept extends Columns> {
  /** Row `i` of the input goes to group `groups[i]`. */
  add(into: State<Kept>, groups: Uint32Array, input: AggregateInput): void;
  /** Group `i` of `from` goes to group `groups[i]`. */
  merge(into: State<Kept>, groups: Uint32Array, from: State<Kept>): void;
}

export interface Aggregate<Kept extends Columns = Columns> {
  /** Its input must have `times`, `pieces` and `lines`. */
  needsOrder?: boolean;
  empty(size: number): Kept;
  /** It takes its rows one by one, in a loop that it shares with the others of its column, or else in blocks. */
  takes: RowWise<Kept> | BlockWise<Kept>;
  result(state: State<Kept>, aggregation: Aggregation): Decimals;
  /** Where `result` has to round: the double nearest to the exact figure. */
  double?(columns: Kept, group: number): number | null;
  /** The same for the fields of rooms and summaries. */
  whole?: WholeAggregate;
}

const doubles = (size: number): Float64Array => new Float64Array(size);

function inOneDouble(add: WholeAggregate['add'], needsWeight = false): WholeAggregate {
  return { width: 1, needsWeight, add, merge: (into, to, from, at, isFirst) => add(into, to, from[at]!, isFirst) };
}

function addCounts(into: Float64Array, groups: Uint32Array, from: Float64Array): void {
  for (let row = 0; row < groups.length; row++) into[groups[row]!]! += from[row]!;
}

const count: Aggregate<{ counts: Float64Array }> = {
  empty: (size) => ({ counts: doubles(size) }),
  takes: {
    add({ columns: { counts } }, groups, { values }): void {
      const limbs = values?.limbs;
      for (let row = 0; row < groups.length; row++) if (limbs?.[3 * row + 2] !== 0) counts[groups[row]!]!++;
    },
    merge: (into, groups, from) => addCounts(into.columns.counts, groups, from.columns.counts),
  },
  result({ columns: { counts } }): Decimals {
    const results = noDecimals(counts.length);
    for (let group = 0; group < counts.length; group++) setDouble(results, group, counts[group]!);
    return results;
  },
  whole: inOneDouble((row, at, value) => {
    row[at]! += value;
  }),
};

const sum: Aggregate<Sums> = {
  empty: (size) => ({ sums: noDecimals(size), counts: doubles(size) }),
  takes: summing,
  result: ({ columns }) => settled(columns.sums),
  whole: { width: 2, needsWeight: false, add: addToSum, merge: mergeSums },
};

const mean: typeof sum = {
  ...sum,
  result: ({ columns }) => roundedMeans(columns.sums, columns.counts),
  double: ({ sums, counts }, group) => meanAt(sums, group, counts[group]!),
};

function extreme(direction: 1 | -1): Aggregate<Extremes> {
  return {
    empty: (size) => ({ extremes: noDecimals(size) }),
    takes: keepingExtremes(direction),
    result: ({ columns }) => columns.extremes,
    whole: inOneDouble((row, at, value, isFirst) => {
      if (isFirst || direction * value > direction * row[at]!) row[at] = value;
    }, true),
  };
}

const latest: Aggregate<Latest> = {
  needsOrder: true,
  empty: noLatest,
  takes: keepingLatest,
  result: ({ columns }) => columns.latest,
};

const percentile: Aggregate<Tallies> = {
  empty: (size) => ({ counts: doubles(size), forms: doubles(size) }),
  takes: {
    add: ({ columns, chunks }, groups, { values }) => chunks.push(chunkOf(columns, groups, values!)),
    merge({ columns: { counts, forms }, chunks }, groups, from): void {
      addCounts(counts, groups, from.columns.counts);
      for (let i = 0; i < groups.length; i++) forms[groups[i]!] = Math.max(forms[groups[i]!]!, from.columns.forms[i]!);
      for (const chunk of from.chunks) chunks.push(regrouped(chunk, groups));
    },
  },
  result: ({ columns, chunks }, { percent }) => percentiles(chunks, columns, percent!),
};

export const AGGREGATES = { count, sum, min: extreme(-1), max: extreme(1), mean, latest, percentile };
