import { Mark } from '../../model/cells';
import { Ascii } from '../ascii';
import type { Grid } from '../grid';
import type { NumberMarks } from '../layout';
import { gather } from '../stored-column';
import { splitUnit } from '../units';
import { millionthsOfText } from './number-text';

const NO_BYTE = 0x100;
/** Of a cell's bounds. */
const CELL_BYTES = 8;

/** The bytes that the kernel takes for a decimal mark. */
export function markBytesOf({ point, comma }: NumberMarks): [number, number] {
  return [point === 'decimal' ? Ascii.point : NO_BYTE, comma === 'decimal' ? Ascii.comma : NO_BYTE];
}

export type UnitHandler = (cell: number, unit: number) => void;

/** Decodes the `left` cells that are NaN from their texts. */
function decodeRest(
  doubles: Float64Array,
  left: number,
  textOf: (cell: number) => string,
  marks: NumberMarks,
  onUnit?: UnitHandler,
): void {
  for (let cell = 0; left > 0; cell++) {
    if (!Number.isNaN(doubles[cell])) continue;
    const text = textOf(cell);
    const stated = text !== '' && onUnit ? splitUnit(text) : undefined;
    doubles[cell] = text === '' ? Mark.empty : millionthsOfText(stated?.number ?? text, marks);
    if (stated) onUnit!(cell, stated.unit);
    left--;
  }
}

/** The kernel takes the plain decimals, and `millionthsOfText` the rest. With `onUnit`, a cell may name its unit. */
export function decodeMillionths(
  grid: Grid,
  column: number,
  marks: NumberMarks,
  into: Float64Array,
  first: number,
  onUnit?: UnitHandler,
): void {
  const { count, malformed } = grid;
  const { kernel, doubles } = grid.workspace;
  const stored = grid.storedIn(column);
  const numbers = marks.point === 'decimal' ? stored?.entries.numbers('millionths') : undefined;
  const left = numbers
    ? gather(grid.workspace, numbers, stored!.places)
    : kernel.decodeMillionths(grid.addressOf(column), grid.strideBytes, count, Mark.empty, ...markBytesOf(marks));
  if (left > 0) decodeRest(doubles, left, (row) => grid.text(row, column), marks, onUnit);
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
  const { kernel, doubles } = grid.workspace;
  const first = grid.addressOf(column);
  const left = kernel.decodeMillionths(
    first + row * grid.strideBytes,
    CELL_BYTES,
    count,
    Mark.empty,
    ...markBytesOf(marks),
  );
  if (left > 0) decodeRest(doubles, left, (cell) => grid.text(row, column + cell), marks, onUnit);
  if (grid.malformed[row]) doubles.fill(Mark.malformed, 0, count);
  return doubles.subarray(0, count);
}
