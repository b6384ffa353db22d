import { builtDays } from '../../engine/output/built-output';
import { DayReaders } from '../../engine/output/day-readers';
import type { Cell, OutputColumn } from '../../formats/table';
import { addDays, countDays, type DateRange, datesOf, includesDate } from '../../model/calendar';
import { Refusal } from '../../model/faults';
import { QUARTERS } from '../../model/rooms/lengths';
import { kindOf } from '../../model/rooms/measures';
import { placeOf } from '../../model/rooms/shape';
import { compareCodePoints, naturalKey } from '../../model/text';
import { type Caveats, type NotedDay, noteDay } from './caveats';
import { DAY_QUARTERS } from './hours';
import { Averages } from './percentiles';
import { type Every, periodBefore, periodOf } from './periods';
import type { Question } from './question';
import { WatchReader } from './read-watches';
import { type DaySums, SUM_DAY } from './sum-day';
import {
  Head,
  hoursOf,
  isTotal,
  type MeasureTotals,
  mergeTotals,
  perSize,
  type Size,
  type Statistic,
  statisticsOf,
} from './totals';

export interface Summary extends Caveats {
  columns: OutputColumn[];
  /** By period, then by group. */
  rows(): Generator<Cell[]>;
}

/** What is kept of a group while its period is read. */
interface Group {
  totals: Float64Array;
  rooms: Set<string>;
  size: Size;
  /** The last on which it has rows. */
  date?: string;
  /** For each gauge, if percentiles are wanted. */
  averages: Averages[];
}

interface Period {
  from: string;
  days: number;
  daysBuilt: number;
}

interface Column extends OutputColumn {
  of(group: Group, period: Period): Cell;
}

/** A period once its days have been read: the cells of each group's row, but for its name. */
interface PeriodRows {
  isBuilt: boolean;
  groups: Map<string, Cell[]>;
  /** For a group that has no rows in it. */
  blank: Cell[];
}

const inNaturalOrder = (a: string, b: string): number =>
  compareCodePoints(naturalKey(a), naturalKey(b)) || compareCodePoints(a, b);

const isGauge = (measure: MeasureTotals): boolean => kindOf(measure).summary.as === 'mean';

/** `floor area (m2)` gives `FloorAreaM2`. */
const asSuffix = (name: string): string =>
  (name.match(/[\p{L}\p{N}]+/gu) ?? []).map((word) => word.replace(/^./u, (first) => first.toUpperCase())).join('');

function columnsOf({ layout, per }: Question, percents: readonly number[]): Column[] {
  const fixed = ({ name, decimals, of }: Statistic): Column => ({
    ...{ name, decimals, type: 'fixed' },
    of: ({ totals }) => of(totals),
  });
  const gauges = layout.measures.filter(isGauge);
  const ofMeasure = (measure: MeasureTotals): Column[] => {
    const { KnownPercent: known, ...own } = statisticsOf(measure);
    const columns = Object.values(own).map(fixed);
    const [main, gauge] = [own[kindOf(measure).summary.suffix]!, gauges.indexOf(measure)];
    for (const percent of gauge < 0 ? [] : percents) {
      const name = `${measure.prefix}P${String(percent).replace('.', '_')}`;
      columns.push({ ...fixed(main), name, of: ({ averages }) => averages[gauge]!.percentile(percent) });
    }
    if (per && isTotal(measure)) {
      const { decimals, of } = perSize(main);
      const name = `${main.name}Per${asSuffix(per.name)}`;
      columns.push({ name, decimals, type: 'fixed', of: ({ totals, size }) => of(totals, size) });
    }
    return [...columns, fixed(known!)];
  };
  return [
    { name: 'PeriodStart', type: 'text', of: (_, { from }) => from },
    { name: 'Rooms', type: 'integer', of: ({ rooms }) => rooms.size },
    { name: 'Days', type: 'integer', of: (_, { days }) => days },
    { name: 'DaysBuilt', type: 'integer', of: (_, { daysBuilt }) => daysBuilt },
    ...layout.measures.flatMap(ofMeasure),
    ...layout.counts.flatMap(hoursOf).map(fixed),
  ];
}

/** The group comes second, and each of the earlier period's follows its like. */
function interleaved<Item>(group: Item, now: readonly Item[], before?: readonly Item[]): Item[] {
  return (before ? now.flatMap((item, at) => [item, before[at]!]) : now).toSpliced(1, 0, group);
}

function headerOf({ by, compare }: Question, own: readonly Column[]): OutputColumn[] {
  const now = own.map(({ of: _, ...column }): OutputColumn => column);
  const before = compare && now.map((column) => ({ ...column, name: `${column.name}Before` }));
  const columns = interleaved({ name: by, type: 'text' }, now, before);
  if (columns.filter(({ name }) => name.toLowerCase() === by.toLowerCase()).length > 1)
    throw new Refusal(`--by ${by}: a summary has a column of that name already. Rename it in the devices.`);
  const twice = columns.find(({ name }, at) => columns.findIndex((other) => other.name === name) < at);
  if (twice) throw new Refusal(`A summary would have two columns named ${twice.name}. Give --count another name.`);
  return columns;
}

/** Reads a few days at a time, and keeps only each period's figures. */
class PeriodReader {
  readonly columns: Column[];
  readonly days = new Map<string, NotedDay>();
  readonly ungrouped = new Set<string>();
  readonly unsized = new Set<string>();
  readonly watches: WatchReader;
  private readonly averagePlaces: number[];
  private readonly done = new Map<string, PeriodRows>();

  constructor(
    private readonly question: Question,
    private readonly readers: DayReaders,
    /** About how many days there are to share out. */
    private readonly daysToShare: number,
    percents: readonly number[],
  ) {
    const { output, layout } = question;
    this.columns = columnsOf(question, percents);
    this.watches = new WatchReader(output);
    const ranked = percents.length > 0 ? layout.measures.filter(isGauge) : [];
    this.averagePlaces = ranked.map(({ name }) => placeOf(output.shape, name, 'mean'));
  }

  /** Only the days of `part` count. */
  async read(whole: DateRange, part = whole): Promise<PeriodRows> {
    const key = [whole.from, part.from, part.until].join();
    if (!this.done.has(key)) this.done.set(key, await this.readAnew(whole, part));
    return this.done.get(key)!;
  }

  private async readAnew(whole: DateRange, part: DateRange): Promise<PeriodRows> {
    const { output, layout, globs, groupOf, compare, timeOn } = this.question;
    const { location, format, shape } = output;
    const period = { from: whole.from, days: countDays([whole]), daysBuilt: 0 };
    const groups = new Map<string, Group>();
    const underWay: { date: string; sums: Promise<DaySums> }[] = [];
    for await (const day of builtDays({ ...output, range: part }, QUARTERS.name)) {
      const { date, file, record } = day;
      const watched = await this.watches.on(day);
      if (record || file || includesDate(output.range, date)) this.days.set(date, noteDay(output, day, watched));
      if (!file) continue;
      period.daysBuilt++;
      const request = { location, format, shape, layout, globs, kept: this.averagePlaces, watches: watched.watches };
      this.readers.expect((record?.build?.rooms ?? 0) * this.daysToShare * DAY_QUARTERS);
      const sums = this.readers.run(SUM_DAY, { ...request, ...timeOn(date), day: { date, file } });
      // Its failure is thrown in its turn.
      sums.catch(() => {});
      if (underWay.push({ date, sums }) >= this.readers.atOnce) await this.addDay(groups, underWay.shift()!);
    }
    for (const day of underWay) await this.addDay(groups, day);

    // A room's chosen time includes the days that are not built, and those on which the devices do not list it. Two
    // periods compare only by their wholes, so it then also includes the days outside the range.
    const blank = this.emptyGroup();
    for (const date of datesOf(compare ? whole : part)) {
      const { isOpen, lengthsMs } = timeOn(date);
      const ms = lengthsMs.reduce((sum, length, quarter) => sum + length * isOpen[quarter]!, 0);
      if (compare) blank.totals[Head.ms]! += ms;
      for (const [name, { totals, rooms }] of groups)
        for (const room of rooms) if ((groupOf(room, date) ?? '') === name) totals[Head.ms]! += ms;
    }
    const cellsOf = (group: Group): Cell[] => this.columns.map(({ of }) => of(group, period));
    const rows = new Map([...groups].map(([name, group]) => [name, cellsOf(group)]));
    return { isBuilt: period.daysBuilt > 0, groups: rows, blank: cellsOf(blank) };
  }

  private async addDay(groups: Map<string, Group>, day: { date: string; sums: Promise<DaySums> }): Promise<void> {
    const { layout, groupOf, per } = this.question;
    const { rooms, tables, width } = await day.sums;
    for (const [number, room] of rooms.entries()) {
      const name = groupOf(room, day.date) ?? '';
      if (name === '') this.ungrouped.add(room);
      const group = groups.get(name) ?? this.emptyGroup();
      groups.set(name, group);
      group.rooms.add(room);
      const size = per?.sizeOf(room, day.date) ?? 0;
      if (Number.isNaN(size)) this.unsized.add(room);
      group.size.sum += size;
      if (group.date !== day.date) group.size.days++;
      group.date = day.date;
      mergeTotals(layout, group.totals, tables, number * width);
      let at = number * width + layout.width;
      for (const averages of group.averages)
        for (let quarter = 0; quarter < DAY_QUARTERS; quarter++) averages.add(tables[at++]!);
    }
  }

  private emptyGroup(): Group {
    return {
      totals: new Float64Array(this.question.layout.width),
      rooms: new Set(),
      size: { sum: 0, days: 0 },
      averages: this.averagePlaces.map(() => new Averages()),
    };
  }
}

/** A period without a built day has an empty row for each group, so that it is not overlooked. */
function* rowsOf(periods: readonly { now: PeriodRows; before?: PeriodRows }[]): Generator<Cell[]> {
  const namesIn = ({ now, before }: (typeof periods)[number]): string[] => [
    ...now.groups.keys(),
    ...(before?.groups.keys() ?? []),
  ];
  const all = [...new Set(periods.flatMap(namesIn))].sort(inNaturalOrder);
  for (const { now, before } of periods) {
    for (const name of all) {
      if (now.isBuilt && !now.groups.has(name) && !before?.groups.has(name)) continue;
      yield interleaved<Cell>(name, now.groups.get(name) ?? now.blank, before?.groups.get(name) ?? before?.blank);
    }
  }
}

export async function summarise(question: Question, every: Every, percents: readonly string[] = []): Promise<Summary> {
  const { compare, output } = question;
  const { range } = output;
  const [readers, daysToShare] = [new DayReaders(), every === 'day' ? 1 : countDays([range])];
  const reader = new PeriodReader(question, readers, daysToShare, [...new Set(percents.map(Number))]);
  const columns = headerOf(question, reader.columns);
  const periods: { now: PeriodRows; before?: PeriodRows }[] = [];
  try {
    for (let from = range.from, isLast = false; !isLast; ) {
      const whole = periodOf(every, from, range);
      isLast = includesDate(whole, range.until);
      const now = await reader.read(whole, { from, until: isLast ? range.until : whole.until });
      periods.push({ now, before: compare && (await reader.read(periodBefore(compare, every, whole))) });
      from = addDays(whole.until, 1);
    }
  } finally {
    await readers.close();
  }
  return {
    columns,
    rows: () => rowsOf(periods),
    days: [...reader.days.keys()].sort().map((date) => reader.days.get(date)!),
    ungrouped: [...reader.ungrouped],
    unsized: [...reader.unsized],
    unheld: reader.watches.unheld,
  };
}
