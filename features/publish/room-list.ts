import type { Ledger } from '../../engine/days/ledger';
import type { RoomColumns, RoomLine } from '../../engine/devices/room-columns';
import { readHealth } from '../../engine/output/read-health';
import { groupedBy } from '../../model/grouped-by';
import { warningOf } from '../../model/notices/table';
import { clipped } from '../../model/text';
import type { ListTable } from './postgres/list';
import { MAX_NAME_BYTES } from './postgres/tables';

/** The table `rooms`: one row for each room, with what the devices' other columns said of it at the last run. */

const ROOM = 'location_id';

/** `Area (m²)` gives `area_m2`. No header may fail a load, so a name is cut to fit, and numbered if it is taken. */
function namesOf(headers: readonly string[]): string[] {
  const names = [ROOM];
  for (const header of headers) {
    const words = header
      .normalize('NFKC')
      .replace(/(?<=\p{Ll})\p{Lu}/gu, ' $&')
      .toLowerCase();
    const letters = [...(words.match(/[\p{L}\p{M}\p{N}]+/gu)?.join('_') ?? 'column')].slice(0, MAX_NAME_BYTES);
    while (Buffer.byteLength(letters.join('')) > MAX_NAME_BYTES - `_${headers.length + 1}`.length) letters.pop();
    let name = letters.join('');
    for (let number = 2; names.includes(name); number++) name = `${letters.join('')}_${number}`;
    names.push(name);
  }
  return names;
}

/** What the lines that are valid last say, blanks aside. */
function valuesIn(lines: readonly RoomLine[], column: number): string[] {
  const endOf = ({ validUntilMs = Infinity }: RoomLine): number => validUntilMs;
  const filled = lines.filter(({ cells }) => cells[column]);
  const lastMs = filled.reduce((last, line) => Math.max(last, endOf(line)), -Infinity);
  return [...new Set(filled.filter((line) => endOf(line) === lastMs).map(({ cells }) => cells[column]!))];
}

export async function roomListOf(ledger: Ledger, dates: readonly string[]): Promise<ListTable> {
  const { columns: headers = [], lines = [] } = (await ledger.notes<RoomColumns>()) ?? {};
  const byRoom = groupedBy(lines, ({ room }) => room);
  // The ledger has no copy of devices that have no other columns.
  for (let place = dates.length - 1; place >= 0 && byRoom.size === 0; place--)
    for (const { LocationId } of (await readHealth(ledger, dates[place]!))?.channels ?? []) byRoom.set(LocationId, []);

  const disputed = new Map<string, string[]>();
  const rows = Array.from(byRoom, ([room, own]) => [
    room,
    ...headers.map((header, column) => {
      const values = valuesIn(own, column);
      if (values.length > 1 && !disputed.get(header)?.push(room)) disputed.set(header, [room]);
      return values.length === 1 ? values[0]! : null;
    }),
  ]);
  return {
    name: 'rooms',
    columns: namesOf(headers).map((name) => ({ name, type: 'text' })),
    key: [ROOM],
    isExtra: true,
    rows,
    warnings: Array.from(disputed, ([column, rooms]) =>
      warningOf('room-value-disputed', {
        column: clipped(column, 80),
        count: rooms.length,
        room: clipped(rooms[0]!, 80),
      }),
    ),
  };
}
