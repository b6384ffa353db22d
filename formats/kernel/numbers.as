import { above9, byteAt, digitValues, eightDigits, isDigit, MINUS, skipSpaces, ZERO } from './bytes';
import { RESULTS, UNITS } from './memory';

/**
 * Takes up to seven bytes as one word: digits, with one mark at most. Gives the digits' number times 8 plus the count
 * of decimals, or -1. Lengths vary at random, so no branch depends on them or on the mark.
 */
@inline
export function shortDecimal(start: u32, length: u32, marks: u64, otherMarks: u64): i64 {
  const values = digitValues(start, length);
  const others = above9(values);
  // A mark at the end does not count, so one alone has no length.
  if (length - <u32>(others >> 63) - 1 >= 7) return -1;
  const markBit = others >> 7;
  const markByte = (markBit << 8) - markBit;
  if ((others & (others - 1)) | min((values ^ marks) & markByte, (values ^ otherMarks) & markByte)) return -1;
  const whole = values & (markBit - <u64>(others != 0));
  return (<i64>eightDigits((values & ~markByte) - whole + (whole << 8)) << 3) | ((clz(others) >> 3) & 7);
}

/** A mark in each byte, as `digitValues` would give it. */
@inline
export function marksOf(mark: u32): u64 {
  return <u64>(mark ^ ZERO) * 0x0101010101010101;
}

/** Any plain decimal below a billion, digit by digit, or NaN. */
function longMillionths(at: u32, end: u32, mark: u32, otherMark: u32): f64 {
  at = skipSpaces(at, end);
  const negative = at < end && byteAt(at) == MINUS;
  if (negative) at++;
  const start = at;
  let size: i64 = 0;
  for (; at < end && isDigit(byteAt(at)); at++) size = size * 10 + <i64>(byteAt(at) - ZERO);
  if (at - start - 1 >= 9) return NaN;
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
  const marks = marksOf(mark), otherMarks = marksOf(otherMark);
  let left: u32 = 0;
  for (let result: u32 = 0; result < count * 8; result += 8, cell += strideBytes) {
    const start = load<u32>(cell);
    const length = load<u32>(cell, 4) - start;
    const found = shortDecimal(start, length, marks, otherMarks);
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
