import { readBlocks } from '../../formats/read-back';
import type { Block, Cell, Cells } from '../../formats/table';
import type { Names } from '../../model/batch/columns';
import { findInput, withInput } from '../../storage/input-files';
import { openStore } from '../../storage/output-folder';
import type { Store } from '../../storage/store';
import { type BuiltOutput, roomMatcher, type SlotFile } from './built-output';

/** The columns of `Shape`: the time, the room, and the figures. Those are a plain array only if one needs a bigint. */
export interface SlotBlock extends Required<Block> {
  cells: readonly [Float64Array, Names, ...(Float64Array | Cell[])[]];
}

export type SlotSource = Pick<BuiltOutput, 'takesRoom' | 'shape' | 'format'> & { ledger: { store: Store } };

/** A source as plain data, which another thread can take. */
export type SentSource = Pick<BuiltOutput, 'location' | 'format' | 'shape'> & { globs?: string[] };

export function openSource({ location, format, shape, globs }: SentSource): SlotSource {
  return { format, shape, ledger: { store: openStore(location) }, takesRoom: roomMatcher(globs) };
}

/** Moves some rows, which are in order, to the start. */
function keepRows(cells: readonly Cells[], rows: readonly number[]): void {
  for (const column of cells as Float64Array[]) for (let i = 0; i < rows.length; i++) column[i] = column[rows[i]!]!;
}

/** Gives the wanted rooms' rows in a day file, in their order. A block is good until `onBlock` returns. */
export async function readSlots(
  { ledger: { store }, takesRoom, shape, format }: SlotSource,
  { key, isGuarded, literals }: SlotFile,
  onBlock: (block: SlotBlock) => void,
  unneeded?: readonly string[],
): Promise<void> {
  const path = store.locationOf(key);
  const file = await findInput(path);
  if (!file) throw new Error(`${path} was removed while it was being read.`);
  const isTaken: boolean[] = [];
  let takesAll = true;
  await withInput(file, (source) =>
    readBlocks(source, { format, columns: shape.columns, required: 2, unneeded, isGuarded, literals }, (all) => {
      const block = all as SlotBlock;
      for (const room of block.texts.slice(isTaken.length)) {
        isTaken.push(takesRoom(room));
        takesAll &&= isTaken.at(-1)!;
      }
      if (takesAll) return onBlock(block);
      const [rows, rooms] = [[] as number[], block.cells[1]];
      for (let row = 0; row < block.count; row++) if (isTaken[rooms[row]!]) rows.push(row);
      keepRows(block.cells, rows);
      onBlock({ ...block, count: rows.length });
    }),
  );
}
