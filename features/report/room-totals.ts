import type { BuiltDay } from '../../engine/output/built-output';
import { DAY_MS, dayOfDate, MINUTE_MS, weekdayOfDay } from '../../model/calendar';
import { kindOf } from '../../model/rooms/measures';
import type { SlotColumn } from '../../model/rooms/shape';
import { compareCodePoints, naturalKey } from '../../model/text';
import { DAY_QUARTERS, openQuarters } from '../summary/hours';
import type { Question } from '../summary/question';
import { readFigures } from '../summary/read-figures';
import type { WatchedDay } from '../summary/read-watches';
import { RowAdder } from '../summary/row-adder';
import { Head, type Layout, layoutOf } from '../summary/totals';
import { type Bins, binAt, binsOf } from './bins';
import { type ReportRoom, WEEK_HOURS } from './page-data';
import { stepMsFor } from './steps';

/** Of all rooms together. */
const MAX_STEPS = 600_000;
/** A double of the totals takes less than a byte of the page. */
const MAX_DOUBLES = 17_000_000;
/** Opening hours cut some steps in two. */
const BINS_OF_A_CUT_STEP = 1.3;
/** A year of quarters of an hour. */
const MAX_STEPS_OF_A_ROOM = 366 * DAY_QUARTERS;

interface Tables {
  bins: Float64Array;
  /** The states alone, by hour of the week. */
  week: Float64Array;
}

/** Adds each room's rows up by bin. Memory is bounded by the page's size, not by the output's. */
export class RoomTotals {
  readonly bins: Bins;
  private readonly byName = new Map<string, Tables>();
  /** A room's table before any row: the chosen time of each bin. */
  private readonly blank: Float64Array;
  private readonly states: Layout;
  private readonly stateAdder: RowAdder;

  constructor(
    private readonly question: Question,
    private readonly dates: readonly string[],
    rooms: number,
  ) {
    const { layout, opening, output } = question;
    const open = dates.map((date) => openQuarters(opening, date));
    const doubles = layout.width * (opening.week.includes(0) ? BINS_OF_A_CUT_STEP : 1);
    const most = Math.min(MAX_STEPS_OF_A_ROOM, Math.min(MAX_STEPS, MAX_DOUBLES / doubles) / rooms);
    this.bins = binsOf(open, stepMsFor(dates.length * DAY_MS, most));
    this.states = layoutOf(
      layout.measures.filter((measure) => kindOf(measure).isOnOff),
      {},
    );
    this.stateAdder = new RowAdder(output.shape, this.states);

    this.blank = new Float64Array(this.bins.isOpen.length * layout.width);
    for (const date of dates) {
      const { starts, lengthsMs } = this.quartersOn(date);
      for (const [quarter, start] of starts.entries()) {
        this.blank[start + Head.slots]!++;
        this.blank[start + Head.ms]! += lengthsMs[quarter]!;
      }
    }
  }

  /** Says whether any row has a figure. */
  async addDay(day: BuiltDay, watched: WatchedDay): Promise<boolean> {
    const { output, adder } = this.question;
    const { starts, lengthsMs } = this.quartersOn(day.date);
    const firstHour = weekdayOfDay(dayOfDate(day.date)) * 24;
    let hasFigures = false;
    await readFigures(output, day, {
      roomNamed: (name) => ({ ...this.tablesOf(name), watches: watched.watches.get(name) }),
      take: (quarter, { bins, week, watches }, row) => {
        adder.add(bins, starts[quarter]!, row, lengthsMs[quarter]!, quarter, watches);
        this.stateAdder.add(
          week,
          (firstHour + (quarter >> 2)) * this.states.width,
          row,
          lengthsMs[quarter]!,
          quarter,
          watches,
        );
        hasFigures ||= output.shape.columns.some((column, at) => tells(column, row[at]!));
      },
    });
    return hasFigures;
  }

  /** In the order of the page. */
  finish(): (Omit<ReportRoom, 'groups'> & { totals: Float64Array })[] {
    const minutesOf = (week: Float64Array, at: number): number[] =>
      Array.from({ length: WEEK_HOURS }, (_, hour) => Math.round(week[hour * this.states.width + at]! / MINUTE_MS));
    return [...this.byName]
      .sort(([a], [b]) => compareCodePoints(naturalKey(a), naturalKey(b)))
      .map(([name, { bins, week }]) => ({
        name,
        totals: bins,
        weeks: this.states.measures.map(({ places }) => ({
          on: minutesOf(week, places.onMs!),
          known: minutesOf(week, places.weight!),
        })),
      }));
  }

  /** `starts` has where each quarter's bin begins in a room's table. */
  private quartersOn(date: string): { starts: Int32Array; lengthsMs: Float64Array } {
    const { isOpen, lengthsMs } = this.question.timeOn(date);
    const first = (dayOfDate(date) - dayOfDate(this.dates[0]!)) * DAY_QUARTERS;
    const { width } = this.question.layout;
    return {
      starts: Int32Array.from(isOpen, (open, quarter) => binAt(this.bins, first + quarter, open) * width),
      lengthsMs,
    };
  }

  private tablesOf(name: string): Tables {
    if (!this.byName.has(name))
      this.byName.set(name, { bins: this.blank.slice(), week: new Float64Array(WEEK_HOURS * this.states.width) });
    return this.byName.get(name)!;
  }
}

/** Counts and seconds are there in an empty row too. An unwatched state has been made unknown. */
function tells({ measure, figure }: SlotColumn, value: number): boolean {
  return measure !== undefined && figure === kindOf(measure).summary.figure && !Number.isNaN(value);
}
