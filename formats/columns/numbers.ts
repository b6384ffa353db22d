import { Mark } from '../../model/cells';
import { Ascii } from '../ascii';
import type { Grid } from '../grid';
import type { NumberMarks } from '../layout';
import { gather } from '../stored-column';
import { splitUnit } from '../units';
import { millionthsOfText } from './number-text';

const NO_BYTE = 0x100;

/** The bytes that the kernel takes for a decimal mark. */
export function markBytesOf({ point, comma }: NumberMarks): [number, number] {
  return [point === 'decimal' ? Ascii.point : NO_BYTE, comma === 'decimal' ? Ascii.comma : NO_BYTE];
}

/** The kernel takes the plain decimals, and `millionthsOfText` the rest. With `onUnit`, a cell may name its unit. */
export function decodeMillionths(
  grid: Grid,
  column: number,
  marks: NumberMarks,
  into: Float64Array,
  first: number,
  onUnit?: (row: number, unit: number) => void,
): void {
  const { count, malformed } = grid;
  const { kernel, doubles } = grid.workspace;
  const stored = grid.storedIn(column);
  const numbers = marks.point === 'decimal' ? stored?.entries.numbers('millionths') : undefined;
  let left = numbers
    ? gather(grid.workspace, numbers, stored!.places)
    : kernel.decodeMillionths(grid.addressOf(column), grid.strideBytes, count, ...markBytesOf(marks));
  for (let row = 0; left > 0; row++) {
    if (!Number.isNaN(doubles[row])) continue;
    const text = grid.text(row, column);
    const stated = text !== '' && onUnit ? splitUnit(text) : undefined;
    doubles[row] = text === '' ? Mark.empty : millionthsOfText(stated?.number ?? text, marks);
    if (stated) onUnit!(row, stated.unit);
    left--;
  }
  if (grid.anyMalformed) {
    for (let row = 0; row < count; row++) if (malformed[row]) doubles[row] = Mark.malformed;
  }
  if (into !== doubles) into.set(doubles.subarray(0, count), first);
}
