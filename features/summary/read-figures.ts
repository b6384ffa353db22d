import type { BuiltDay, BuiltOutput } from '../../engine/output/built-output';
import { readRows } from '../../engine/output/read-slots';
import type { Cell } from '../../formats/table';
import { DAY_MS } from '../../model/calendar';
import { BadInput } from '../../model/faults';
import { QUARTER_MS } from '../../model/rooms/lengths';
import { findInput, withInput } from '../../storage/input-files';
import { emptyRow } from './row-adder';
import { type RowTaker, scanJson } from './scan-json';

/** Whether the day was built with the columns that the folder has now. */
export function hasPresentColumns({ columnsDigest }: BuiltOutput, { record }: BuiltDay): boolean {
  return record?.build !== undefined && !record.unfinished && record.build.columns === columnsDigest;
}

function readAnyFormat<Room>(
  output: BuiltOutput,
  day: BuiltDay,
  taker: RowTaker<Room>,
  tooLarge: () => never,
): Promise<void> {
  const row = emptyRow(output.shape);
  const rooms = new Map<Cell, Room | undefined>();
  const midnightMs = Date.parse(day.date);
  return readRows(output, day.file!, (cells) => {
    const [msOfDay, name] = [(cells[0] as number) - midnightMs, cells[1] as string];
    if (!(msOfDay >= 0 && msOfDay < DAY_MS))
      throw new BadInput(
        `${output.ledger.store.locationOf(day.file!.key)} has rows of another day. Rebuild it with --force.`,
      );
    if (!rooms.has(name)) rooms.set(name, taker.roomNamed(name));
    for (let column = 2; column < cells.length; column++) {
      const cell = cells[column];
      row[column] = typeof cell === 'bigint' ? tooLarge() : cell === null ? Number.NaN : Number(cell);
    }
    const room = rooms.get(name);
    if (room !== undefined) taker.take(Math.floor(msOfDay / QUARTER_MS), room, row);
  });
}

/** Gives the wanted rooms' rows in a day's 15-minute file, as numbers. */
export async function readFigures<Room>(output: BuiltOutput, day: BuiltDay, taker: RowTaker<Room>): Promise<void> {
  if (!day.file) return;
  const path = output.ledger.store.locationOf(day.file.key);
  const tooLarge = (): never => {
    throw new BadInput(
      `${path} has a figure of 16 digits or more, too long to add up exactly. Give its measure fewer decimals.`,
    );
  };
  if (output.format !== 'json' || !hasPresentColumns(output, day)) return readAnyFormat(output, day, taker, tooLarge);

  const wanted: RowTaker<Room> = {
    roomNamed: (name) => (output.takesRoom(name) ? taker.roomNamed(name) : undefined),
    take: taker.take,
  };
  const file = await findInput(path);
  if (!file || !(await withInput(file, (source) => scanJson(source, output.shape, wanted, tooLarge))))
    throw new Error(`${path} changed while it was being read. Run this again.`);
}
