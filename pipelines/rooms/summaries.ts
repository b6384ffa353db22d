import { addWeighted, type Field, mergeFields, placeFields } from '../../engine/aggregates/fields';
import { addProductToSum, roundedQuotient, sumOver } from '../../model/exact';
import { type FieldName, type Figure, kindOf, type Measure, ticksPerUnit } from '../../model/rooms/measures';
import type { Shape } from '../../model/rooms/shape';

/** The exact summaries of one slot, for rooms numbered from 0: a row of the layout's `width` for each, in one array. */
export type Summaries = Float64Array;

/** Where a measure's fields are in a room's row. */
export type FieldPlaces = Partial<Record<FieldName, number>>;

/** Plain data, since every slot carries it. */
export interface SummaryLayout {
  width: number;
  /** The names of the measures that nothing gives a value, such as temperature on a site of meters. Their fields stay empty. */
  idle: string[];
  /** Those of the other measures. */
  fields: Field[];
  /** By the measure's name. */
  places: Record<string, FieldPlaces>;
  /** Those of the measures that are on or off. */
  states: FieldPlaces[];
}

/** `types` are those of the devices, where they are known. */
export function summaryLayoutOf({ measures }: Shape, types?: ReadonlySet<string>): SummaryLayout {
  const layout: SummaryLayout = { width: 0, idle: [], fields: [], places: {}, states: [] };
  for (const measure of measures) {
    const { places, fields, end } = placeFields(kindOf(measure).fields(measure), layout.width);
    layout.width = end;
    layout.places[measure.name] = places;
    if (types && !types.has(measure.name) && !measure.formula) {
      layout.idle.push(measure.name);
      continue;
    }
    layout.fields.push(...fields);
    if (kindOf(measure).isOnOff) layout.states.push(places);
  }
  return layout;
}

/** An array with memory of its own costs a microsecond to make, so small ones are cut from a common slab. */
const SLAB_LENGTH = 8192;
let slab = new Float64Array(SLAB_LENGTH);
let slabUsed = 0;

/** These give the gap rows. */
export function emptySummaries({ width }: SummaryLayout, rooms: number): Summaries {
  const length = rooms * width;
  if (length > SLAB_LENGTH / 8) return new Float64Array(length);
  if (slabUsed + length > SLAB_LENGTH) [slab, slabUsed] = [new Float64Array(SLAB_LENGTH), 0];
  slabUsed += length;
  return slab.subarray(slabUsed - length, slabUsed);
}

/** Merges two parts of the same slot. */
export function mergeSummaries({ fields, width }: SummaryLayout, into: Summaries, from: Summaries): void {
  mergeFields(fields, into, 0, from, 0, from.length / width, width);
}

/** 1 or 0. For a state that is not held, `onMs` is `count`. */
function isOn(summaries: Summaries, row: number, count: number, onMs: number): number {
  return summaries[row + count]! > 0 || summaries[row + onMs]! > 0 ? 1 : 0;
}

/** Adds a whole quarter of an hour to a longer slot, where a state counts its quarters instead of its readings. */
export function foldSummaries(layout: SummaryLayout, into: Summaries, quarter: Summaries): void {
  mergeSummaries(layout, into, quarter);
  for (const { count, onMs = count } of layout.states) {
    for (let row = 0; row < quarter.length; row += layout.width)
      into[row + count!]! += isOn(quarter, row, count!, onMs!) - quarter[row + count!]!;
  }
}

/** A column's figures: NaN for none, and 1 or 0 for a truth. */
export interface Figures {
  numbers: Float64Array;
  /** By row, those that `numbers` has only roughly. */
  large?: Map<number, bigint>;
}

/** Puts a column's figure for each room into the rows from `first` on. */
export type FigureReader = (summaries: Summaries, into: Figures, first: number) => void;

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [rounded, roundedSum] = [roundedQuotient, sumOver];

function readerOf(figure: Figure, measure: Measure, { width, places }: SummaryLayout): FigureReader {
  const own = places[measure.name] as Required<FieldPlaces>;
  const { weight, sum, count = weight, readings, onMs = count, knownMs } = own;
  const unit = ticksPerUnit(measure);
  if (figure === 'isOn') {
    return (from, { numbers }, first) => {
      for (let row = 0, i = first; row < from.length; row += width) numbers[i++] = isOn(from, row, count, onMs);
    };
  }
  if (figure === 'min' || figure === 'max') {
    const at = own[figure];
    return (from, { numbers }, first) => {
      for (let row = 0, i = first; row < from.length; row += width)
        numbers[i++] = from[row + weight] === 0 ? NaN : rounded(from[row + at]!, unit);
    };
  }
  if (figure === 'mean' || figure === 'sum' || figure === 'use') {
    const isMean = figure === 'mean';
    return (from, into, first) => {
      const { numbers } = into;
      for (let row = 0, i = first; row < from.length; row += width, i++) {
        const terms = from[row + weight]!;
        const units = terms === 0 ? NaN : roundedSum(from, row + sum, isMean ? terms : 1, unit);
        if (typeof units === 'number') numbers[i] = units;
        else [numbers[i], into.large] = [Number(units), (into.large ?? new Map()).set(i, units)];
      }
    };
  }
  const at = { count, readings, onSeconds: onMs, knownSeconds: knownMs }[figure];
  const divisor = figure === 'count' || figure === 'readings' ? 1 : 1000;
  return (from, { numbers }, first) => {
    for (let row = at, i = first; row < from.length; row += width) numbers[i++] = from[row]! / divisor;
  };
}

/** One for each column after the time and the room. */
export function figureReaders(shape: Shape): FigureReader[] {
  const layout = summaryLayoutOf(shape);
  return shape.columns.flatMap(({ figure, measure }) => (measure ? readerOf(figure!, measure, layout) : []));
}

/** A written row's figures, as numbers: millionths, counts, seconds, 0 or 1. */
type FigureOf = (figure: Figure) => number | undefined;

/** Fills a measure's empty fields from a written row. */
export function restoreFigures(
  into: Summaries,
  row: number,
  measure: Measure,
  places: FieldPlaces,
  figureOf: FigureOf,
): void {
  const { weight, sum, min, count, readings, onMs, knownMs } = places;
  const { isOnOff, summary } = kindOf(measure);
  const [value, counted] = [figureOf(summary.figure), figureOf('count') ?? 0];
  if (count !== undefined) into[row + count] = isOnOff ? (value ?? Number(counted > 0)) : counted;
  if (readings !== undefined) into[row + readings] = figureOf('readings') ?? 0;
  if (onMs !== undefined) into[row + onMs] = Math.round((figureOf('onSeconds') ?? 0) * 1000);
  if (knownMs !== undefined) into[row + knownMs] = Math.round((figureOf('knownSeconds') ?? 0) * 1000);
  if (weight === undefined) return;
  // A row does not say for how long its values lasted, so held slots weigh equally.
  const rowWeight = count === undefined ? counted : Number(value !== undefined);
  const { scale } = measure;
  if (min === undefined) {
    into[row + weight] = rowWeight;
    addProductToSum(into, row + sum!, value ?? 0, scale);
  } else if (rowWeight > 0) {
    addWeighted(into, row + weight, value! * scale, figureOf('min')! * scale, figureOf('max')! * scale, rowWeight);
  }
}
