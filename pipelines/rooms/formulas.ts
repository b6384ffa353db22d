import { addTerm, addValue } from '../../engine/aggregates/fields';
import type { Flow, Keyed } from '../../engine/beam/flow';
import { registerSteps } from '../../engine/beam/steps';
import { type Formula, formulasOf } from '../../engine/expressions/formulas';
import { DAY_MEMORY } from '../../engine/readings/read-day';
import { DAY_MS, dayOfWallMs } from '../../model/calendar';
import { MAX_MILLIONTHS, MILLION } from '../../model/cells';
import { QUARTER_MS } from '../../model/rooms/lengths';
import { kindOf } from '../../model/rooms/measures';
import type { Shape } from '../../model/rooms/shape';
import type { Slot } from './slots';
import {
  type FieldPlaces,
  type FigureReader,
  figureReaders,
  type Summaries,
  type SummaryLayout,
  summaryLayoutOf,
} from './summaries';
import { blankUnwatched } from './watches';

/** A formula is worked out on each room's 15-minute row as it will be printed, and gives that slot one reading. */

/** A formula, compiled for the summaries. */
interface Work extends Formula {
  /** The columns that no earlier formula has read. */
  operands: { place: number; read: FigureReader }[];
  /** Adds a finite result to the room's row that starts at `row`. */
  add(summaries: Summaries, row: number, result: number): void;
}

/** In doubles, 0.03 / 96 falls just short of the half millionth that it is. */
function millionthsOf(value: number): number {
  const size = Math.abs(value) * MILLION;
  const whole = Math.floor(size + 0.500001 + Math.min(size * Number.EPSILON, 0.01));
  return value < 0 ? 0 - whole : whole;
}

function adderOf({ measure }: Formula, { weight, min, count, readings }: FieldPlaces): Work['add'] {
  if (kindOf(measure).isOnOff) {
    return (summaries, row, truth) => {
      summaries[row + count!] = truth;
      summaries[row + readings!] = 1;
    };
  }
  const { min: least = -MAX_MILLIONTHS, max: most = MAX_MILLIONTHS } = measure.plausible ?? {};
  return (summaries, row, result) => {
    const value = millionthsOf(result);
    if (value < least || value > most || Math.abs(value) >= MAX_MILLIONTHS) return;
    if (min === undefined) addTerm(summaries, row + weight!, value, 1);
    else addValue(summaries, row + weight!, value, value, value);
    if (count !== undefined) summaries[row + count] = 1;
  };
}

/** A state is printed as off while it is unknown. The row tells which it is for a held one, and for a formula's. */
function operandReader({ columns }: Shape, place: number, print: FigureReader, layout: SummaryLayout): FigureReader {
  const { measure, figure } = columns[place]!;
  const { count, readings, knownMs } = layout.places[measure!.name]!;
  const evidence = measure!.formula ? readings : knownMs;
  if (evidence === undefined || !kindOf(measure).isOnOff || figure === 'readings' || figure === 'knownSeconds')
    return print;
  return (summaries, into, first) => {
    print(summaries, into, first);
    for (let row = 0, i = first; row < summaries.length; row += layout.width, i++)
      if (summaries[row + evidence] === 0 && summaries[row + count!] === 0) into.numbers[i] = Number.NaN;
  };
}

function workOf(shape: Shape): Work[] {
  const [layout, readers] = [summaryLayoutOf(shape), figureReaders(shape)];
  const formulas = formulasOf(shape);
  return formulas.map((formula, index) => ({
    ...formula,
    operands: formula.uses
      .filter((place) => !formulas.slice(0, index).some(({ uses }) => uses.includes(place)))
      .map((place) => ({ place, read: operandReader(shape, place, readers[place - 2]!, layout) })),
    add: adderOf(formula, layout.places[formula.measure.name]!),
  }));
}

const compiled = new WeakMap<Shape, Work[]>();

/** The formulas' fields, which are empty so far, are filled in place. */
function workOutFormulas(quarter: Keyed<Slot>, { data: shape }: { data: Shape }): Keyed<Slot> {
  if (!compiled.has(shape)) compiled.set(shape, workOf(shape));
  const works = compiled.get(shape)!;
  const { summaries, layout, rooms, startMs, watches } = quarter.value;
  const quarterOfDay = (startMs - dayOfWallMs(startMs) * DAY_MS) / QUARTER_MS;
  const figures = new Float64Array(shape.columns.length);
  const columns: Float64Array[] = [];
  DAY_MEMORY.lendTo(() => {
    for (const { operands, uses, evaluate, add } of works) {
      for (const { place, read } of operands) {
        columns[place] = DAY_MEMORY.borrow(Float64Array, rooms.length);
        read(summaries, { numbers: columns[place] }, 0);
        const { measure, figure } = shape.columns[place]!;
        if (figure !== 'readings' && Object.hasOwn(watches!, measure!.name))
          blankUnwatched(columns[place], watches![measure!.name]!, quarterOfDay);
      }
      for (let room = 0; room < rooms.length; room++) {
        for (const place of uses) figures[place] = columns[place]![room]!;
        const result = evaluate(figures);
        if (!Number.isNaN(result)) add(summaries, room * layout.width, result);
      }
    }
  });
  return quarter;
}

export function withFormulas(quarters: Flow<Keyed<Slot>>, shape: Shape): Flow<Keyed<Slot>> {
  if (!shape.measures.some(({ formula }) => formula)) return quarters;
  return quarters.map('Work out the formulas', workOutFormulas, { data: shape });
}

registerSteps(__filename, { workOutFormulas });
