import type { RowFigures } from '../../engine/expressions/compile';
import type { BuiltDay, BuiltOutput } from '../../engine/output/built-output';
import { readSlots, type SlotSource } from '../../engine/output/read-slots';
import { BLOCK_ROWS } from '../../formats/block-filler';
import { DAY_MS } from '../../model/calendar';
import { BadInput } from '../../model/faults';
import { QUARTER_MS } from '../../model/rooms/lengths';

import { emptyRow } from './row-adder';

/** Takes a day's rows. `Room` is whatever it wants to keep for a room. */
export interface RowTaker<Room> {
  /** Undefined leaves its rows out. */
  roomNamed(name: string): Room | undefined;
  /** `row` is good until this returns. */
  take(quarter: number, room: Room, row: RowFigures): void;
}

/** Whether the day was built with the columns that the folder has now. */
export function hasPresentColumns({ columnsDigest }: BuiltOutput, { record }: BuiltDay): boolean {
  return record?.build !== undefined && !record.unfinished && record.build.columns === columnsDigest;
}

function putColumn(numbers: Float64Array, count: number, table: Float64Array, first: number, width: number): void {
  for (let row = 0, at = first; row < count; row++, at += width) table[at] = numbers[row]!;
}

/** Gives the wanted rooms' rows in a day's 15-minute file, as numbers. */
export async function readFigures<Room>(
  output: SlotSource,
  day: Pick<BuiltDay, 'date' | 'file'>,
  taker: RowTaker<Room>,
): Promise<void> {
  if (!day.file) return;
  const path = output.ledger.store.locationOf(day.file.key);
  const midnightMs = Date.parse(day.date);
  const { length: width } = emptyRow(output.shape);
  const table = new Float64Array(BLOCK_ROWS * width).fill(NaN);
  const rows: RowFigures[] = [];
  const rooms: (Room | undefined)[] = [];
  function numberOf(cell: unknown): number {
    if (typeof cell !== 'bigint') return (cell as number | null) ?? NaN;
    throw new BadInput(
      `${path} has a figure of 16 digits or more, too long to add up exactly. Give its measure fewer decimals.`,
    );
  }
  await readSlots(output, day.file, ({ count, texts, cells: [times, names, ...others] }) => {
    for (const name of texts.slice(rooms.length))
      rooms.push(output.takesRoom(name) ? taker.roomNamed(name) : undefined);
    while (rows.length < count) rows.push(table.subarray(rows.length * width, (rows.length + 1) * width));
    for (const [index, cells] of others.entries()) {
      const numbers = Array.isArray(cells) ? Float64Array.from(cells.slice(0, count), numberOf) : cells;
      putColumn(numbers, count, table, index + 2, width);
    }
    for (let row = 0; row < count; row++) {
      const msOfDay = times[row]! - midnightMs;
      if (!(msOfDay >= 0 && msOfDay < DAY_MS))
        throw new BadInput(`${path} has rows of another day. Rebuild it with --force.`);
      const room = rooms[names[row]!];
      if (room !== undefined) taker.take(Math.floor(msOfDay / QUARTER_MS), room, rows[row]!);
    }
  });
}
