import { builtDays } from '../../engine/output/built-output';
import type { Cell, OutputColumn } from '../../formats/table';
import { Refusal } from '../../model/faults';
import { QUARTERS } from '../../model/rooms/lengths';
import { compareCodePoints, naturalKey } from '../../model/text';
import { type Caveats, type NotedDay, noteDay } from './caveats';
import { type Every, type Period, periodOf } from './periods';
import type { Question } from './question';
import { readFigures } from './read-figures';
import { WatchReader } from './read-watches';
import { allFigures, Head } from './totals';

interface GroupTotals {
  totals: Float64Array;
  rooms: Set<string>;
}

/** A period once its days have been read. */
interface PeriodTotals extends Period {
  daysBuilt: number;
  groups: { name: string; rooms: number; totals: Float64Array }[];
}

export interface Summary extends Caveats {
  columns: OutputColumn[];
  /** By period, then by group. */
  rows(): Generator<Cell[]>;
}

const inNaturalOrder = (a: { name: string }, b: { name: string }): number =>
  compareCodePoints(naturalKey(a.name), naturalKey(b.name)) || compareCodePoints(a.name, b.name);

/** The period that is being read. */
class OpenPeriod {
  daysBuilt = 0;
  private readonly groups = new Map<string, GroupTotals>();
  private readonly chosen: { date: string; slots: number; ms: number }[] = [];

  constructor(
    private readonly question: Question,
    readonly period: Period,
  ) {}

  choose(date: string, isOpen: Uint8Array, lengthsMs: Float64Array): void {
    const open = lengthsMs.filter((_, quarter) => isOpen[quarter]);
    this.chosen.push({ date, slots: open.length, ms: open.reduce((sum, ms) => sum + ms, 0) });
  }

  totalsFor(group: string, room: string): Float64Array {
    const found = this.groups.get(group) ?? { totals: new Float64Array(this.question.layout.width), rooms: new Set() };
    this.groups.set(group, found);
    found.rooms.add(room);
    return found.totals;
  }

  /** A room's chosen time includes the days that are not built, and those on which the devices do not list it. */
  close(): PeriodTotals {
    const groups = [...this.groups].map(([name, { totals, rooms }]) => {
      for (const room of rooms) {
        for (const { date, slots, ms } of this.chosen) {
          if ((this.question.groupOf(room, date) ?? '') !== name) continue;
          totals[Head.slots]! += slots;
          totals[Head.ms]! += ms;
        }
      }
      return { name, rooms: rooms.size, totals };
    });
    return { ...this.period, daysBuilt: this.daysBuilt, groups: groups.sort(inNaturalOrder) };
  }
}

function columnsOf({ by, layout }: Question): OutputColumn[] {
  const columns: OutputColumn[] = [
    { name: 'PeriodStart', type: 'text' },
    { name: by, type: 'text' },
    ...['Rooms', 'Days', 'DaysBuilt'].map((name) => ({ name, type: 'integer' as const })),
    ...allFigures(layout).map(({ name, decimals }) => ({ name, decimals, type: 'fixed' as const })),
  ];
  if (columns.filter(({ name }) => name.toLowerCase() === by.toLowerCase()).length > 1)
    throw new Refusal(`--by ${by}: a summary has a column of that name already. Rename it in the devices.`);
  const twice = columns.find(({ name }, at) => columns.findIndex((other) => other.name === name) < at);
  if (twice) throw new Refusal(`A summary would have two columns named ${twice.name}. Give --count another name.`);
  return columns;
}

/** A period without a built day has an empty row for each group, so that it is not overlooked. */
function* rowsOf({ layout }: Question, periods: readonly PeriodTotals[]): Generator<Cell[]> {
  const figures = allFigures(layout);
  const names = new Set(periods.flatMap(({ groups }) => groups.map(({ name }) => name)));
  const totals = new Float64Array(layout.width);
  const blanks = [...names].map((name) => ({ name, rooms: 0, totals })).sort(inNaturalOrder);
  for (const { start, days, daysBuilt, groups } of periods) {
    for (const group of daysBuilt === 0 ? blanks : groups)
      yield [start, group.name, group.rooms, days, daysBuilt, ...figures.map(({ of }) => of(group.totals))];
  }
}

/** Reads a day at a time, and keeps only the totals. */
export async function summarise(question: Question, every: Every): Promise<Summary> {
  const { output, adder, groupOf } = question;
  const columns = columnsOf(question);
  const periods: PeriodTotals[] = [];
  const days: NotedDay[] = [];
  const ungrouped = new Set<string>();
  const reader = new WatchReader(output);
  let open: OpenPeriod | undefined;

  for await (const day of builtDays(output, QUARTERS.name)) {
    const period = periodOf(every, day.date, output.range);
    if (open && open.period.start !== period.start) periods.push(open.close());
    if (open?.period.start !== period.start) open = new OpenPeriod(question, period);
    const { isOpen, lengthsMs } = question.timeOn(day.date);
    open.choose(day.date, isOpen, lengthsMs);
    if (day.file) open.daysBuilt++;

    const watched = await reader.on(day);
    days.push(noteDay(output, day, watched));
    await readFigures(output, day, {
      roomNamed(room) {
        const group = groupOf(room, day.date);
        if (!group) ungrouped.add(room);
        return { totals: open!.totalsFor(group ?? '', room), watches: watched.watches.get(room) };
      },
      take(quarter, { totals, watches }, row) {
        if (isOpen[quarter]) adder.add(totals, 0, row, lengthsMs[quarter]!, quarter, watches);
      },
    });
  }
  periods.push(open!.close());
  return { columns, rows: () => rowsOf(question, periods), days, ungrouped: [...ungrouped], unheld: reader.unheld };
}
