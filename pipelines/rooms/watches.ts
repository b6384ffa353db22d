/** When a state without `hold` was watched, for the formulas. Its rows say "off" for the rest of the time too. */
import { QUARTER_WORDS } from '../../model/days/quarters';
import { isOn } from '../../model/rooms/borders';
import { kindOf, type Measure } from '../../model/rooms/measures';
import type { MeasuredDay } from './measure-devices';

/** By the state's name: `QUARTER_WORDS` for each room, with a bit for each quarter of an hour that was watched. */
export type Watches = Record<string, Int32Array>;

const isUnheld = (measure: Measure): boolean => Boolean(kindOf(measure).isOnOff && !measure.holdMs && !measure.formula);

/** A sensor watches the quarters in which it has a reading, and the whole day if all its readings say "on". */
export function watchesOf({ shape, rooms, periods, figures, quarters }: MeasuredDay): Watches | undefined {
  if (!shape.measures.some(({ formula }) => formula)) return undefined;
  const states = shape.measures.filter(isUnheld);
  const watches = Object.fromEntries(states.map(({ name }) => [name, new Int32Array(rooms.length * QUARTER_WORDS)]));
  for (const [device, measure] of periods.measures.entries()) {
    if (!measure || !isUnheld(measure) || figures[device]!.count === 0) continue;
    const isOnlyOn = isOn(measure, figures[device]!.min);
    for (let word = 0; word < QUARTER_WORDS; word++) {
      const own = isOnlyOn ? -1 : quarters[device * QUARTER_WORDS + word]!;
      watches[measure.name]![periods.roomNumbers[device]! * QUARTER_WORDS + word]! |= own;
    }
  }
  return watches;
}

/** Makes the figures unknown of the rooms that were not watched in a quarter of the day. */
export function blankUnwatched(figures: Float64Array, watch: Int32Array, quarter: number): void {
  for (let room = 0; room < figures.length; room++)
    if ((watch[room * QUARTER_WORDS + (quarter >> 5)]! & (1 << quarter)) === 0) figures[room] = Number.NaN;
}
