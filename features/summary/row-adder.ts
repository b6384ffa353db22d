import { compileExpression, type Evaluate, type RowFigures } from '../../engine/expressions/compile';
import { addToSum } from '../../model/exact';
import type { Figure } from '../../model/rooms/measures';
import { placeOf, type Shape } from '../../model/rooms/shape';
import { clipped } from '../../model/text';
import { AmountTotal, CountTotal, GaugeTotal, Head, KNOWN, type Layout, type Part, StateTotal } from './totals';
import type { Watches } from './watching';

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
const { min: MIN, max: MAX, readings: READINGS, sum: MEANS, knownMs: GAUGE_MS } = GaugeTotal;
const { sum: SUM, knownMs: AMOUNT_MS } = AmountTotal;
const { ms: HELD_MS, knownMs: TESTED_MS } = CountTotal;
const [ROWS, IS_KNOWN, ON_MS] = [Head.rows, KNOWN, StateTotal.onMs];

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

function addGauge(into: Float64Array, at: number, places: Places, row: RowFigures, ms: number): void {
  const mean = row[places.mean]!;
  if (Number.isNaN(mean)) return;
  const isFirst = into[at + IS_KNOWN]!++ === 0;
  if (isFirst || row[places.min]! < into[at + MIN]!) into[at + MIN] = row[places.min]!;
  if (isFirst || row[places.max]! > into[at + MAX]!) into[at + MAX] = row[places.max]!;
  into[at + READINGS]! += row[places.count]!;
  into[at + GAUGE_MS]! += ms;
  addToSum(into, at + MEANS, mean);
}

/** A day that was built under other settings may lack the finer columns, so each row is judged by those that it has. */
function addState(into: Float64Array, at: number, places: Places, row: RowFigures, ms: number, watch?: number): void {
  const isOn = row[places.isOn]!;
  const knownSeconds = row[places.knownSeconds]!;
  const isHeld = !Number.isNaN(knownSeconds);
  const isWatched = isHeld ? knownSeconds > 0 || isOn === 1 : (watch ?? row[places.readings]!) > 0;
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
  private readonly quantities: { at: number; place: number; knownSeconds: number }[];
  private readonly counts: { at: number; holds: Evaluate }[];

  /** Throws a `Refusal` for a condition that is wrong. */
  constructor(shape: Shape, { parts, counts }: Layout) {
    const placesFor = (wanted: string): Places[] =>
      parts.filter(({ kind }) => kind === wanted).map((part) => placesOf(shape, part));
    this.gauges = placesFor('gauge');
    this.states = placesFor('state');
    this.quantities = [
      ...placesFor('amount').map(({ at, sum, knownSeconds }) => ({ at, place: sum, knownSeconds })),
      ...placesFor('meter').map(({ at, use, knownSeconds }) => ({ at, place: use, knownSeconds })),
    ];
    this.counts = counts.map(({ name, condition, at }) => ({
      at,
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
    for (const places of this.gauges) addGauge(into, start + places.at, places, row, ms);
    let state = 0;
    for (const places of this.states) addState(into, start + places.at, places, row, ms, watches?.[state++]?.[quarter]);
    for (const { at, place, knownSeconds } of this.quantities) {
      if (Number.isNaN(row[place])) continue;
      into[start + at + IS_KNOWN]!++;
      // An amount has no such column, and nor has a meter on a day that was built before there was one.
      into[start + at + AMOUNT_MS]! += Number.isNaN(row[knownSeconds]) ? ms : Math.round(row[knownSeconds]! * 1000);
      addToSum(into, start + at + SUM, row[place]!);
    }
    for (const { at, holds } of this.counts) {
      const truth = holds(row);
      if (truth === 1) into[start + at + HELD_MS]! += ms;
      if (!Number.isNaN(truth)) into[start + at + TESTED_MS]! += ms;
    }
  }
}
