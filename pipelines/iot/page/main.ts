import { hourAxis } from '../../../formats/page/browser/axes';
import { temperatureColours } from '../../../formats/page/browser/colours';
import { card, element, fill, hint, pageData, tile } from '../../../formats/page/browser/dom';
import { drawHeatMap } from '../../../formats/page/browser/heat-map';
import { onLayoutChange } from '../../../formats/page/browser/layout';
import { hourSpan } from '../../../formats/page/browser/wording';
import { counted } from '../../../model/text';
import type { Pivot } from './pivot';

/** The page of `slotflow iot --report`. */

const { locations, averages } = pageData<Pivot>();
const cells = averages
  .flatMap((hours, row) => hours.flatMap((value, hour) => (value === null ? [] : [{ row, hour, value }])))
  .sort((a, b) => b.value - a.value);
/** The job takes temperatures as they come, so their unit is not known. */
const degrees = (value: number): string => value.toFixed(2);
const map = element('div');

function extremeTile(label: string, cell: (typeof cells)[number] | undefined): HTMLElement | undefined {
  return cell && tile(label, degrees(cell.value), `${locations[cell.row]}, ${hourSpan(cell.hour)}`);
}

function draw(): void {
  if (cells.length === 0) return void fill(map, element('p', { class: 'empty' }, 'There are no temperatures to draw.'));
  drawHeatMap(map, {
    label: 'Average temperature by location and hour',
    rowNames: locations,
    columns: 24,
    valueAt: ({ row, column }) => averages[row]![column] ?? null,
    axis: hourAxis,
    colours: () =>
      temperatureColours(
        cells.map(({ value }) => value),
        'Average temperature',
      ),
    emptyLabel: 'No reading',
    describe({ row, column }) {
      const value = averages[row]![column] ?? null;
      return [locations[row]!, hourSpan(column), value === null ? 'No reading' : `Average ${degrees(value)}`];
    },
  });
}

document.title = 'IoT analysis · slotflow';
document.body.append(
  element(
    'main',
    {},
    element('header', {}, element('h1', {}, 'IoT analysis'), hint(counted(locations.length, 'location'))),
    element('dl', { class: 'tiles' }, extremeTile('Hottest', cells[0]), extremeTile('Coolest', cells.at(-1))),
    card('map', 'Locations by hour of day', false, map, hint('The exact figures are in location-by-hour.csv.')),
  ),
);
draw();
onLayoutChange(draw);
