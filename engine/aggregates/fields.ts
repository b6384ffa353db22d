import { addProductToSum } from '../../model/exact';
import { AGGREGATES } from './table';

/**
 * Aggregates of whole numbers, side by side in a row of doubles. It is the lean form for readings whose decimals are
 * fixed beforehand. A row of zeros is empty.
 */

const WHOLES = {
  count: AGGREGATES.count.whole!,
  sum: AGGREGATES.sum.whole!,
  min: AGGREGATES.min.whole!,
  max: AGGREGATES.max.whole!,
};

export interface Field {
  aggregate: keyof typeof WHOLES;
  at: number;
  /** Of a `min` or `max`: the count that tells whether it has a value. Else -1. */
  weightAt: number;
}

export interface PlacedFields<Name extends string> {
  places: Partial<Record<Name, number>>;
  fields: Field[];
  end: number;
}

/** `sum`, `min` and `max` are those aggregates, and any other name is a count. The first weighs the values. */
export function placeFields<Name extends string>(names: readonly Name[], start: number): PlacedFields<Name> {
  const placed: PlacedFields<Name> = { places: {}, fields: [], end: start };
  for (const name of names) {
    const aggregate = name in WHOLES ? (name as Field['aggregate']) : 'count';
    placed.places[name] = placed.end;
    // The weight is merged last, since the others go by what it was.
    placed.fields.unshift({ aggregate, at: placed.end, weightAt: WHOLES[aggregate].needsWeight ? start : -1 });
    placed.end += WHOLES[aggregate].width;
  }
  return placed;
}

const [mergeCount, mergeSum] = [WHOLES.count.merge, WHOLES.sum.merge];
const [mergeMin, mergeMax] = [WHOLES.min.merge, WHOLES.max.merge];

/** Merges `rows` rows, `width` apart, from `from[at]` on into those from `into[to]` on. */
export function mergeFields(
  fields: readonly Field[],
  into: Float64Array,
  to: number,
  from: Float64Array,
  at: number,
  rows = 1,
  width = 1,
): void {
  const end = at + rows * width;
  const shift = to - at;
  for (let i = 0; i < fields.length; i++) {
    const { aggregate, at: place, weightAt } = fields[i]!;
    // A call that only ever meets one function is inlined.
    if (aggregate === 'count')
      for (let row = at + place; row < end + place; row += width) mergeCount(into, row + shift, from, row, false);
    else if (aggregate === 'sum')
      for (let row = at + place; row < end + place; row += width) mergeSum(into, row + shift, from, row, false);
    else
      for (let row = at; row < end; row += width) {
        if (from[row + weightAt] === 0) continue;
        const isFirst = into[row + shift + weightAt] === 0;
        if (aggregate === 'min') mergeMin(into, row + shift + place, from, row + place, isFirst);
        else mergeMax(into, row + shift + place, from, row + place, isFirst);
      }
  }
}

/** The functions below take fields that start with these, or with the first two. */
const {
  sum: SUM,
  min: MIN,
  max: MAX,
} = placeFields(['weight', 'sum', 'min', 'max'], 0).places as Record<string, number>;
// V8 folds a module's own constants, but looks an import up on every use.
const [addSum, addMin, addMax, addProduct] = [WHOLES.sum.add, WHOLES.min.add, WHOLES.max.add, addProductToSum];

export function addTerm(row: Float64Array, at: number, value: number, weight: number): void {
  row[at]! += weight;
  addSum(row, at + SUM!, value, false);
}

function addRange(row: Float64Array, at: number, min: number, max: number): void {
  addMin(row, at + MIN!, min, row[at] === 0);
  addMax(row, at + MAX!, max, row[at] === 0);
}

/** A value of weight 1, which stands for others from `min` to `max`. */
export function addValue(row: Float64Array, at: number, value: number, min: number, max: number): void {
  addRange(row, at, min, max);
  addTerm(row, at, value, 1);
}

/** The same for any weight. */
export function addWeighted(
  row: Float64Array,
  at: number,
  value: number,
  min: number,
  max: number,
  weight: number,
): void {
  addRange(row, at, min, max);
  row[at]! += weight;
  addProduct(row, at + SUM!, value, weight);
}
