import { Mark } from '../../model/cells';
import { Ascii } from '../ascii';
import type { Grid } from '../grid';
import type { NumberMarks } from '../layout';
import { gather, type StoredColumn } from '../stored-column';
import type { Workspace } from '../workspace';
import { NumberReader, type UnitHandler } from './number-shapes';

/** A digit is never taken for a mark. */
const NO_BYTE = Ascii.zero;
/** Of a cell's bounds. */
const CELL_BYTES = 8;

/** The bytes that the kernel takes for a decimal mark. */
export function markBytesOf({ point, comma }: NumberMarks): [number, number] {
  return [point === 'decimal' ? Ascii.point : NO_BYTE, comma === 'decimal' ? Ascii.comma : NO_BYTE];
}

export type { UnitHandler };

/** Decodes `count` cells into the workspace's doubles. The kernel takes the plain decimals, and leaves NaN for the rest. */
function decodeCells(
  { kernel, bytes, words, doubles }: Workspace,
  address: number,
  strideBytes: number,
  count: number,
  marks: NumberMarks,
  onUnit?: UnitHandler,
): void {
  let left = kernel.decodeMillionths(address, strideBytes, count, Mark.empty, ...markBytesOf(marks));
  if (left === 0) return;
  const reader = new NumberReader(bytes, marks, onUnit);
  for (let cell = 0, at = address >> 2; left > 0; cell++, at += strideBytes >> 2) {
    if (!Number.isNaN(doubles[cell])) continue;
    doubles[cell] = reader.read(cell, words[at]!, words[at + 1]!);
    left--;
  }
}

/** The same for a column whose entries are `numbers`. Only those that are NaN are spelled. */
function decodeStored(
  workspace: Workspace,
  { entries, places }: StoredColumn,
  numbers: Float64Array,
  marks: NumberMarks,
  onUnit?: UnitHandler,
): void {
  const { bytes, doubles, spare } = workspace;
  let left = gather(workspace, numbers, places);
  if (left === 0) return;
  const reader = new NumberReader(bytes, marks, onUnit);
  for (let row = 0; left > 0; row++) {
    if (!Number.isNaN(doubles[row])) continue;
    entries.append(places[row]!, workspace);
    doubles[row] = reader.read(row, spare, workspace.spare);
    workspace.spare = spare;
    left--;
  }
}

/** With `onUnit`, a cell may name its unit. */
export function decodeMillionths(
  grid: Grid,
  column: number,
  marks: NumberMarks,
  into: Float64Array,
  first: number,
  onUnit?: UnitHandler,
): void {
  const { count, malformed, workspace } = grid;
  const { doubles } = workspace;
  const stored = grid.storedIn(column);
  const numbers = marks.point === 'decimal' ? stored?.entries.numbers('millionths') : undefined;
  if (numbers) decodeStored(workspace, stored!, numbers, marks, onUnit);
  else decodeCells(workspace, grid.addressOf(column), grid.strideBytes, count, marks, onUnit);
  if (grid.anyMalformed) {
    for (let row = 0; row < count; row++) if (malformed[row]) doubles[row] = Mark.malformed;
  }
  if (into !== doubles) into.set(doubles.subarray(0, count), first);
}

/** The same for `count` cells of one row, from `column` on. The result is valid until the next is decoded. */
export function millionthsAcross(
  grid: Grid,
  row: number,
  column: number,
  count: number,
  marks: NumberMarks,
  onUnit?: UnitHandler,
): Float64Array {
  const { doubles } = grid.workspace;
  decodeCells(grid.workspace, grid.addressOf(column) + row * grid.strideBytes, CELL_BYTES, count, marks, onUnit);
  if (grid.malformed[row]) doubles.fill(Mark.malformed, 0, count);
  return doubles.subarray(0, count);
}
