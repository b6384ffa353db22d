import { isSameColumn, type RoomColumns, type RoomLine } from '../../engine/devices/room-columns';
import { DAY_MS, dayOfDate } from '../../model/calendar';
import { MILLION } from '../../model/cells';
import { fixedText, unitsOfText } from '../../model/exact';
import { Refusal } from '../../model/faults';
import { clipped, nearestName } from '../../model/text';

/** Gives a room's group on a day: blank if the devices leave it so, and undefined if they do not list the room. */
export type Grouping = (room: string, date: string) => string | undefined;

/** The column as the devices spell it. */
export function columnNamed({ columns }: RoomColumns, typed: string, flag: string): string {
  const name = columns.find((one) => one === typed) ?? columns.find((one) => isSameColumn(one, typed));
  if (name !== undefined) return name;
  const nearest = nearestName(typed, columns);
  const remedy = nearest ? `Did you mean ${nearest}?` : `Their columns are ${columns.join(', ')}.`;
  throw new Refusal(`${flag} ${clipped(typed, 80)}: the devices have no such column. ${remedy}`);
}

/** How far a line is from being valid at a time. */
function distanceMs({ validFromMs = -Infinity, validUntilMs = Infinity }: RoomLine, wallMs: number): number {
  return Math.max(0, validFromMs - wallMs, wallMs + 1 - validUntilMs);
}

/** A room is where its lines put it at noon. When none is valid then, the nearest in time tells. */
export function groupingBy({ columns, lines }: RoomColumns, name: string, flag = '--by'): Grouping {
  const column = columns.indexOf(name);
  const byRoom = new Map<string, RoomLine[]>(lines.map(({ room }) => [room, []]));
  for (const line of lines) if (line.cells[column]) byRoom.get(line.room)!.push(line);
  const isSettled = (own: RoomLine[]): boolean => own.every(({ cells }) => cells[column] === own[0]!.cells[column]);
  const settled = new Map([...byRoom].filter(([, own]) => isSettled(own)).map(([room, own]) => [room, own[0]]));

  return (room, date) => {
    const own = byRoom.get(room);
    if (!own) return undefined;
    if (settled.has(room)) return settled.get(room)?.cells[column] ?? '';
    const noonMs = (dayOfDate(date) + 0.5) * DAY_MS;
    const [nearest, ...others] = own.toSorted((a, b) => distanceMs(a, noonMs) - distanceMs(b, noonMs));
    const group = nearest!.cells[column]!;
    const rival = others.find((line) => distanceMs(line, noonMs) === 0 && line.cells[column] !== group);
    if (!rival) return group;
    throw new Refusal(
      `${flag} ${name}: ${nearest!.place} and ${rival.place} ${flag === '--by' ? 'put' : 'give'} the room "${clipped(room, 80)}" ${flag === '--by' ? 'in both' : 'both'} ` +
        `"${clipped(group, 80)}" and "${clipped(rival.cells[column]!, 80)}" on ${date}. ` +
        'Rows are of whole rooms, so give its lines one value, or choose a column that describes rooms.',
    );
  };
}

/** Gives a room's size on a day, such as its area, in millionths. It is NaN where the devices give none. */
export type Sizing = (room: string, date: string) => number;

const SIZE = /^\d{1,9}([.,]\d+)?$/;
const MAY_GROUP_THOUSANDS = /^[1-9]\d{0,2}[.,]\d{3}$/;

/** Unless it is given, the decimal mark is the first that cannot part thousands, or else the point. */
export function sizingBy({ columns, lines }: RoomColumns, name: string, decimalMark?: 'point' | 'comma'): Sizing {
  const column = columns.indexOf(name);
  const telling = lines
    .map(({ cells }) => cells[column] ?? '')
    .find((cell) => SIZE.exec(cell)?.[1] && !MAY_GROUP_THOUSANDS.test(cell));
  const [mark, other] = (decimalMark ? decimalMark === 'comma' : telling?.includes(',')) ? ',.' : '.,';
  const sized = lines.map((line) => {
    const cell = line.cells[column];
    if (cell && (!SIZE.test(cell) || cell.includes(other!))) {
      throw new Refusal(
        `--per ${name}: ${line.place} has "${clipped(cell, 80)}". Write a plain number such as 1250${mark}5, ` +
          'without a unit, a sign or a mark between thousands.',
      );
    }
    return { ...line, cells: [cell ? fixedText(unitsOfText(cell.replace(',', '.'), 6), 6).replace(/\.?0*$/, '') : ''] };
  });
  const textOf = groupingBy({ columns: [name], lines: sized }, name, '--per');
  return (room, date) => Math.round(Number(textOf(room, date) || Number.NaN) * MILLION);
}
