import { Mark } from '../../model/cells';
import { Ascii } from '../ascii';
import type { Grid } from '../grid';
import type { NumberMarks } from '../layout';
import { millionthsOfText } from './number-text';

const { space, minus, point, comma, zero } = Ascii;

/** The millionths in one unit of the last digit, by the number of decimals. */
const UNIT = Float64Array.of(1e6, 1e5, 1e4, 1e3, 100, 10, 1);
const MALFORMED = Mark.malformed;
const EMPTY = Mark.empty;

/** The tuned form of `millionthsOfText`, which it calls for all but plain decimals below a million. */
export function decodeMillionths(
  grid: Grid,
  column: number,
  marks: NumberMarks,
  into: Float64Array,
  first: number,
): void {
  const { bounds, stride, count, malformed } = grid;
  const { bytes } = grid.workspace;
  const decimalPoint = marks.point === 'decimal' ? point : -1;
  const decimalComma = marks.comma === 'decimal' ? comma : -1;

  for (let row = 0, cell = 2 * column; row < count; row++, cell += stride) {
    let at = bounds[cell]!;
    const end = bounds[cell + 1]!;
    if (malformed[row] !== 0 || at === end) {
      into[first + row] = malformed[row] !== 0 ? MALFORMED : EMPTY;
      continue;
    }
    const negative = bytes[at] === minus;
    if (negative) at++;

    const start = at;
    let whole = 0;
    let digit = 0;
    for (; at < end; at++) {
      digit = bytes[at]! - zero;
      if (digit >>> 0 > 9) break;
      whole = (Math.imul(whole, 10) + digit) | 0;
    }
    const wholeDigits = at - start;
    let size = whole * 1e6;

    if (at < end && (digit + zero === decimalPoint || digit + zero === decimalComma)) {
      let fraction = 0;
      let decimals = 0;
      for (at++; at < end; at++, decimals++) {
        digit = bytes[at]! - zero;
        if (digit >>> 0 > 9) break;
        if (decimals < 6) fraction = (Math.imul(fraction, 10) + digit) | 0;
        else if (decimals === 6 && digit >= 5) fraction++;
      }
      size += fraction * UNIT[Math.min(decimals, 6)]!;
    }

    while (at < end && bytes[at] === space) at++;
    if (at === end && wholeDigits >= 1 && wholeDigits <= 6) into[first + row] = negative ? 0 - size : size;
    else into[first + row] = millionthsOfText(grid.text(row, column), marks);
  }
}
