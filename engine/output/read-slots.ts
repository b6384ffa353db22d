import { readBack } from '../../formats/read-back';
import type { Cell } from '../../formats/table';
import type { SlotColumn } from '../../model/rooms/shape';
import { findInput, withInput } from '../../storage/input-files';
import type { BuiltOutput, SlotFile } from './built-output';

/**
 * Gives the wanted rooms' rows in a day file of any format, in their order, as the writer takes them. `onRow` gets the
 * same array each time. The first two of `columns` are the time and the room, and any that the day lacks is null.
 */
export async function readRows(
  { ledger: { store }, takesRoom, shape }: BuiltOutput,
  { key, isGuarded, literals }: SlotFile,
  onRow: (row: Cell[]) => void,
  columns: readonly SlotColumn[] = shape.columns,
): Promise<void> {
  const path = store.locationOf(key);
  const file = await findInput(path);
  if (!file) throw new Error(`${path} was removed while it was being read.`);
  const isTaken = new Map<Cell | undefined, boolean>();
  await withInput(file, (source) =>
    readBack(source, path, { columns, isGuarded, literals }, (row) => {
      if (!isTaken.has(row[1])) isTaken.set(row[1], takesRoom(row[1] as string));
      if (isTaken.get(row[1])) onRow(row);
    }),
  );
}
