import { readFileSync } from 'node:fs';
import { type BuiltOutput, openBuiltOutput } from '../../engine/output/built-output';
import { ZoneClock } from '../../formats/columns/zone-clock';
import { type DateRange, dayOfDate } from '../../model/calendar';
import { messageOf, Refusal } from '../../model/faults';
import { stretchesOf, UTC_OFFSETS } from '../../model/real-time';
import { QUARTER_MS } from '../../model/rooms/lengths';
import { closedDaysIn, closedDaysOf, DAY_QUARTERS, type Opening, openQuarters, weekOf } from './hours';
import type { Comparison } from './periods';
import { type Groups, readGroups } from './read-groups';
import { RowAdder } from './row-adder';
import { conditionsOf, type QuestionSettings } from './settings';
import { isTotal, layoutOf, type TotalsPlan } from './totals';

/** What a summary or a report asks of a folder, checked before any row is read. */
export interface Question extends Groups {
  output: BuiltOutput;
  layout: TotalsPlan;
  adder: RowAdder;
  opening: Opening;
  compare?: Comparison;
  /** Those of `--location`. */
  globs?: string[];
  /** For each quarter of an hour: 1 if it counts, and for how long it lasted. */
  timeOn(date: string): { isOpen: Uint8Array; lengthsMs: Float64Array };
}

function readClosedDays(entry: string): DateRange[] {
  const range = closedDaysIn(entry);
  if (range) return [range];
  let text: string;
  try {
    text = readFileSync(entry, 'utf8');
  } catch (error) {
    throw new Refusal(`--closed ${entry} is neither a date nor a file that can be read: ${messageOf(error)}.`);
  }
  return closedDaysOf(text, entry);
}

function quarterLengthsMs(clock: ZoneClock | undefined, day: number): Float64Array {
  const { edges, slots } = stretchesOf(clock?.offsetsAround(day) ?? UTC_OFFSETS, day, QUARTER_MS);
  const lengthsMs = new Float64Array(DAY_QUARTERS);
  for (const [at, slot] of slots.entries()) lengthsMs[slot]! += edges[at + 1]! - edges[at]!;
  return lengthsMs;
}

export async function openQuestion(settings: QuestionSettings): Promise<Question> {
  const opening = { week: weekOf(settings.hours), closed: (settings.closed ?? []).flatMap(readClosedDays) };
  const conditions = conditionsOf(settings.count);
  const output = await openBuiltOutput(settings);
  const layout = layoutOf(output.shape.measures, conditions);
  if (settings.per !== undefined && !layout.measures.some(isTotal))
    throw new Refusal(`--per divides the totals of amounts and meters, and ${settings.output} has no such measure.`);
  const clock = output.zone === undefined ? undefined : await ZoneClock.of(output.zone);
  return {
    output,
    layout,
    adder: new RowAdder(output.shape, layout),
    opening,
    compare: settings.compare,
    globs: settings.location,
    ...(await readGroups(output, settings)),
    timeOn: (date) => ({ isOpen: openQuarters(opening, date), lengthsMs: quarterLengthsMs(clock, dayOfDate(date)) }),
  };
}
