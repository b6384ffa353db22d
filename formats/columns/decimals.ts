import { Mark } from '../../model/cells';
import { DECIMAL_WIDTH, type Decimals, noDecimals, setDecimal } from '../../model/decimals';
import type { Grid } from '../grid';
import type { NumberMarks } from '../layout';
import type { RowBatch } from '../table';
import { borrowDoubles } from './borrowed';
import { millionthsOfText, plainDecimal } from './number-text';
import { markBytesOf } from './numbers';

/** False for a text that is neither a number nor a word for none. */
export function setDecimalOfText(values: Decimals, row: number, text: string, marks: NumberMarks): boolean {
  const plain = plainDecimal(text, marks);
  if (plain !== undefined) setDecimal(values, row, plain);
  // Among amounts, a single dash may be an accountant's zero.
  return plain !== undefined || (text !== '-' && millionthsOfText(text, marks) === Mark.empty);
}

/** Undefined unless the file stores numbers, and the limbs hold them all. */
function storedDecimals(grid: Grid, column: number): Decimals | undefined {
  const stored = grid.storedIn(column);
  const known = stored?.entries.numbers('limbs');
  if (!stored || !known) return undefined;
  const { places } = stored;
  const values = noDecimals(places.length);
  const { limbs } = values;
  for (let row = 0; row < places.length; row++) {
    const from = 3 * places[row]!;
    if (Number.isNaN(known[from + 2])) return undefined;
    for (let limb = 0; limb < 3; limb++) limbs[3 * row + limb] = known[from + limb]!;
  }
  return values;
}

/** The kernel takes what the limbs can hold as it was typed, and `plainDecimal` the rest. */
export function decodeDecimals(grid: Grid, column: number, marks: NumberMarks): ReturnType<RowBatch['decimals']> {
  const stored = marks.point === 'decimal' && storedDecimals(grid, column);
  if (stored) return { values: stored, badRows: [] };
  const { count } = grid;
  const { kernel, limbs: results } = grid.workspace;
  let left = kernel.decodeDecimals(grid.addressOf(column), grid.strideBytes, count, ...markBytesOf(marks));
  const values = { limbs: borrowDoubles(results.subarray(0, count * DECIMAL_WIDTH)), long: new Map<number, string>() };
  const badRows: number[] = [];
  for (let row = 0, form = DECIMAL_WIDTH - 1; left > 0; row++, form += DECIMAL_WIDTH) {
    if (!Number.isNaN(values.limbs[form])) continue;
    left--;
    values.limbs[form] = 0;
    if (!setDecimalOfText(values, row, grid.text(row, column), marks)) badRows.push(row);
  }
  return { values, badRows };
}
