import { hideTip } from '../../../formats/page/browser/cursor';
import { element } from '../../../formats/page/browser/dom';
import { onLayoutChange } from '../../../formats/page/browser/layout';
import { describeRange } from '../../../model/calendar';
import { alertsCard } from './alerts';
import { buildingMap } from './building-map';
import { daysCard } from './calendar';
import { doubtsCard } from './doubts';
import { healthCard } from './health';
import { masthead, overview, titleOf } from './overview';
import { choiceBar } from './period';
import { rankingsCard } from './rankings';
import { rejectsCard } from './rejects';
import { roomCard } from './room';
import { groupTable, roomTable } from './room-table';
import { loadSite } from './site';
import { totalsCard } from './totals';
import { View } from './view';
import { weekCard } from './week';

/** The page of `slotflow report`. */

const site = loadSite();
const view = new View(site);

function roomSections(): HTMLElement {
  if (site.rooms.length === 0) {
    const cause = site.days.some(({ hasRows }) => hasRows)
      ? 'the built days have no such room'
      : 'none of these days is built';
    return element('section', { class: 'empty' }, `There is nothing to draw: ${cause}.`);
  }
  const sections = [buildingMap, totalsCard, roomCard, rankingsCard, groupTable, roomTable, weekCard].map((section) =>
    section(view),
  );
  return element('div', { class: 'stack' }, ...choiceBar(view), site.rooms.length > 1 && overview(view), ...sections);
}

document.title = `${titleOf(site)}, ${describeRange(site)} · slotflow`;
document.body.append(
  element(
    'main',
    {},
    masthead(site),
    view.notice,
    alertsCard(view),
    roomSections(),
    doubtsCard(view),
    healthCard(view),
    daysCard(view),
    rejectsCard(view),
  ),
);
view.watch(['rows', 'topic', 'layout'], hideTip);
view.start();
onLayoutChange(() => view.redraw(['layout']));
