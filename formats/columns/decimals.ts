import {
  DECIMAL_WIDTH,
  HIGH_DECIMALS,
  MAX_SHORT_DECIMALS,
  MAX_SHORT_WHOLE_DIGITS,
  noDecimals,
  setDecimal,
} from '../../model/batch/decimals';
import { Mark } from '../../model/cells';
import { Ascii } from '../ascii';
import type { Grid } from '../grid';
import type { NumberMarks } from '../layout';
import type { RowBatch } from '../table';
import { millionthsOfText, plainDecimal } from './number-text';

const { space, minus, point, comma, zero } = Ascii;
const POWERS_OF_TEN = Float64Array.from({ length: MAX_SHORT_DECIMALS + 1 }, (_, power) => Number(`1e${power}`));

/** The tuned form of `setDecimal` after `plainDecimal`, which it calls for all that the limbs cannot hold as typed. */
export function decodeDecimals(grid: Grid, column: number, marks: NumberMarks): ReturnType<RowBatch['decimals']> {
  const { bounds, stride, count } = grid;
  const { bytes } = grid.workspace;
  const decimalPoint = marks.point === 'decimal' ? point : -1;
  const decimalComma = marks.comma === 'decimal' ? comma : -1;
  const values = noDecimals(count);
  const { limbs } = values;
  const badRows: number[] = [];

  for (let row = 0, cell = 2 * column; row < count; row++, cell += stride) {
    let at = bounds[cell]!;
    const end = bounds[cell + 1]!;
    while (at < end && bytes[at] === space) at++;
    if (at === end) continue;
    const isNegative = bytes[at] === minus;
    if (isNegative) at++;

    const start = at;
    let high = 0;
    let low = 0;
    let decimals = 0;
    for (; at < end && (bytes[at]! - zero) >>> 0 <= 9; at++) high = high * 10 + (bytes[at]! - zero);
    const wholeDigits = at - start;
    if (at < end && (bytes[at] === decimalPoint || bytes[at] === decimalComma)) {
      for (at++; at < end && (bytes[at]! - zero) >>> 0 <= 9; at++) {
        if (decimals++ < HIGH_DECIMALS) high = high * 10 + (bytes[at]! - zero);
        else low = low * 10 + (bytes[at]! - zero);
      }
    }
    while (at < end && bytes[at] === space) at++;

    const fits = wholeDigits >= 1 && wholeDigits <= MAX_SHORT_WHOLE_DIGITS && decimals <= MAX_SHORT_DECIMALS;
    const isOddlySpelled = (wholeDigits > 1 && bytes[start] === zero) || (isNegative && high + low === 0);
    if (at === end && fits && !isOddlySpelled) {
      if (decimals < HIGH_DECIMALS) high *= POWERS_OF_TEN[HIGH_DECIMALS - decimals]!;
      low *= POWERS_OF_TEN[MAX_SHORT_DECIMALS - decimals]!;
      limbs[row * DECIMAL_WIDTH] = isNegative ? 0 - high : high;
      limbs[row * DECIMAL_WIDTH + 1] = isNegative ? 0 - low : low;
      limbs[row * DECIMAL_WIDTH + 2] = decimals + 1;
      continue;
    }
    const text = grid.text(row, column);
    const plain = plainDecimal(text, marks);
    if (plain !== undefined) setDecimal(values, row, plain);
    else if (millionthsOfText(text, marks) !== Mark.empty) badRows.push(row);
  }
  return { values, badRows };
}
