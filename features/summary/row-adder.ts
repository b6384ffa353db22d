import { addTerm, addValue } from '../../engine/aggregates/fields';
import { compileExpression, type Evaluate, type RowFigures } from '../../engine/expressions/compile';
import { type FieldName, type Figure, kindOf } from '../../model/rooms/measures';
import { placeOf, type Shape } from '../../model/rooms/shape';
import { clipped } from '../../model/text';
import { Head, type MeasureTotals, type TotalsPlan } from './totals';
import type { Watches } from './watching';

/** How a 15-minute row enters the totals. */

/** The places of a measure's fields among the totals, and of its columns in a row. */
interface Places {
  fields: Record<FieldName, number>;
  columns: Record<'main' | 'min' | 'max' | 'count' | 'readings' | 'onSeconds' | 'knownSeconds', number>;
}

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [ROWS, addToSum, addToMean] = [Head.rows, addTerm, addValue];

/** A row has one more place than the shape has columns. It stays NaN, and stands for any column that is not there. */
export function emptyRow({ columns }: Shape): RowFigures {
  return new Float64Array(columns.length + 1).fill(Number.NaN);
}

function placesOf(shape: Shape, measure: MeasureTotals): Places {
  const place = (figure: Figure): number => {
    const found = placeOf(shape, measure.name, figure);
    return found < 0 ? shape.columns.length : found;
  };
  const others = (['min', 'max', 'count', 'readings', 'onSeconds', 'knownSeconds'] as const).map((one) => [
    one,
    place(one),
  ]);
  return {
    fields: measure.places as Places['fields'],
    columns: Object.fromEntries([['main', place(kindOf(measure).summary.figure)], ...others]),
  };
}

function addMean(into: Float64Array, start: number, { fields, columns }: Places, row: RowFigures, ms: number): void {
  if (Number.isNaN(row[columns.main])) return;
  addToMean(into, start + fields.weight, row[columns.main]!, row[columns.min]!, row[columns.max]!);
  into[start + fields.count]! += row[columns.count]!;
  into[start + fields.knownMs]! += ms;
}

/** A day that was built under other settings may lack the finer columns, so each row is judged by those that it has. */
function addShare(
  into: Float64Array,
  start: number,
  places: Places,
  row: RowFigures,
  ms: number,
  watch?: number,
): void {
  const { fields, columns } = places;
  const isOn = row[columns.main]!;
  const knownSeconds = row[columns.knownSeconds]!;
  const isHeld = !Number.isNaN(knownSeconds);
  const isWatched = isHeld ? knownSeconds > 0 || isOn === 1 : (watch ?? row[columns.readings]!) > 0;
  if (!isWatched || Number.isNaN(isOn)) {
    row[columns.main] = row[columns.count] = row[columns.onSeconds] = Number.NaN;
    return;
  }
  into[start + fields.weight]! += isHeld ? Math.round(knownSeconds * 1000) : ms;
  into[start + fields.onMs]! += isHeld ? Math.round(row[columns.onSeconds]! * 1000) : isOn * ms;
}

function addTotal(into: Float64Array, start: number, { fields, columns }: Places, row: RowFigures, ms: number): void {
  if (Number.isNaN(row[columns.main])) return;
  addToSum(into, start + fields.weight, row[columns.main]!, 1);
  // An amount has no such column, and nor has a meter on a day that was built before there was one.
  const knownSeconds = row[columns.knownSeconds]!;
  into[start + fields.knownMs]! += Number.isNaN(knownSeconds) ? ms : Math.round(knownSeconds * 1000);
}

export class RowAdder {
  private readonly places: Record<'mean' | 'share' | 'total', Places[]> = { mean: [], share: [], total: [] };
  private readonly counts: { onMs: number; knownMs: number; holds: Evaluate }[];

  /** Throws a `Refusal` for a condition that is wrong. */
  constructor(shape: Shape, { measures, counts }: TotalsPlan) {
    for (const measure of measures) this.places[kindOf(measure).summary.as].push(placesOf(shape, measure));
    this.counts = counts.map(({ name, condition, places }) => ({
      onMs: places.onMs!,
      knownMs: places.knownMs!,
      holds: compileExpression(condition, 'truth', shape.columns, `--count ${name}: "${clipped(condition, 200)}"`)
        .evaluate,
    }));
  }

  /**
   * Adds a row to the totals that begin at `start`, and makes its unwatched states unknown. `ms` is how long the slot
   * lasted, and `watches` are the room's on that day.
   */
  add(into: Float64Array, start: number, row: RowFigures, ms: number, quarter: number, watches?: Watches): void {
    into[start + ROWS]!++;
    for (const places of this.places.mean) addMean(into, start, places, row, ms);
    let state = 0;
    for (const places of this.places.share) addShare(into, start, places, row, ms, watches?.[state++]?.[quarter]);
    for (const places of this.places.total) addTotal(into, start, places, row, ms);
    for (const { onMs, knownMs, holds } of this.counts) {
      const truth = holds(row);
      if (truth === 1) into[start + onMs]! += ms;
      if (!Number.isNaN(truth)) into[start + knownMs]! += ms;
    }
  }
}
