import { isSameColumn, type RoomColumns, type RoomLine } from '../../engine/devices/room-columns';
import { DAY_MS, dayOfDate } from '../../model/calendar';
import { Refusal } from '../../model/faults';
import { clipped, nearestName } from '../../model/text';

/** Gives a room's group on a day: blank if the devices leave it so, and undefined if they do not list the room. */
export type Grouping = (room: string, date: string) => string | undefined;

/** The column as the devices spell it. */
export function columnNamed({ columns }: RoomColumns, typed: string): string {
  const name = columns.find((one) => one === typed) ?? columns.find((one) => isSameColumn(one, typed));
  if (name !== undefined) return name;
  const nearest = nearestName(typed, columns);
  const remedy = nearest ? `Did you mean ${nearest}?` : `Their columns are ${columns.join(', ')}.`;
  throw new Refusal(`--by ${clipped(typed, 80)}: the devices have no such column. ${remedy}`);
}

/** How far a line is from being valid at a time. */
function distanceMs({ validFromMs = -Infinity, validUntilMs = Infinity }: RoomLine, wallMs: number): number {
  return Math.max(0, validFromMs - wallMs, wallMs + 1 - validUntilMs);
}

/** A room is where its lines put it at noon. When none is valid then, the nearest in time tells. */
export function groupingBy({ columns, lines }: RoomColumns, name: string): Grouping {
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
      `--by ${name}: ${nearest!.place} and ${rival.place} put the room "${clipped(room, 80)}" in both ` +
        `"${clipped(group, 80)}" and "${clipped(rival.cells[column]!, 80)}" on ${date}. ` +
        'Rows are of whole rooms, so give its lines one value, or choose a column that describes rooms.',
    );
  };
}
