import { button, type Child, card, element, fill, hint } from '../../../formats/page/browser/dom';
import type { Column } from '../../../formats/page/browser/table';
import { percent } from '../../../formats/page/browser/wording';
import { kindOf } from '../../../model/rooms/measures';
import { describeChoice, groupLines, joinLines, type Line, roomLines, stuckMark } from './figures';
import { roomLink } from './room-link';
import { groupLabel } from './site';
import { countFact, type Fact } from './topics';
import type { View } from './view';

const SHORT_TITLES = new Map([
  ['Lowest', 'Min'],
  ['Average', 'Avg'],
  ['Highest', 'Max'],
]);

function factColumn(section: string, { title, value, text }: Fact, mark?: (line: Line) => Child): Column<Line> {
  return {
    section,
    title: SHORT_TITLES.get(title) ?? title,
    isNumeric: true,
    value: ({ totals }) => value(totals),
    cell: (line) => element('span', {}, mark?.(line), text(line.totals)),
  };
}

function figureColumns(view: View): Column<Line>[] {
  const { topics, layout } = view.site;
  const ofMeasures = topics.flatMap((topic) =>
    topic.facts.map((fact) =>
      factColumn(topic.heading, fact, fact === topic.main ? (line) => stuckMark(view, line, [topic], '!') : undefined),
    ),
  );
  return [
    ...ofMeasures,
    ...layout.counts.map((count) => factColumn('Hours', countFact(count))),
    { title: 'With data', isNumeric: true, value: (line) => line.withData, cell: (line) => percent(line.withData) },
  ];
}

function tableCard(
  view: View,
  id: string,
  title: string,
  first: Column<Line>[],
  linesOf: (view: View) => Line[],
  note: string,
): HTMLElement {
  const table = view.table<Line>(title, [...first, ...figureColumns(view)]);
  const chosen = element('span');
  view.watch(['rows'], () => {
    const lines = linesOf(view);
    const mark = stuckMark(view, joinLines(view, '', lines), view.site.topics, '!');
    fill(chosen, `${describeChoice(view)}. `, mark, mark && ' rests on a stuck sensor. ');
    table.show(lines);
  });
  const advice = element('span', { class: 'on-screen' }, ' Choose a heading to sort.');
  return card(id, title, false, hint(chosen, note, advice), table.box);
}

export function roomTable(view: View): HTMLElement {
  const name: Column<Line> = { title: 'Room', value: (line) => line.name, cell: (line) => roomLink(view, line.name) };
  const state = view.site.topics.find(({ measure }) => kindOf(measure).isOnOff);
  const note = state
    ? `${state.main.title} is a share of the time that a sensor watched, and Watched of all the time.`
    : '';
  return tableCard(view, 'rooms', 'Rooms', [name], roomLines, note);
}

export function groupTable(view: View): HTMLElement | undefined {
  const { site } = view;
  if (!site.by) return undefined;
  const columns: Column<Line>[] = [
    {
      title: site.by,
      value: ({ name }) => name,
      cell: ({ name }) => button(groupLabel(site, name), () => view.choose({ group: name }), { class: 'link' }),
    },
    { title: 'Rooms', isNumeric: true, value: ({ rooms }) => rooms.length },
  ];
  return tableCard(view, 'groups', `By ${site.by}`, columns, groupLines, '');
}
