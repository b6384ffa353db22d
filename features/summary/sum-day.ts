import type { SlotFile } from '../../engine/output/built-output';
import { openSource, type SentSource } from '../../engine/output/read-slots';
import { tasksIn } from '../../engine/threads/task';
import { DAY_QUARTERS } from './hours';
import type { Question } from './question';
import { readFigures } from './read-figures';
import { RowAdder } from './row-adder';
import type { TotalsPlan } from './totals';
import type { Watches } from './watching';

/** Plain data, so that another thread can take it. */
export interface DayRequest extends SentSource, ReturnType<Question['timeOn']> {
  layout: TotalsPlan;
  day: { date: string; file: SlotFile };
  watches: ReadonlyMap<string, Watches>;
  /** The places in a row of the figures that are wanted slot by slot. */
  kept: number[];
}

export interface DaySums {
  rooms: string[];
  /** By room. */
  totals: Float64Array;
  /** By room, then by kept figure, then by quarter of an hour. NaN where it is closed or unknown. */
  figures: Float64Array;
}

export async function sumDay(request: DayRequest): Promise<DaySums> {
  const { layout, day, kept, isOpen, lengthsMs } = request;
  const adder = new RowAdder(request.shape, layout);
  const rooms: string[] = [];
  const keptWidth = kept.length * DAY_QUARTERS;
  let [totals, figures] = [new Float64Array(), new Float64Array()];
  await readFigures(openSource(request), day, {
    roomNamed(name) {
      const number = rooms.push(name) - 1;
      if (number * layout.width === totals.length) {
        const [ownTotals, ownFigures] = [totals, figures];
        totals = new Float64Array(2 * rooms.length * layout.width);
        figures = new Float64Array(2 * rooms.length * keptWidth).fill(Number.NaN);
        totals.set(ownTotals);
        figures.set(ownFigures);
      }
      return { start: number * layout.width, keptStart: number * keptWidth, watches: request.watches.get(name) };
    },
    take(quarter, { start, keptStart, watches }, row) {
      if (!isOpen[quarter]) return;
      adder.add(totals, start, row, lengthsMs[quarter]!, quarter, watches);
      for (let i = 0; i < kept.length; i++) figures[keptStart + i * DAY_QUARTERS + quarter] = row[kept[i]!]!;
    },
  });
  return { rooms, totals, figures };
}

export const SUM_DAY = tasksIn<{ sumDay: typeof sumDay }>(__filename).sumDay;
