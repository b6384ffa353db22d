import { builtDays } from '../../engine/output/built-output';
import { addDays, DAY_MS, type DateRange, datesOf } from '../../model/calendar';
import { QUARTERS } from '../../model/rooms/lengths';
import { type Comparison, periodBefore } from '../summary/periods';
import type { Question } from '../summary/question';
import { type RowTaker, readFigures } from '../summary/read-figures';
import { RowAdder } from '../summary/row-adder';
import { isTotal, layoutOf, type TotalsPlan } from '../summary/totals';
import { type Daily, NO_SIZE, type ReportRoom } from './page-data';
import { BinnedTotals, inPageOrder, mostSteps } from './room-totals';

/** Each room's amounts and meters by day, from as far back as any period of the page is compared with. */
export class DailyTotals {
  readonly unsized = new Set<string>();
  private readonly binned: BinnedTotals;
  private readonly adder: RowAdder;

  private constructor(
    private readonly question: Question,
    private readonly comparison: Comparison,
    private readonly range: DateRange,
    private readonly layout: TotalsPlan,
  ) {
    this.binned = new BinnedTotals(question, datesOf(range), layout.width + 1, DAY_MS);
    this.adder = new RowAdder(question.output.shape, layout);
  }

  /** Gives nothing if there is no such measure, and `too large` if the page could not hold them. */
  static of(question: Question, rooms: number): DailyTotals | 'too large' | undefined {
    const { output, compare = 'previous' } = question;
    const layout = layoutOf(question.layout.measures.filter(isTotal), {});
    if (layout.measures.length === 0) return undefined;
    const range = { from: periodBefore(compare, 'all', output.range).from, until: output.range.until };
    const fits = datesOf(range).length <= mostSteps(question, layout.width + 1, rooms);
    return fits ? new DailyTotals(question, compare, range, layout) : 'too large';
  }

  takerOn(date: string): RowTaker {
    const { starts, lengthsMs } = this.binned.quartersOn(date);
    const tables: Float64Array[] = [];
    return {
      meet: (room, name) => {
        const [table, size] = [this.binned.tableOf(name), this.question.per?.sizeOf(name, date) ?? 0];
        if (Number.isNaN(size)) this.unsized.add(name);
        for (const start of starts) table[start + this.layout.width] = Number.isNaN(size) ? NO_SIZE : size;
        tables[room] = table;
      },
      take: (rows) => this.adder.add({ tables, watches: [], starts, lengthsMs }, rows),
    };
  }

  async addEarlierDays(signal: AbortSignal): Promise<void> {
    const { output } = this.question;
    const range = { from: this.range.from, until: addDays(output.range.from, -1) };
    for await (const day of builtDays({ ...output, range }, QUARTERS.name)) {
      signal.throwIfAborted();
      if (day.file) await readFigures(output, day, this.takerOn(day.date));
    }
  }

  finish(groupsOf: (room: string, dates: string[]) => ReportRoom['groups']): { daily: Daily; tables: Float64Array[] } {
    const { comparison, layout, range, binned } = this;
    const [names, dates] = [[...binned.byRoom.keys()].sort(inPageOrder), datesOf(range)];
    const rooms = names.map((name) => ({ name, groups: groupsOf(name, dates) }));
    return {
      daily: { from: range.from, comparison, per: this.question.per?.name, layout, bins: binned.bins, rooms },
      tables: names.map((name) => binned.tableOf(name)),
    };
  }
}
