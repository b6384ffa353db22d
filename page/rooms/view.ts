import { DAY_MS, type DateRange } from '../../model/calendar';
import { slotStartMs } from '../../model/report/causes';
import type { ReportRoom, RoomsReport } from '../../model/report/page-data';
import { type Figures, figuresOver } from '../../model/report/series';
import { stepMsFor } from '../../model/report/steps';

type Aspect = 'period' | 'room' | 'layout';

/** Some of the report's slots, from `start` up to `end`. */
export interface Stretch {
  start: number;
  end: number;
}

/** What the reader has chosen to see, and who draws it. */
export class View {
  period: DateRange;
  room: ReportRoom | undefined;
  private readonly watchers: { aspects: Aspect[]; draw: () => void }[] = [];

  constructor(readonly report: RoomsReport) {
    this.period = { from: report.from, until: report.until };
    this.room = report.rooms.find(({ series }) => series.filled.some(Boolean)) ?? report.rooms[0];
  }

  watch(aspects: Aspect[], draw: () => void): void {
    this.watchers.push({ aspects, draw });
  }

  /** Without an aspect, everything is drawn. */
  redraw(changed?: Aspect): void {
    for (const { aspects, draw } of this.watchers) if (!changed || aspects.includes(changed)) draw();
  }

  choosePeriod(period: DateRange): void {
    this.period = period;
    this.redraw('period');
  }

  chooseRoom(room: ReportRoom): void {
    this.room = room;
    this.redraw('room');
  }

  /** The period's slots. Those longer than a day may reach beyond it. */
  get slots(): Stretch {
    const { from, stepMs } = this.report;
    const msUntil = (date: string): number => Date.parse(date) - Date.parse(from);
    return {
      start: Math.floor(msUntil(this.period.from) / stepMs),
      end: Math.ceil((msUntil(this.period.until) + DAY_MS) / stepMs),
    };
  }

  figuresOf({ series }: ReportRoom, { start, end }: Stretch = this.slots): Figures {
    return figuresOver(series, start, end);
  }

  timesOf({ start, end }: Stretch): [startMs: number, endMs: number] {
    return [slotStartMs(this.report, start), slotStartMs(this.report, end)];
  }

  /** Cuts the period into at most `most` columns. Their `count` has a fraction when the last is short. */
  columns(most: number): { stepMs: number; count: number; stretches: Stretch[] } {
    const { start, end } = this.slots;
    const stepMs = stepMsFor((end - start) * this.report.stepMs, most, this.report.stepMs);
    const length = stepMs / this.report.stepMs;
    const count = (end - start) / length;
    const stretches = Array.from({ length: Math.ceil(count) }, (_, column) => ({
      start: start + column * length,
      end: Math.min(start + (column + 1) * length, end),
    }));
    return { stepMs, count, stretches };
  }
}
