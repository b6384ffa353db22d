import { describeStep } from '../../model/report/steps';
import { counted } from '../../model/text';
import { timeAxis } from '../axes';
import { presenceColours, temperatureColours } from '../colours';
import { button, card, element, hint } from '../dom';
import { cellsWidth, drawHeatMap, MOST_VISIBLE_ROWS } from '../heat-map';
import { describeStretch, occupiedShare } from './figures';
import { goToRoom } from './room-link';
import type { View } from './view';

const MEASURES = ['Temperature', 'Presence'] as const;
const LEAST_CELL_PX = 1.4;

/** Every room by time. */
export function buildingMap(view: View): HTMLElement {
  const { report } = view;
  const { rooms } = report;
  const rowNames = rooms.map(({ name }) => name);
  // One scale for every period, so that a colour keeps its meaning.
  const celsius = rooms.flatMap(({ series }) => series.mean.filter((mean) => mean !== null).map((mean) => mean / 100));
  const warmth = temperatureColours(celsius, 'Average temperature (°C)');
  const [box, caption] = [element('div'), hint()];
  let measure: (typeof MEASURES)[number] = 'Temperature';

  const choices = MEASURES.map((one) =>
    button(one, () => {
      measure = one;
      draw();
    }),
  );

  function draw(): void {
    const { stepMs, count, stretches } = view.columns(cellsWidth(box, rowNames) / LEAST_CELL_PX);
    for (const choice of choices) choice.ariaPressed = String(choice.textContent === measure);
    caption.textContent = `Each cell is ${describeStep(stepMs)}. Point at one for its figures, or for why it is empty. Choose it to see the room.`;
    if (rooms.length > MOST_VISIBLE_ROWS) caption.append(` Scroll for all ${counted(rooms.length, 'room')}.`);
    drawHeatMap(box, {
      label: `${measure} by room and time`,
      rowNames,
      columns: count,
      valueAt({ row, column }) {
        const figures = view.figuresOf(rooms[row]!, stretches[column]);
        if (measure === 'Temperature') return figures.mean === null ? null : figures.mean / 100;
        const share = occupiedShare(report, rooms[row]!, stretches[column]!.start, figures);
        return share === null ? null : share * 100;
      },
      axis: (width) => timeAxis(...view.timesOf(view.slots), width),
      colours: measure === 'Temperature' ? () => warmth : presenceColours,
      emptyLabel: 'No data',
      describe: ({ row, column }) => describeStretch(view, rooms[row]!, stretches[column]!),
      onChoose: ({ row }) => goToRoom(view, rooms[row]!),
    });
  }

  view.watch(['period', 'layout'], draw);
  const controls = element('div', { class: 'choices', role: 'group', 'aria-label': 'Measure' }, ...choices);
  return card('map', 'Rooms by time', controls, caption, box);
}
