/** What a job gives to the steps of a chain, besides functions of a row: aggregates, conditions and keys. */
import { DAY_MS, HOUR_MS } from '../../model/calendar';
import { plainText } from '../../model/exact';
import type { AggregateName, Aggregation } from '../aggregates/table';

/** Beam's CombineFn. It is given each group's rows in the order of the input. */
export interface CombineFn<Row, Accumulator = unknown, Result = unknown> {
  createAccumulator(): Accumulator;
  addInput(accumulator: Accumulator, row: Row): Accumulator;
  mergeAccumulators(accumulators: Iterable<Accumulator>): Accumulator;
  extractOutput(accumulator: Accumulator): Result;
}

/** An entry of the table of aggregates, on one column. */
export type Aggregator<Column extends string = string> = Aggregation & { column?: Column };

const aggregator =
  (aggregate: AggregateName) =>
  <const Column extends string>(column: Column): Aggregator<Column> => ({ aggregate, column });

export const sum = aggregator('sum');
export const min = aggregator('min');
export const max = aggregator('max');
export const mean = aggregator('mean');
/** The value with the latest time, and of those the last in the input. */
export const latest = aggregator('latest');

/** Of the rows, or of those that have a value in a column. */
export function count<const Column extends string = never>(column?: Column): Aggregator<NoInfer<Column>> {
  return { aggregate: 'count', column };
}

/** The value of nearest rank. */
export function percentile<const Column extends string>(column: Column, percent: number): Aggregator<Column> {
  if (!(typeof percent === 'number' && percent >= 0 && percent <= 100))
    throw new Error(`percentile() takes a column and a number from 0 to 100, not ${percent}.`);
  return { aggregate: 'percentile', column, percent };
}

export interface Between<Column extends string = string> {
  column: Column;
  bounds: [least: string, greatest: string];
}

/** A condition for `filter` and `partition` that compares digits, not doubles. Both bounds are included. */
export function between<const Column extends string>(
  column: Column,
  least: string | number,
  greatest: string | number,
): Between<Column> {
  const bounds = [least, greatest].map((bound) => (typeof bound === 'number' ? plainText(bound) : bound));
  const wrong = bounds.findIndex((bound) => !/^-?\d+(\.\d+)?$/.test(bound));
  if (wrong >= 0) throw new Error(`between() takes numbers such as 18 or -2.5, not ${bounds[wrong]}.`);
  return { column, bounds: bounds as Between['bounds'] };
}

/** A column of a result that tells its groups apart. With `unitMs` it counts those in a time, from 0 to `cycle`. */
export interface Key<Name extends string = string, Column extends string = string> {
  name: Name;
  column?: Column;
  unitMs?: number;
  cycle?: number;
  label?(start: Date, end: Date): string;
}

/** For `groupBy`: the hour of a time, from 0 to 23, as the column `HourOfDay`. */
export function hourOfDay<const Column extends string>(column: Column): Key<'HourOfDay', Column> {
  return { name: 'HourOfDay', column, unitMs: HOUR_MS, cycle: DAY_MS / HOUR_MS };
}
