import { addToSum } from '../rooms/exact-sums';
import type { Figure } from '../rooms/measures';
import { placeOf, type Shape } from '../rooms/shape';
import { clipped } from '../text';
import { type Condition, parseCondition, type RowFigures } from './condition';
import { AmountTotal, GaugeTotal, Head, KNOWN, type Layout, type Part, StateTotal } from './totals';

/** How a 15-minute row enters the totals. */

/** A measure's place among the totals, and those of its columns in a row. */
type Places = { at: number } & Record<Figure, number>;

const FIGURES: Figure[] = [
  'min',
  'max',
  'mean',
  'sum',
  'use',
  'count',
  'readings',
  'isOn',
  'onSeconds',
  'knownSeconds',
];

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const { min: MIN, max: MAX, readings: READINGS, sum: MEANS } = GaugeTotal;
const [ROWS, IS_KNOWN, ON_MS, SUM] = [Head.rows, KNOWN, StateTotal.onMs, AmountTotal.sum];

/** A row has one more place than the shape has columns. It stays NaN, and stands for any column that is not there. */
export function emptyRow({ columns }: Shape): RowFigures {
  return new Float64Array(columns.length + 1).fill(Number.NaN);
}

function placesOf(shape: Shape, { name, at }: Part): Places {
  const places = FIGURES.map((figure) => [figure, placeOf(shape, name, figure)] as const);
  return Object.fromEntries([
    ['at', at],
    ...places.map(([key, place]) => [key, place < 0 ? shape.columns.length : place]),
  ]);
}

function addGauge(into: Float64Array, at: number, places: Places, row: RowFigures): void {
  const mean = row[places.mean]!;
  if (Number.isNaN(mean)) return;
  const isFirst = into[at + IS_KNOWN]!++ === 0;
  if (isFirst || row[places.min]! < into[at + MIN]!) into[at + MIN] = row[places.min]!;
  if (isFirst || row[places.max]! > into[at + MAX]!) into[at + MAX] = row[places.max]!;
  into[at + READINGS]! += row[places.count]!;
  addToSum(into, at + MEANS, mean);
}

/** A day that was built under other settings may lack the finer columns, so each row is judged by those that it has. */
function addState(into: Float64Array, at: number, places: Places, row: RowFigures, ms: number, isHeard: boolean): void {
  const isOn = row[places.isOn]!;
  const knownSeconds = row[places.knownSeconds]!;
  const readings = row[places.readings]!;
  const isHeld = !Number.isNaN(knownSeconds);
  const isWatched = isHeld ? knownSeconds > 0 || isOn === 1 : Number.isNaN(readings) ? isHeard : readings > 0;
  if (!isWatched || Number.isNaN(isOn)) {
    row[places.isOn] = row[places.count] = row[places.onSeconds] = Number.NaN;
    return;
  }
  into[at + IS_KNOWN]! += isHeld ? Math.round(knownSeconds * 1000) : ms;
  into[at + ON_MS]! += isHeld ? Math.round(row[places.onSeconds]! * 1000) : isOn * ms;
}

export class RowAdder {
  private readonly gauges: Places[];
  private readonly states: Places[];
  private readonly quantities: { at: number; place: number }[];
  private readonly counts: { at: number; holds: Condition }[];

  /** Throws a `Refusal` for a condition that is wrong. */
  constructor(shape: Shape, { parts, counts }: Layout) {
    const placesFor = (wanted: string): Places[] =>
      parts.filter(({ kind }) => kind === wanted).map((part) => placesOf(shape, part));
    this.gauges = placesFor('gauge');
    this.states = placesFor('state');
    this.quantities = [
      ...placesFor('amount').map(({ at, sum }) => ({ at, place: sum })),
      ...placesFor('meter').map(({ at, use }) => ({ at, place: use })),
    ];
    this.counts = counts.map(({ name, condition, at }) => ({
      at,
      holds: parseCondition(condition, shape, `--count "${clipped(`${name}: ${condition}`, 200)}"`),
    }));
  }

  /**
   * Adds a row to the totals that begin at `start`, and makes its unwatched states unknown. `ms` is how long the slot
   * lasted, and `isHeard` whether the room's presence sensor reported that day.
   */
  add(into: Float64Array, start: number, row: RowFigures, ms: number, isHeard: boolean): void {
    into[start + ROWS]!++;
    for (const places of this.gauges) addGauge(into, start + places.at, places, row);
    for (const places of this.states) addState(into, start + places.at, places, row, ms, isHeard);
    for (const { at, place } of this.quantities) {
      if (Number.isNaN(row[place])) continue;
      into[start + at + IS_KNOWN]!++;
      addToSum(into, start + at + SUM, row[place]!);
    }
    for (const { at, holds } of this.counts) if (holds(row) === 1) into[start + at]! += ms;
  }
}
