import type { SlotFile } from '../../engine/output/built-output';
import { openSource, type SentSource } from '../../engine/output/read-slots';
import { tasksIn } from '../../engine/threads/task';
import { DAY_QUARTERS } from './hours';
import type { Question } from './question';
import { readFigures } from './read-figures';
import { RowAdder, type Rows } from './row-adder';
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
  /**
   * For each room its totals, and then each kept figure by quarter of an hour, with NaN where it is closed or unknown.
   * The totals' counts of readings may be NaN.
   */
  tables: Float64Array;
  /** Of each room's. */
  width: number;
}

/** So many rooms' tables share an array, since each new one takes a microsecond. */
const SHEET_ROOMS = 64;

function keepFigures(
  into: readonly Float64Array[],
  start: number,
  figures: Float64Array,
  rows: Rows,
  isOpen: Uint8Array,
): void {
  const { count, quarters, rooms } = rows;
  for (let row = 0; row < count; row++)
    if (isOpen[quarters[row]!]) into[rooms[row]!]![start + quarters[row]!] = figures[row]!;
}

export async function sumDay(request: DayRequest): Promise<DaySums> {
  const { layout, day, kept, isOpen, lengthsMs } = request;
  const adder = new RowAdder(request.shape, layout);
  const rooms: string[] = [];
  // A room's table has its totals, and then its kept figures.
  const width = layout.width + kept.length * DAY_QUARTERS;
  const [tables, watches]: [Float64Array[], (Watches | undefined)[]] = [[], []];
  const totals = { tables, watches, starts: Int32Array.from(isOpen, (open) => (open ? 0 : -1)), lengthsMs };
  const sheets: Float64Array[] = [];
  await readFigures(openSource(request), day, {
    // Only a report tells how many readings there were.
    unneeded: request.shape.columns
      .filter(({ figure }, at) => figure === 'count' && !adder.tests(at))
      .map(({ name }) => name),
    meet(room, name) {
      const start = ((rooms.push(name) - 1) % SHEET_ROOMS) * width;
      if (start === 0) sheets.push(new Float64Array(SHEET_ROOMS * width));
      tables[room] = sheets
        .at(-1)!
        .subarray(start, start + width)
        .fill(Number.NaN, layout.width);
      watches[room] = request.watches.get(name);
    },
    take(rows) {
      adder.add(totals, rows);
      for (const [i, place] of kept.entries())
        keepFigures(tables, layout.width + i * DAY_QUARTERS, rows.columns[place]!, rows, isOpen);
    },
  });
  const all = new Float64Array(sheets.length * SHEET_ROOMS * width);
  for (const [i, sheet] of sheets.entries()) all.set(sheet, i * sheet.length);
  return { rooms, tables: all, width };
}

export const SUM_DAY = tasksIn<{ sumDay: typeof sumDay }>(__filename).sumDay;
