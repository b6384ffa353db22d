import { card, element, fill, hint, tile } from '../../../formats/page/browser/dom';
import { percent } from '../../../formats/page/browser/wording';
import { describeChoice, type Line, roomLine, stuckMark } from './figures';
import { gapList } from './gaps';
import { faultBadge, faultsOf } from './health';
import { chartHeightsPx, chartLegend, drawRoomChart } from './room-chart';
import { countFact, knownFact, say, type Topic } from './topics';
import type { View } from './view';

/** A measure's name and figures, over the box for its chart. */
function measureBlock(view: View, line: Line, topic: Topic, chart: HTMLElement): HTMLElement {
  const facts = topic.facts.map((fact) => tile(fact.title, say(fact, line.totals)));
  const heading = element('h3', {}, topic.heading, ' ', stuckMark(view, line, [topic]));
  return element(
    'div',
    { class: 'measure' },
    element('header', {}, heading, element('dl', { class: 'facts' }, ...facts)),
    chart,
  );
}

/** The chosen room. */
export function roomCard(view: View): HTMLElement {
  const { layout } = view.site;
  const choice = element('select', { id: 'room-choice', 'aria-label': 'Room' });
  choice.addEventListener('change', () => view.choose({ room: view.rooms[choice.selectedIndex] }));
  const [sheet, notes] = [element('div', { class: 'sheet' }), element('div')];

  view.watch(['rows'], () => fill(choice, ...view.rooms.map(({ name }) => new Option(name, name))));
  view.watch(['room', 'rows', 'layout'], () => {
    const room = view.choice.room!;
    const line = roomLine(view, room);
    choice.selectedIndex = view.rooms.indexOf(room);
    const counts = layout.counts.map((count) => {
      const [fact, known] = [countFact(count), knownFact(count)];
      return tile(fact.title, say(fact, line.totals), ` of ${say(known, line.totals)} with data`);
    });
    const facts = element('dl', { class: 'facts' }, ...counts, tile('With data', percent(line.withData)));
    const charts = room.topics.map(() => element('div'));
    fill(
      sheet,
      element(
        'header',
        {},
        element('div', {}, element('h3', { id: 'room-name' }, room.name), hint(describeChoice(view))),
        facts,
      ),
      ...room.topics.map((topic, index) => measureBlock(view, line, topic, charts[index]!)),
      chartLegend(view, room, sheet.clientWidth),
    );
    const heights = chartHeightsPx(room, sheet);
    for (const [index, topic] of room.topics.entries())
      drawRoomChart(charts[index]!, view, room, topic, heights[index]!);
  });
  view.watch(['room', 'rows', 'topic'], () => {
    const room = view.choice.room!;
    const faults = faultsOf(view.site)
      .filter(({ locationId }) => locationId === room.name)
      .map((fault) => element('li', {}, faultBadge(fault), ' ', fault.text));
    fill(notes, faults.length > 0 && element('ul', {}, ...faults), ...gapList(view, room));
  });
  return card('room', 'One room', choice, sheet, notes);
}
