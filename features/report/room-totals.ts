import type { BuiltDay } from '../../engine/output/built-output';
import { DAY_MS, dayOfDate, MINUTE_MS, weekdayOfDay } from '../../model/calendar';
import { kindOf } from '../../model/rooms/measures';
import type { SlotColumn } from '../../model/rooms/shape';
import { compareCodePoints, naturalKey } from '../../model/text';
import { DAY_QUARTERS, openQuarters } from '../summary/hours';
import type { Question } from '../summary/question';
import { type RowTaker, readFigures } from '../summary/read-figures';
import type { WatchedDay } from '../summary/read-watches';
import { RowAdder } from '../summary/row-adder';
import { Head, layoutOf, type TotalsPlan } from '../summary/totals';
import type { Watches } from '../summary/watching';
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

/** Each room's totals by bin, over some days. */
export class BinnedTotals {
  readonly bins: Bins;
  readonly byRoom = new Map<string, Float64Array>();
  /** A room's table before any row: the chosen time of each bin. */
  private readonly blank: Float64Array;

  constructor(
    private readonly question: Question,
    private readonly dates: readonly string[],
    private readonly width: number,
    stepMs: number,
  ) {
    const open = dates.map((date) => openQuarters(question.opening, date));
    this.bins = binsOf(open, stepMs);
    this.blank = new Float64Array(this.bins.isOpen.length * width);
    for (const date of dates) {
      const { starts, lengthsMs } = this.quartersOn(date);
      for (const [quarter, start] of starts.entries()) {
        this.blank[start + Head.slots]!++;
        this.blank[start + Head.ms]! += lengthsMs[quarter]!;
      }
    }
  }

  /** `starts` has where each quarter's bin begins in a room's table. */
  quartersOn(date: string): { starts: Int32Array; lengthsMs: Float64Array } {
    const { isOpen, lengthsMs } = this.question.timeOn(date);
    const first = (dayOfDate(date) - dayOfDate(this.dates[0]!)) * DAY_QUARTERS;
    const starts = Int32Array.from(isOpen, (open, quarter) => binAt(this.bins, first + quarter, open) * this.width);
    return { starts, lengthsMs };
  }

  tableOf(room: string): Float64Array {
    if (!this.byRoom.has(room)) this.byRoom.set(room, this.blank.slice());
    return this.byRoom.get(room)!;
  }
}

/** The most steps that each room may have, for totals of some width. */
export function mostSteps({ opening }: Question, width: number, rooms: number): number {
  return MAX_DOUBLES / (width * (opening.week.includes(0) ? BINS_OF_A_CUT_STEP : 1)) / rooms;
}

export const inPageOrder = (a: string, b: string): number => compareCodePoints(naturalKey(a), naturalKey(b));

/** Adds each room's rows up by bin. Memory is bounded by the page's size, not by the output's. */
export class RoomTotals {
  readonly binned: BinnedTotals;
  /** The states alone, by hour of the week. */
  private readonly weeks = new Map<string, Float64Array>();
  private readonly states: TotalsPlan;
  private readonly stateAdder: RowAdder;

  constructor(
    private readonly question: Question,
    dates: readonly string[],
    rooms: number,
  ) {
    const { layout, output } = question;
    const most = Math.min(MAX_STEPS_OF_A_ROOM, MAX_STEPS / rooms, mostSteps(question, layout.width, rooms));
    this.binned = new BinnedTotals(question, dates, layout.width, stepMsFor(dates.length * DAY_MS, most));
    this.states = layoutOf(
      layout.measures.filter((measure) => kindOf(measure).isOnOff),
      {},
    );
    this.stateAdder = new RowAdder(output.shape, this.states);
  }

  /** Says whether any row has a figure. `other` takes the rows too. */
  async addDay(day: BuiltDay, watched: WatchedDay, other?: RowTaker): Promise<boolean> {
    const { output, adder } = this.question;
    const { starts, lengthsMs } = this.binned.quartersOn(day.date);
    const firstHour = weekdayOfDay(dayOfDate(day.date)) * 24;
    const hourStarts = starts.map((_, quarter) => (firstHour + (quarter >> 2)) * this.states.width);
    const [bins, weeks, watches]: [Float64Array[], Float64Array[], (Watches | undefined)[]] = [[], [], []];
    let hasFigures = false;
    await readFigures(output, day, {
      meet: (room, name) => {
        if (!this.weeks.has(name)) this.weeks.set(name, new Float64Array(WEEK_HOURS * this.states.width));
        bins[room] = this.binned.tableOf(name);
        weeks[room] = this.weeks.get(name)!;
        watches[room] = watched.watches.get(name);
        other?.meet(room, name);
      },
      take: (rows) => {
        adder.add({ tables: bins, watches, starts, lengthsMs }, rows);
        this.stateAdder.add({ tables: weeks, watches, starts: hourStarts, lengthsMs }, rows);
        other?.take(rows);
        hasFigures ||= output.shape.columns.some((column, at) =>
          tells(column, rows.columns[at]!.subarray(0, rows.count)),
        );
      },
    });
    return hasFigures;
  }

  /** In the order of the page. */
  finish(): (Omit<ReportRoom, 'groups'> & { totals: Float64Array })[] {
    const minutesOf = (week: Float64Array, at: number): number[] =>
      Array.from({ length: WEEK_HOURS }, (_, hour) => Math.round(week[hour * this.states.width + at]! / MINUTE_MS));
    return [...this.weeks]
      .sort(([a], [b]) => inPageOrder(a, b))
      .map(([name, week]) => ({
        name,
        totals: this.binned.tableOf(name),
        weeks: this.states.measures.map(({ places }) => ({
          on: minutesOf(week, places.onMs!),
          known: minutesOf(week, places.weight!),
        })),
      }));
  }
}

/** Counts and seconds are there in an empty row too, and a formula's result may be. An unwatched state has been made unknown. */
function tells({ measure, figure }: SlotColumn, values: Float64Array): boolean {
  const isMain = measure !== undefined && !measure.formula && figure === kindOf(measure).summary.figure;
  return isMain && !values.every(Number.isNaN);
}
