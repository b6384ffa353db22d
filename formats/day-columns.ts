/** Places the columns of a day in real time, on days of 23 and 25 hours too. */
import { DAY_MS, HOUR_MS } from '../model/calendar';
import { Interval, Mark } from '../model/cells';
import { instantOf, type Offsets } from '../model/real-time';
import type { TimeDecoder } from './columns/times';
import type { Channel } from './layout';

/** Which of a row's cells are readings, and when each is. */
export interface RowTimes {
  /** Among the columns of values. */
  cells: Uint32Array;
  wallMs: Float64Array;
  passes: Uint8Array;
  intervals: Int32Array;
}

export function rowTimesOf(cells: readonly number[]): RowTimes {
  const { length } = cells;
  return {
    cells: Uint32Array.from(cells),
    wallMs: new Float64Array(length).fill(NaN),
    passes: new Uint8Array(length),
    intervals: new Int32Array(length),
  };
}

const isBlank = (value: number): boolean => value === Mark.empty;
/** Utilities fill the periods that a day lacks with either. */
export const isVoid = (value: number): boolean => value === 0 || value === Mark.empty;
const startMsOf = ({ clockMs, interval = 0 }: Channel): number => clockMs! + 1000 * Math.min(interval, 0);

export class DayColumns {
  /** Those of an ordinary day, and the others, by their place among the columns of values. */
  readonly usual: number[];
  readonly spare: number[];
  /** Set if the usual columns cut the whole day into equal parts, of which an hour has a whole number. */
  readonly stepMs?: number;

  constructor(
    private readonly columns: readonly Channel[],
    private readonly areNumbered: boolean,
    private readonly times: TimeDecoder,
  ) {
    this.usual = [...columns.keys()].filter((at) => !columns[at]!.isSpare);
    this.spare = [...columns.keys()].filter((at) => columns[at]!.isSpare);
    const stepMs = DAY_MS / this.usual.length;
    const isEven = this.usual.every((cell, at) => startMsOf(columns[cell]!) === at * stepMs);
    if (isEven && HOUR_MS % stepMs === 0) this.stepMs = stepMs;
  }

  /** Each cell at the time of its header. In the repeated hour that is the first pass. */
  byHeaders(day: number, offsets: Offsets): RowTimes {
    const { stepMs, columns } = this;
    return this.placed(this.usual, (cell) => {
      const startMs = day * DAY_MS + startMsOf(columns[cell]!);
      const from = instantOf(offsets, startMs);
      return [from, stepMs ?? instantOf(offsets, startMs + 1000 * Math.abs(columns[cell]!.interval ?? 0)) - from];
    });
  }

  /** The cells one after another, from the day's first instant. */
  inTurn(day: number, offsets: Offsets, cells: readonly number[]): RowTimes {
    const [firstMs, stepMs] = [instantOf(offsets, day * DAY_MS), this.stepMs!];
    return this.placed(cells, (_, at) => [firstMs + at * stepMs, stepMs]);
  }

  /** A day that lacks `lacking` periods has no values under the hour that is skipped, or else none at its end. */
  ofShortDay(day: number, offsets: Offsets, lacking: number, values: ArrayLike<number>): RowTimes | undefined {
    const { usual, stepMs } = this;
    const skipped = (offsets.changeMs + offsets.beforeMs - day * DAY_MS) / stepMs!;
    const byEnds = this.columns[0]!.interval! < 0 && skipped > 0 ? [skipped - 1] : [];
    const atEnd = usual.length - lacking;
    const firsts = this.areNumbered ? [atEnd, skipped] : [skipped, ...byEnds, atEnd];
    for (const isLeftOut of [isBlank, isVoid]) {
      const first = firsts.find((at) => usual.slice(at, at + lacking).every((cell) => isLeftOut(values[cell]!)));
      if (first !== undefined) return this.inTurn(day, offsets, usual.toSpliced(first, lacking));
    }
    return undefined;
  }

  ofLongDay(day: number, offsets: Offsets): RowTimes {
    const { usual, spare, columns } = this;
    if (this.areNumbered) return this.inTurn(day, offsets, [...usual, ...spare]);
    if (spare.length === 0) return this.byHeaders(day, offsets);
    const after = usual.findIndex((cell) => columns[cell]!.clockMs === columns[spare.at(-1)!]!.clockMs) + 1;
    return this.inTurn(day, offsets, usual.toSpliced(after, 0, ...spare));
  }

  private placed(cells: readonly number[], spanOf: (cell: number, at: number) => [number, number]): RowTimes {
    const found = rowTimesOf(cells);
    for (const [at, cell] of cells.entries()) {
      const [startMs, lengthMs] = spanOf(cell, at);
      const sign = Math.sign((this.columns[cell] ?? this.columns[0]!).interval ?? Interval.none);
      found.wallMs[at] = sign < 0 ? startMs + lengthMs : startMs;
      found.intervals[at] = (sign * lengthMs) / 1000;
    }
    this.times.placeInstants(found.wallMs, found.passes);
    return found;
  }
}
