// Ids and exact decimals, in the limbs of model/batch. A cell that is left to the general parser gets a NaN.
import { byteAt, isDigit, MINUS, skipSpaces, wholeNumber, ZERO } from './bytes';
import { RESULTS } from './memory';
import { marksOf, shortDecimal } from './numbers';

const BILLION: u64 = 1000000000;

/** Gives the column of billions, and then that of ones. Returns the number of cells that are left. */
export function decodeIds(cell: u32, strideBytes: u32, count: u32): u32 {
  let left: u32 = 0;
  const ones = count * 8;
  for (let result: u32 = 0; result < ones; result += 8, cell += strideBytes) {
    const id = wholeNumber(load<u32>(cell), load<u32>(cell, 4));
    const billions = <i64>(<u64>id / BILLION);
    store<f64>(result, <f64>billions, RESULTS);
    store<f64>(ones + result, id < 0 ? NaN : <f64>(id - billions * <i64>BILLION), RESULTS);
    left += <u32>(id < 0);
  }
  return left;
}

@inline
function storeLimbs(result: u32, high: i64, low: i64, form: f64): void {
  store<f64>(result, <f64>high, RESULTS);
  store<f64>(result + 8, <f64>low, RESULTS);
  store<f64>(result + 16, form, RESULTS);
}

/** Digit by digit. Says whether the limbs can give the cell back as it was typed. */
function takeLongDecimal(result: u32, at: u32, end: u32, mark: u32, otherMark: u32): bool {
  at = skipSpaces(at, end);
  storeLimbs(result, 0, 0, 0);
  if (at == end) return true;
  const negative = byteAt(at) == MINUS;
  if (negative) at++;
  const start = at;
  let high: i64 = 0;
  let low: i64 = 0;
  for (; at < end && isDigit(byteAt(at)); at++) high = high * 10 + <i64>(byteAt(at) - ZERO);
  if (at - start - 1 >= 12 || (at - start > 1 && byteAt(start) == ZERO)) return false;

  let decimals: u32 = 0;
  if (at < end && (byteAt(at) == mark || byteAt(at) == otherMark)) {
    for (at++; at < end && isDigit(byteAt(at)); at++) {
      if (decimals++ < 3) high = high * 10 + <i64>(byteAt(at) - ZERO);
      else low = low * 10 + <i64>(byteAt(at) - ZERO);
    }
  }
  if (decimals > 18 || skipSpaces(at, end) != end || (negative && (high | low) == 0)) return false;
  for (let place = decimals; place < 3; place++) high *= 10;
  for (let place = decimals; place < 18; place++) low *= 10;
  storeLimbs(result, negative ? -high : high, negative ? -low : low, <f64>(decimals + 1));
  return true;
}

/** 1000, 100, 10 and 1 in 16 bits each: the thousandths in a last digit, by the count of decimals. */
const THOUSANDTHS: u64 = 0x0001000a006403e8;

/** Gives each row's three limbs. Returns the number of cells that are left. */
export function decodeDecimals(cell: u32, strideBytes: u32, count: u32, mark: u32, otherMark: u32): u32 {
  let left: u32 = 0;
  for (let result: u32 = 0; result < count * 24; result += 24, cell += strideBytes) {
    const start = load<u32>(cell);
    const end = load<u32>(cell, 4);
    const negative = <u32>(byteAt(start) == MINUS);
    const first = start + negative;
    const found = shortDecimal(first, end - first, marksOf(mark), marksOf(otherMark));
    const decimals = <u32>found & 7;
    const digits = found >> 3;
    const leadsWithZero = <u32>(byteAt(first) == ZERO) & <u32>isDigit(byteAt(first + 1)) & <u32>(first + 1 < end);
    const isPlain = <u32>(found >= 0) & <u32>(decimals <= 3) & <u32>isDigit(byteAt(first));
    if (isPlain & ~leadsWithZero & ~(negative & <u32>(digits == 0))) {
      const size = digits * <i64>((THOUSANDTHS >> (decimals << 4)) & 0xffff);
      storeLimbs(result, select<i64>(-size, size, negative), 0, <f64>(<i32>decimals + 1));
    } else if (!takeLongDecimal(result, start, end, mark, otherMark)) {
      storeLimbs(result, 0, 0, NaN);
      left++;
    }
  }
  return left;
}
