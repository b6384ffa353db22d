import { addTerm, addValue } from '../../engine/aggregates/fields';
import { compileExpression, type Expression } from '../../engine/expressions/compile';
import { type FieldName, type Figure, kindOf } from '../../model/rooms/measures';
import { placeOf, type Shape } from '../../model/rooms/shape';
import { clipped } from '../../model/text';
import { Head, type MeasureTotals, type TotalsPlan } from './totals';
import type { Watches } from './watching';

/** How 15-minute rows enter the totals: a measure at a time, so that each loop is short and reads few columns. */

/** Some rows of a day. */
export interface Rows {
  count: number;
  quarters: Uint8Array;
  /** Each row's room, by its number. */
  rooms: Uint32Array;
  /** By the places of the shape's columns, and then one more, which is NaN and stands for any that is not there. */
  columns: readonly Float64Array[];
}

/** Where a day's rows go. */
export interface DayTotals {
  /** By room. */
  tables: readonly Float64Array[];
  watches: readonly (Watches | undefined)[];
  /** By quarter of an hour: where its totals begin in a room's table, or -1 if it does not count. */
  starts: Int32Array;
  /** By quarter of an hour: for how long it lasted. */
  lengthsMs: Float64Array;
}

/** The places of a measure's fields among the totals, and of its columns in a row. */
interface Places {
  fields: Record<FieldName, number>;
  columns: Record<'main' | 'min' | 'max' | 'count' | 'readings' | 'onSeconds' | 'knownSeconds', number>;
}

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [ROWS, addToSum, addToMean] = [Head.rows, addTerm, addValue];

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

function countRows({ tables, starts }: DayTotals, { count, quarters, rooms }: Rows): void {
  for (let row = 0; row < count; row++) {
    const start = starts[quarters[row]!]!;
    if (start >= 0) tables[rooms[row]!]![start + ROWS]!++;
  }
}

function addMeans({ tables, starts, lengthsMs }: DayTotals, rows: Rows, places: Places): void {
  const { count, quarters, rooms, columns } = rows;
  const { weight, count: readings, knownMs } = places.fields;
  const means = columns[places.columns.main]!;
  const mins = columns[places.columns.min]!;
  const maxes = columns[places.columns.max]!;
  const counts = columns[places.columns.count]!;
  for (let row = 0; row < count; row++) {
    const quarter = quarters[row]!;
    const start = starts[quarter]!;
    const mean = means[row]!;
    if (start < 0 || Number.isNaN(mean)) continue;
    const into = tables[rooms[row]!]!;
    addToMean(into, start + weight, mean, mins[row]!, maxes[row]!);
    into[start + readings]! += counts[row]!;
    into[start + knownMs]! += lengthsMs[quarter]!;
  }
}

/** A day that was built under other settings may lack the finer columns, so each row is judged by those that it has. */
function addShares({ tables, watches, starts, lengthsMs }: DayTotals, rows: Rows, places: Places, state: number): void {
  const { count, quarters, rooms, columns } = rows;
  const { weight, onMs } = places.fields;
  const states = columns[places.columns.main]!;
  const counts = columns[places.columns.count]!;
  const readings = columns[places.columns.readings]!;
  const onSeconds = columns[places.columns.onSeconds]!;
  const allKnownSeconds = columns[places.columns.knownSeconds]!;
  for (let row = 0; row < count; row++) {
    const quarter = quarters[row]!;
    const start = starts[quarter]!;
    if (start < 0) continue;
    const isOn = states[row]!;
    const knownSeconds = allKnownSeconds[row]!;
    const isHeld = !Number.isNaN(knownSeconds);
    const isWatched = isHeld
      ? knownSeconds > 0 || isOn === 1
      : (watches[rooms[row]!]?.[state]?.[quarter] ?? readings[row]!) > 0;
    if (!isWatched || Number.isNaN(isOn)) {
      states[row] = counts[row] = onSeconds[row] = Number.NaN;
      continue;
    }
    const into = tables[rooms[row]!]!;
    into[start + weight]! += isHeld ? Math.round(knownSeconds * 1000) : lengthsMs[quarter]!;
    into[start + onMs]! += isHeld ? Math.round(onSeconds[row]! * 1000) : isOn * lengthsMs[quarter]!;
  }
}

function addTotals({ tables, starts, lengthsMs }: DayTotals, rows: Rows, places: Places): void {
  const { count, quarters, rooms, columns } = rows;
  const { weight, knownMs } = places.fields;
  const amounts = columns[places.columns.main]!;
  // An amount has no such column, and nor has a meter on a day that was built before there was one.
  const seconds = columns[places.columns.knownSeconds]!;
  for (let row = 0; row < count; row++) {
    const quarter = quarters[row]!;
    const start = starts[quarter]!;
    if (start < 0 || Number.isNaN(amounts[row])) continue;
    const into = tables[rooms[row]!]!;
    addToSum(into, start + weight, amounts[row]!, 1);
    into[start + knownMs]! += Number.isNaN(seconds[row]) ? lengthsMs[quarter]! : Math.round(seconds[row]! * 1000);
  }
}

interface Condition extends Expression {
  onMs: number;
  knownMs: number;
  /** The row that is being tested. Only the figures that it uses are filled in. */
  figures: Float64Array;
}

function addCondition({ tables, starts, lengthsMs }: DayTotals, rows: Rows, condition: Condition): void {
  const { count, quarters, rooms, columns } = rows;
  const { evaluate, uses, onMs, knownMs, figures } = condition;
  for (let row = 0; row < count; row++) {
    const quarter = quarters[row]!;
    const start = starts[quarter]!;
    if (start < 0) continue;
    for (let i = 0; i < uses.length; i++) figures[uses[i]!] = columns[uses[i]!]![row]!;
    const truth = evaluate(figures);
    if (Number.isNaN(truth)) continue;
    const into = tables[rooms[row]!]!;
    if (truth === 1) into[start + onMs]! += lengthsMs[quarter]!;
    into[start + knownMs]! += lengthsMs[quarter]!;
  }
}

export class RowAdder {
  private readonly places: Record<'mean' | 'share' | 'total', Places[]> = { mean: [], share: [], total: [] };
  private readonly conditions: Condition[];

  /** Throws a `Refusal` for a condition that is wrong. */
  constructor(shape: Shape, { measures, counts }: TotalsPlan) {
    for (const measure of measures) this.places[kindOf(measure).summary.as].push(placesOf(shape, measure));
    this.conditions = counts.map(({ name, condition, places }) => ({
      onMs: places.onMs!,
      knownMs: places.knownMs!,
      figures: new Float64Array(shape.columns.length),
      ...compileExpression(condition, 'truth', shape.columns, `--count ${name}: "${clipped(condition, 200)}"`),
    }));
  }

  /** Whether a condition reads the column at `place`. */
  tests(place: number): boolean {
    return this.conditions.some(({ uses }) => uses.includes(place));
  }

  /** Adds the rows to the totals, and makes their unwatched states unknown. */
  add(totals: DayTotals, rows: Rows): void {
    countRows(totals, rows);
    for (const places of this.places.mean) addMeans(totals, rows, places);
    for (const [state, places] of this.places.share.entries()) addShares(totals, rows, places, state);
    for (const places of this.places.total) addTotals(totals, rows, places);
    for (const condition of this.conditions) addCondition(totals, rows, condition);
  }
}
