import { causeOfGap } from '../../model/report/causes';
import type { ReportRoom } from '../../model/report/page-data';
import { describeFinding } from '../../model/rooms/health-findings';
import { counted, grouped } from '../../model/text';
import { card, element, fill, tile } from '../dom';
import { celsius, duration, percent, shareOf, timeSpan } from '../wording';
import { occupiedShare, rowsName } from './figures';
import { findingBadge } from './health';
import { drawRoomChart } from './room-chart';
import type { Stretch, View } from './view';

const SHOWN_GAPS = 5;

/** The period's runs of slots without a temperature, the longest first. A run ends where the built days do. */
function gapsOf(view: View, { series }: ReportRoom): Stretch[] {
  const gaps: Stretch[] = [];
  for (let slot = view.slots.start, { end } = view.slots; slot < end; slot++) {
    if (series.filled[slot]! > 0) continue;
    const last = gaps.at(-1);
    if (last?.end === slot && Boolean(series.rows[slot]) === Boolean(series.rows[slot - 1])) last.end++;
    else gaps.push({ start: slot, end: slot + 1 });
  }
  return gaps.sort((a, b) => b.end - b.start - (a.end - a.start));
}

function gapList(view: View, room: ReportRoom): HTMLElement[] {
  const gaps = gapsOf(view, room);
  if (gaps.length === 0) return [];
  const items = gaps.slice(0, SHOWN_GAPS).map((gap) => {
    const [startMs, endMs] = view.timesOf(gap);
    const when = element('strong', {}, `${timeSpan(startMs, endMs)} (${duration((endMs - startMs) / 1000)})`);
    return element('li', {}, when, ' ', causeOfGap(view.report, room, gap.start));
  });
  const title = gaps.length > SHOWN_GAPS ? `The longest of ${grouped(gaps.length)} gaps` : counted(gaps.length, 'gap');
  return [element('h3', {}, title), element('ul', { id: 'gaps' }, ...items)];
}

function tilesOf(view: View, room: ReportRoom): HTMLElement[] {
  const figures = view.figuresOf(room);
  return [
    tile('Average', celsius(figures.mean), counted(figures.readings, 'reading')),
    tile('Lowest', celsius(figures.min)),
    tile('Highest', celsius(figures.max)),
    tile('Occupied', percent(occupiedShare(view.report, room, view.slots.start, figures)), 'of the time'),
    tile('With data', percent(shareOf(figures.filled, figures.rows)), `of ${rowsName(view.report)}`),
  ];
}

/** The chosen room. */
export function roomCard(view: View): HTMLElement {
  const { rooms, findings } = view.report;
  const choice = element(
    'select',
    { id: 'room-choice', 'aria-label': 'Room' },
    ...rooms.map(({ name }) => new Option(name)),
  );
  choice.addEventListener('change', () => view.chooseRoom(rooms[choice.selectedIndex]!));
  const [tiles, chart] = [element('dl', { class: 'tiles' }), element('div', { id: 'room-chart' })];
  const notes = element('div');

  view.watch(['room', 'period', 'layout'], () => {
    const room = view.room!;
    choice.selectedIndex = rooms.indexOf(room);
    fill(tiles, ...tilesOf(view, room));
    drawRoomChart(chart, view, room);
    const faults = findings
      .filter(({ locationId }) => locationId === room.name)
      .map((one) => element('li', {}, findingBadge(one), ' ', describeFinding(one)));
    fill(notes, faults.length > 0 && element('ul', {}, ...faults), ...gapList(view, room));
  });
  return card('room', 'One room', choice, tiles, chart, notes);
}
