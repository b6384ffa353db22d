import { describeRange } from '../../model/calendar';
import type { RoomsReport } from '../../model/report/page-data';
import { hideTip } from '../cursor';
import { element, onLayoutChange, pageData } from '../dom';
import { buildingMap } from './building-map';
import { daysCard } from './calendar';
import { healthCard } from './health';
import { masthead, overview } from './overview';
import { periodBar } from './period';
import { rejectsCard } from './rejects';
import { roomCard } from './room';
import { roomTable } from './room-table';
import { View } from './view';
import { weekCard } from './week';

/** The page of `slotflow report`. */

const report = pageData<RoomsReport>();
const view = new View(report);

function roomSections(): HTMLElement {
  if (report.rooms.length === 0) {
    const cause = report.days.some(({ hasRows }) => hasRows)
      ? 'the built days have no such room'
      : 'none of these days is built';
    return element('section', { class: 'empty' }, `There is nothing to draw: ${cause}.`);
  }
  const sections = [buildingMap, roomCard, weekCard, roomTable].map((section) => section(view));
  return element(
    'div',
    { class: 'stack' },
    report.days.length > 1 && periodBar(view),
    report.rooms.length > 1 && overview(view),
    ...sections,
  );
}

document.title = `${report.title}, ${describeRange(report)} · slotflow`;
document.body.append(
  element('main', {}, masthead(report), roomSections(), healthCard(view), daysCard(view), rejectsCard(report.rejects)),
);
view.watch(['period', 'layout'], hideTip);
view.redraw();
onLayoutChange(() => view.redraw('layout'));
