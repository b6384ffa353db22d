import { timeAxis } from '../../../formats/page/browser/axes';
import { button, card, element, hint } from '../../../formats/page/browser/dom';
import { cellsWidth, drawHeatMap } from '../../../formats/page/browser/heat-map';
import { counted } from '../../../model/text';
import { describeStep } from '../steps';
import { describeStretch } from './figures';
import { goToRoom } from './room-link';
import type { Topic } from './topics';
import type { View } from './view';

const LEAST_CELL_PX = 1.4;
const SAMPLED_BINS = 20_000;

function sampleOf({ site: { rooms, layout, bins } }: View, { main }: Topic): (number | null)[] {
  const count = bins.isOpen.length;
  // An odd stride does not keep to one hour of the day.
  const stride = Math.floor((rooms.length * count) / SAMPLED_BINS) | 1;
  return Array.from({ length: Math.ceil((rooms.length * count) / stride) }, (_, index) => {
    const [room, bin] = [Math.floor((index * stride) / count), (index * stride) % count];
    return main.value(rooms[room]!.totals.subarray(bin * layout.width));
  });
}

/** Every room by time. */
export function buildingMap(view: View): HTMLElement {
  const { topics, layout } = view.site;
  const [box, caption, advice] = [element('div'), element('span'), element('span', { class: 'on-screen' })];
  const choices = topics.map((topic) => button(topic.name, () => view.choose({ topic })));

  view.watch(['rows', 'topic', 'layout'], () => {
    const {
      rooms,
      choice: { topic },
    } = view;
    const rowNames = rooms.map(({ name }) => name);
    const { stepMs, count, stretches } = view.columns(cellsWidth(box, rowNames) / LEAST_CELL_PX);
    const closed = stretches.map((stretch) => view.isClosed(stretch));
    const chosen = { layout: topic.only, into: new Float64Array(layout.width) };
    const anyHours = { ...chosen, isOpenOnly: false };
    drawHeatMap(box, {
      label: `${topic.name} by room and time`,
      rowNames,
      columns: count,
      valueAt: ({ row, column }) =>
        topic.main.value(view.totalsOf(rooms[row]!, stretches[column], closed[column] ? anyHours : chosen)),
      axis: (width) => timeAxis(...view.timesOf(view.steps), width),
      colours: (values) => topic.colours(values, describeStep(stepMs), () => sampleOf(view, topic)),
      emptyLabel: 'No data',
      faded: { columns: [...closed.keys()].filter((column) => closed[column]), label: 'Closed, and not counted' },
      blank: [...stretches.keys()].filter((column) => closed[column] || view.isToCome(stretches[column]!)),
      describe: ({ row, column }) => describeStretch(view, rooms[row]!, topic, stretches[column]!),
      onChoose: ({ row }) => goToRoom(view, rooms[row]!),
    });

    for (const [index, choice] of choices.entries()) choice.ariaPressed = String(topics[index] === topic);
    const scroller = box.querySelector('.heat-map')!;
    caption.textContent = `Each cell is ${describeStep(stepMs)}.`;
    advice.textContent = ' Point at one for its figures, or for why it is empty. Choose it to see the room.';
    if (scroller.scrollHeight > scroller.clientHeight)
      advice.append(` Scroll for all ${counted(rooms.length, 'room')}.`);
  });
  const controls = element('div', { class: 'choices', role: 'group', 'aria-label': 'Measure' }, ...choices);
  return card('map', 'Rooms by time', controls, hint(caption, advice), box);
}
