import { describeRange } from '../../model/calendar';
import { type ReportRoom, WEEK_HOURS } from '../../model/report/page-data';
import { hourAxis } from '../axes';
import { presenceColours } from '../colours';
import { card, element, fill, hint } from '../dom';
import { drawHeatMap } from '../heat-map';
import { hourSpan, percent, shareOf, WEEKDAYS } from '../wording';
import { isWatched } from './figures';
import type { View } from './view';

function drawWeek(box: HTMLElement, view: View, name: string, rooms: readonly ReportRoom[]): void {
  const watched = rooms.filter((room) => isWatched(view.report, room, 0));
  const [heading, map] = [element('h3', {}, name), element('div')];
  fill(box, heading, map);
  if (watched.length === 0) return void fill(map, hint('No presence sensor reported.'));

  const total = (field: 'occupied' | 'built', hour: number): number =>
    watched.reduce((sum, { week }) => sum + week[field][hour]!, 0);
  const shares = Array.from({ length: WEEK_HOURS }, (_, hour) =>
    shareOf(total('occupied', hour), total('built', hour)),
  );
  drawHeatMap(map, {
    label: `Use of ${name} by weekday and hour`,
    rowNames: WEEKDAYS,
    columns: 24,
    rowPx: 24,
    valueAt({ row, column }) {
      const share = shares[row * 24 + column] ?? null;
      return share === null ? null : share * 100;
    },
    axis: hourAxis,
    colours: presenceColours,
    emptyLabel: 'No such day built',
    describe({ row, column }) {
      const share = shares[row * 24 + column] ?? null;
      const use = share === null ? 'No such day is built.' : `Occupied ${percent(share)} of the time`;
      return [name, `${WEEKDAYS[row]} ${hourSpan(column)}`, use];
    },
  });
}

/** When the building is used, beside the chosen room. */
export function weekCard(view: View): HTMLElement {
  const { report } = view;
  const [building, room] = [element('div'), report.rooms.length > 1 && element('div')];
  view.watch(['layout'], () => drawWeek(building, view, room ? 'All rooms' : view.room!.name, report.rooms));
  if (room) view.watch(['room', 'layout'], () => drawWeek(room, view, view.room!.name, [view.room!]));
  const caption = hint(`Over the whole report, ${describeRange(report)}.`);
  return card('week', 'Use by weekday and hour', false, caption, element('div', { class: 'halves' }, building, room));
}
