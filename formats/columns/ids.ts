import { ONES_DIGITS, setId } from '../../model/batch/ids';
import { Ascii } from '../ascii';
import type { Grid } from '../grid';
import type { NumberMarks } from '../layout';
import type { RowBatch } from '../table';
import { plainDecimal } from './number-text';

/** With fewer billions than this, an id fits in 64 bits whatever its last nine digits are. */
const MAX_BILLIONS = 9_223_372_036;

/** `7.0` is 7, as a table of floats prints it. `9.0072E+15` is no id: a spreadsheet has dropped its last digits. */
export function idOfText(text: string, marks: NumberMarks): bigint | undefined {
  const [, whole] = (!/e/i.test(text) && /^(-?\d{1,40})(?:\.0+)?$/.exec(plainDecimal(text, marks) ?? '')) || [];
  return whole === undefined ? undefined : BigInt(whole);
}

/** The tuned form of `idOfText`, which it calls for all but plain digits. */
export function decodeIds(grid: Grid, column: number, marks: NumberMarks): ReturnType<RowBatch['ids']> {
  const { bounds, stride, count } = grid;
  const { bytes } = grid.workspace;
  const values = { billions: new Float64Array(count), ones: new Float64Array(count) };
  const badRows: number[] = [];

  for (let row = 0, cell = 2 * column; row < count; row++, cell += stride) {
    const start = bounds[cell]!;
    const end = bounds[cell + 1]!;
    let billions = 0;
    let ones = 0;
    let at = start;
    for (; at < end; at++) {
      const digit = bytes[at]! - Ascii.zero;
      if (digit >>> 0 > 9) break;
      if (at < end - ONES_DIGITS) billions = billions * 10 + digit;
      else ones = ones * 10 + digit;
    }
    if (at === end && end > start && billions < MAX_BILLIONS) {
      values.billions[row] = billions;
      values.ones[row] = ones;
      continue;
    }
    const id = idOfText(grid.text(row, column), marks);
    if (id === undefined || !setId(values, row, id)) badRows.push(row);
  }
  return { values, badRows };
}
