import { type Child, card, element, hint } from '../dom';
import { type Column, Table } from '../table';
import { decimal, percent, shareOf } from '../wording';
import { type RoomLine, roomLines, rowsName } from './figures';
import { roomLink } from './room-link';
import type { View } from './view';

function temperatureColumn(title: string, field: 'min' | 'mean' | 'max'): Column<RoomLine> {
  return {
    title: `${title} (°C)`,
    isNumeric: true,
    value: (line) => line[field],
    cell: (line) => decimal(line[field]),
  };
}

function shareColumn(title: string, kind: string, value: (line: RoomLine) => number | null): Column<RoomLine> {
  const cell = (line: RoomLine): Child =>
    element('span', { class: `share ${kind}`, style: `--share: ${100 * (value(line) ?? 0)}%` }, percent(value(line)));
  return { title, isNumeric: true, value, cell };
}

export function roomTable(view: View): HTMLElement {
  const { report } = view;
  const table = new Table<RoomLine>('Rooms', [
    { title: 'Room', value: ({ name }) => name, cell: ({ name }) => roomLink(view, name) },
    temperatureColumn('Lowest', 'min'),
    temperatureColumn('Average', 'mean'),
    temperatureColumn('Highest', 'max'),
    shareColumn('Occupied', 'use', ({ use }) => use),
    shareColumn('With data', 'line', ({ filled, rows }) => shareOf(filled, rows)),
  ]);
  view.watch(['period'], () => table.show(roomLines(view)));
  const caption = hint(
    `Occupied is a share of the built time, and With data of its ${rowsName(report)}. Choose a heading to sort.`,
  );
  return card('rooms', 'Rooms', false, caption, table.box);
}
