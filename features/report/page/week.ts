import { hourAxis } from '../../../formats/page/browser/axes';
import { stateColours } from '../../../formats/page/browser/colours';
import { card, element, fill, hint } from '../../../formats/page/browser/dom';
import { drawHeatMap } from '../../../formats/page/browser/heat-map';
import { hourSpan, percent, shareOf, WEEKDAYS } from '../../../formats/page/browser/wording';
import { describeRange } from '../../../model/calendar';
import { kindOf } from '../../../model/rooms/measures';
import { WEEK_HOURS } from '../page-data';
import { groupLabel, type Room } from './site';
import type { Topic } from './topics';
import type { View } from './view';

function drawWeek(box: HTMLElement, view: View, topic: Topic, name: string, rooms: readonly Room[]): void {
  const state = view.site.layout.measures.filter((measure) => kindOf(measure).isOnOff).indexOf(topic.measure);
  const total = (field: 'on' | 'known', hour: number): number =>
    rooms.reduce((sum, { weeks }) => sum + weeks[state]![field][hour]!, 0);
  const shares = Array.from({ length: WEEK_HOURS }, (_, hour) => shareOf(total('on', hour), total('known', hour)));
  const map = element('div');
  fill(box, element('h3', {}, name), map);
  if (shares.every((share) => share === null)) return void fill(map, hint(`No ${topic.measure.name} sensor reported.`));

  drawHeatMap(map, {
    label: `${topic.name} in ${name} by weekday and hour`,
    rowNames: WEEKDAYS,
    columns: 24,
    rowPx: 24,
    valueAt({ row, column }) {
      const share = shares[row * 24 + column] ?? null;
      return share === null ? null : share * 100;
    },
    axis: hourAxis,
    colours: (values) => stateColours(values, topic.scale),
    emptyLabel: 'Never watched',
    describe({ row, column }) {
      const share = shares[row * 24 + column] ?? null;
      const use =
        share === null
          ? 'No sensor watched at this hour.'
          : `${topic.main.title} ${percent(share)} of the watched time`;
      return [name, `${WEEKDAYS[row]} ${hourSpan(column)}`, use];
    },
  });
}

/** When the building is used, beside the chosen room. It shows the chosen measure if that is a state, and else the first. */
export function weekCard(view: View): HTMLElement | undefined {
  const { site } = view;
  const states = site.topics.filter(({ measure }) => kindOf(measure).isOnOff);
  if (states.length === 0) return undefined;
  const [all, one, caption] = [element('div'), site.rooms.length > 1 && element('div'), hint()];
  view.watch(['rows', 'room', 'topic', 'layout'], () => {
    const { group, room } = view.choice;
    const topic = states.find((state) => state === view.choice.topic) ?? states[0]!;
    caption.textContent = `${topic.name} over the whole report, ${describeRange(site)}.`;
    const name = group === undefined ? 'All rooms' : groupLabel(site, group);
    drawWeek(all, view, topic, one ? name : room!.name, view.rooms);
    if (one) drawWeek(one, view, topic, room!.name, [room!]);
  });
  return card('week', 'Use by weekday and hour', false, caption, element('div', { class: 'halves' }, all, one));
}
