import type { Places, Rows } from '../../engine/batch/rows';
import type { Names } from '../../model/batch/columns';
import { MAX_MILLIONTHS, Mark, MILLION } from '../../model/cells';
import { QUARTER_MS } from '../../model/rooms/lengths';
import { type Figure, kindOf, type Measure } from '../../model/rooms/measures';
import { placeOf, type Shape } from '../../model/rooms/shape';
import { MAX_TEMPERATURE } from '../../model/rooms/temperature';

/** Rows of a 15-minute file. Each figure is under its column's place, as `restoreFigures` takes it, or NaN for a blank. */
export type SlotRows = Places & { starts: Float64Array; passes: Uint8Array; rooms: Names } & Record<
    number,
    Float64Array
  >;

const [START, ROOM] = [0, 1];

function startsOf(rows: Rows, passes: Uint8Array<ArrayBuffer>): Float64Array {
  const starts = rows.times(START, passes);
  for (let row = 0; row < rows.count; row++) {
    if (Number.isInteger(starts[row]! / QUARTER_MS)) continue;
    rows.reject(row, 'bad-timestamp', START, 'the start of a quarter of an hour');
  }
  return starts;
}

interface CellRule {
  expected: string;
  /** Gives `undefined` for a cell that is wrong. */
  read(millionths: number): number | undefined;
}

const isTally = (millionths: number): boolean => millionths >= 0 && millionths < MAX_MILLIONTHS;

function ruleOf(measure: Measure, figure: Figure): CellRule {
  if (figure === 'isOn') {
    const truths = new Map([0, Mark.no, MILLION, Mark.yes].map((value, i) => [value, i >> 1]));
    return { expected: 'true or false', read: (value) => truths.get(value) };
  }
  // It only stands in for a blank truth, so it is never a reason to reject a row.
  if (kindOf(measure).isOnOff && figure === 'count')
    return { expected: '', read: (value) => (isTally(value) ? value : 0) };
  if (figure === 'count' || figure === 'readings')
    return {
      expected: 'a count',
      read: (value) => (isTally(value) && value % MILLION === 0 ? value / MILLION : undefined),
    };
  if (figure === 'onSeconds' || figure === 'knownSeconds')
    return { expected: 'seconds', read: (value) => (isTally(value) ? value / MILLION : undefined) };
  const [expected, most] =
    measure.name === 'temperature' ? ['a temperature', MAX_TEMPERATURE] : ['a number', MAX_MILLIONTHS];
  return { expected, read: (value) => (Math.abs(value) <= most ? value : undefined) };
}

function figuresOf(rows: Rows, place: number, { expected, read }: CellRule): Float64Array {
  const values = rows.millionths(place);
  for (let row = 0; row < rows.count; row++) {
    const value = values[row] === Mark.empty ? Number.NaN : read(values[row]!);
    if (value === undefined) rows.reject(row, 'bad-value', place, expected);
    values[row] = value ?? 0;
  }
  return values;
}

/** A gauge's cells may be blank together, as an outer join leaves them, but not where others need them. */
function checkGauge(rows: Rows, slots: SlotRows, shape: Shape, measure: Measure): void {
  const [counts, means] = [slots[placeOf(shape, measure.name, 'count')]!, slots[placeOf(shape, measure.name, 'mean')]!];
  for (const figure of ['count', 'min', 'max', 'mean'] as const) {
    const place = placeOf(shape, measure.name, figure);
    const values = slots[place]!;
    for (let row = 0; row < rows.count; row++) {
      if (!Number.isNaN(values[row])) continue;
      const isNeeded = figure === 'count' || measure.holdMs ? !Number.isNaN(means[row]) : counts[row]! > 0;
      if (isNeeded) rows.reject(row, 'bad-value', place, ruleOf(measure, figure).expected);
    }
  }
}

export function decodeSlots(rows: Rows, shape: Shape): SlotRows {
  const passes = new Uint8Array(rows.count);
  const slots: SlotRows = { starts: startsOf(rows, passes), passes, rooms: rows.names(ROOM), ...rows.places() };
  for (const [place, { measure, figure }] of shape.columns.entries()) {
    if (measure && figure) slots[place] = figuresOf(rows, place, ruleOf(measure, figure));
  }
  for (const measure of shape.measures) if (kindOf(measure).isLevel) checkGauge(rows, slots, shape, measure);
  return slots;
}
