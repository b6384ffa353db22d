import { card, element, fill, hint } from '../../../formats/page/browser/dom';
import type { Column } from '../../../formats/page/browser/table';
import { fixed, NO_FIGURE, percent } from '../../../formats/page/browser/wording';
import { type DateRange, dayOfDate, describeRange } from '../../../model/calendar';
import type { Units } from '../../../model/exact';
import { kindOf } from '../../../model/rooms/measures';
import { periodBefore } from '../../summary/periods';
import {
  coverageOf,
  Head,
  isKnown,
  type MeasureTotals,
  mergeTotals,
  perSize,
  type Size,
  statisticsOf,
} from '../../summary/totals';
import { type Daily, NO_SIZE } from '../page-data';
import { describeChoice } from './figures';
import { roomLink } from './room-link';
import { groupLabel, type Site } from './site';
import type { View } from './view';

/** The totals of amounts and meters, per size and against the period before. */

/** Some rooms in one period. */
interface Sums {
  totals: Float64Array;
  size: Size;
}

interface Line {
  name: string;
  isRoom: boolean;
  now: Sums;
  before: Sums;
}

/** As in a summary, a group has the rooms that have rows in the period, in any hours. `rooms` are places in `daily`. */
function sumsOf(view: View, daily: Daily, period: DateRange, rooms: readonly number[], group?: string): Sums {
  const { layout, bins } = daily;
  const stepOf = (date: string): number => dayOfDate(date) - dayOfDate(daily.from);
  const [totals, own] = [new Float64Array(layout.width), new Float64Array(layout.width)];
  const hasRows = new Uint8Array(bins.firsts.length);
  let sum = 0;
  for (const room of rooms) {
    const table = view.site.dailyTables[room]!;
    let days = 0;
    own.fill(0);
    for (const stay of group === undefined
      ? [period]
      : daily.rooms[room]!.groups.filter(({ name }) => name === group)) {
      const last = Math.min(stepOf(stay.until), stepOf(period.until));
      for (let step = Math.max(stepOf(stay.from), stepOf(period.from)); step <= last; step++) {
        for (let bin = bins.firsts[step]!; bin < bins.firsts[step + 1]!; bin++)
          if (!view.choice.isOpenOnly || bins.isOpen[bin]) mergeTotals(layout, own, table, bin * (layout.width + 1));
        const start = bins.firsts[step]! * (layout.width + 1);
        if (table[start + Head.rows] === 0) continue;
        sum += table[start + layout.width] === NO_SIZE ? Number.NaN : table[start + layout.width]!;
        hasRows[step] = 1;
        days++;
      }
    }
    if (days > 0) mergeTotals(layout, totals, own);
  }
  return { totals, size: { sum, days: hasRows.reduce((count, one) => count + one, 0) } };
}

/** All the chosen rooms, and then each group, or each room where there are no groups to choose from. */
function linesOf(view: View, daily: Daily, earlier: DateRange): Line[] {
  const { site, choice, period } = view;
  const all = [...daily.rooms.keys()];
  const lineOf = (name: string, isRoom: boolean, rooms: number[], group = choice.group): Line => {
    const [now, before] = [period, earlier].map((range) => sumsOf(view, daily, range, rooms, group));
    return { name, isRoom, now: now!, before: before! };
  };
  const groups = new Set([...site.groups, ...daily.rooms.flatMap((room) => room.groups.map(({ name }) => name))]);
  const parts = (
    site.by && choice.group === undefined
      ? [...groups].map((group) => lineOf(groupLabel(site, group), false, all, group))
      : all.map((room) => lineOf(daily.rooms[room]!.name, true, [room]))
  ).filter(({ now, before }) => hasTotal(daily, now) || hasTotal(daily, before));
  const whole = choice.group === undefined ? 'All rooms' : groupLabel(site, choice.group);
  return all.length > 1 ? [lineOf(whole, false, all), ...parts] : parts;
}

function hasTotal({ layout }: Daily, { totals }: Sums): boolean {
  return layout.measures.some((measure) => isKnown(measure, totals));
}

function columnsOf(site: Site, { per }: Daily, measure: MeasureTotals): Column<Line>[] {
  const section = site.topics.find((topic) => topic.measure.name === measure.name)?.heading;
  if (!section) return [];
  const total = statisticsOf(measure)[kindOf(measure).summary.suffix]!;
  const sized = perSize(total);
  const column = (title: string, value: (line: Line) => number | null, cell: (line: Line) => string): Column<Line> => {
    return { section, title, isNumeric: true, value, cell };
  };
  const figure = (title: string, decimals: number, of: (line: Line) => Units | null): Column<Line> =>
    column(
      title,
      (line) => (of(line) === null ? null : Number(of(line))),
      (line) => fixed(of(line), decimals),
    );
  const known = (title: string, of: (line: Line) => Sums): Column<Line> => {
    const share = (line: Line): number => coverageOf(measure, of(line).totals) ?? 0;
    return column(title, share, (line) => percent(share(line)));
  };
  /** Parts of two periods say nothing of their wholes. */
  const change = ({ now, before }: Line): number | null => {
    const [next, last] = [now, before].map(({ totals }) => Number(total.of(totals)));
    const isWhole = [now, before].every(({ totals }) => coverageOf(measure, totals) === 1);
    return isWhole && last! > 0 ? (100 * (next! - last!)) / last! : null;
  };
  const signed = (value: number | null): string =>
    value === null ? NO_FIGURE : `${value > 0 ? '+' : ''}${value.toFixed(1)}%`;
  return [
    figure('Total', total.decimals, ({ now }) => total.of(now.totals)),
    ...(per ? [figure(`Per ${per}`, sized.decimals, ({ now }) => sized.of(now.totals, now.size))] : []),
    known('Known', ({ now }) => now),
    figure('Before', total.decimals, ({ before }) => total.of(before.totals)),
    ...(per ? [figure(`Per ${per} before`, sized.decimals, ({ before }) => sized.of(before.totals, before.size))] : []),
    known('Known before', ({ before }) => before),
    column('Change', change, (line) => signed(change(line))),
  ];
}

/** It is hidden while it would only repeat the table of rooms. */
export function totalsCard(view: View): HTMLElement | undefined {
  const { site } = view;
  const { daily } = site;
  if (!daily) return undefined;
  if (daily === 'too large')
    return card('totals', 'Totals', false, hint('To compare totals, make a report of fewer days or rooms.'));
  const first: Column<Line> = {
    title: 'Of',
    value: ({ name }) => name,
    cell: ({ name, isRoom }) => (isRoom ? roomLink(view, name) : name),
  };
  const table = view.table('Totals', [first, ...daily.layout.measures.flatMap((one) => columnsOf(site, daily, one))]);
  const caption = element('span');
  const note = 'A change is given where both periods are wholly known.';
  const section = card('totals', 'Totals', false, hint(caption, note), table.box);
  view.watch(['rows'], () => {
    const earlier = periodBefore(daily.comparison, 'all', view.period);
    const lines = linesOf(view, daily, earlier);
    section.style.display = daily.per || lines.some(({ before }) => hasTotal(daily, before)) ? '' : 'none';
    fill(caption, `${describeChoice(view)}, against ${describeRange(earlier)}. `);
    table.show(lines);
  });
  return section;
}
