import { above9, byteAt, digitValues, eightDigits, isDigit, MINUS, skipSpaces, ZERO } from './bytes';
import { RESULTS, UNITS } from './memory';

/**
 * Takes up to seven bytes as one word: digits, with one mark at most. Gives the digits' number times 8 plus the count
 * of decimals, or -1. Lengths vary at random, so no branch depends on them or on the mark.
 */
@inline
export function shortDecimal(start: u32, length: u32, mark: u32, otherMark: u32): i64 {
  const values = digitValues(start, length);
  const others = above9(values);
  const markBit = others >> 7;
  const hasMark = others != 0;
  const decimals = select<u32>(<u32>clz(others) >> 3, 0, hasMark);
  const found = <u32>((values >> (<u32>ctz(others) & 56)) & 0xff) ^ ZERO;
  const marked = <u32>(found == mark) | <u32>(found == otherMark) | <u32>!hasMark;
  const single = <u32>((others & (others - 1)) == 0);
  if (!(marked & single & <u32>(length - 1 < 7) & <u32>(length != <u32>hasMark))) return -1;
  const whole = values & (markBit - <u64>hasMark);
  return (<i64>eightDigits((values & ~(markBit * 0xff)) + whole * 0xff) << 3) | <i64>decimals;
}

/** Any plain decimal below a billion, digit by digit, or NaN. */
function longMillionths(at: u32, end: u32, mark: u32, otherMark: u32): f64 {
  at = skipSpaces(at, end);
  const negative = at < end && byteAt(at) == MINUS;
  if (negative) at++;
  const start = at;
  let size: i64 = 0;
  for (; at < end && isDigit(byteAt(at)); at++) size = size * 10 + <i64>(byteAt(at) - ZERO);
  if (at == start || at - start > 9) return NaN;
  size *= 1000000;
  if (at < end && (byteAt(at) == mark || byteAt(at) == otherMark)) {
    for (let decimal: u32 = 1; ++at < end && isDigit(byteAt(at)); decimal++) {
      const digit = byteAt(at) - ZERO;
      if (decimal <= 6) size += <i64>(digit * load<u32>(decimal * 4, UNITS));
      else if (decimal == 7 && digit >= 5) size++;
    }
  }
  return skipSpaces(at, end) == end ? <f64>(negative ? -size : size) : NaN;
}

/** Gives each plain decimal in millionths, `empty` for no bytes, and NaN for any other cell. Returns the number of those. */
export function decodeMillionths(cell: u32, strideBytes: u32, count: u32, empty: f64, mark: u32, otherMark: u32): u32 {
  for (let decimals: u32 = 0, unit: u32 = 1000000; decimals <= 6; decimals++, unit /= 10) store<u32>(decimals * 4, unit, UNITS);
  let left: u32 = 0;
  for (let result: u32 = 0; result < count * 8; result += 8, cell += strideBytes) {
    const start = load<u32>(cell);
    const length = load<u32>(cell, 4) - start;
    const found = shortDecimal(start, length, mark, otherMark);
    if (found >= 0) {
      store<f64>(result, <f64>((found >> 3) * <i64>load<u32>((<u32>found & 7) * 4, UNITS)), RESULTS);
    } else {
      const millionths = length == 0 ? empty : longMillionths(start, start + length, mark, otherMark);
      store<f64>(result, millionths, RESULTS);
      left += <u32>isNaN(millionths);
    }
  }
  return left;
}
