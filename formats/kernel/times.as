import { above9, byteAt, firstBytes, isDigit, MINUS, PLUS, POINT, skipSpaces, SPACE, wholeNumber, ZERO } from './bytes';
import { dayStartMs } from './dates';
import { RESULTS, ROW_FLAGS } from './memory';

const UPPER_T: u32 = 0x54;
const UPPER_Z: u32 = 0x5a;

/** `0000-00-` and `00:00:00` as words. XOR with one leaves each digit's value, and 0 for each mark. */
const MONTH_SHAPE: u64 = 0x2d30302d30303030;
const MONTH_MARKS: u64 = 0xff0000ff00000000;
const CLOCK_SHAPE: u64 = 0x30303a30303a3030;
const CLOCK_MARKS: u64 = 0x0000ff0000ff0000;

/** Bits of what `decodeTimes` returns. */
const SOME_INSTANT: u32 = 1;
const SOME_LEFT: u32 = 2;
/** The higher bits are the OR of the lengths of the numbers and the offsets, such as 1 for `Z`. */
const TAIL_SHIFT: u32 = 2;

/** Each byte becomes the two-digit number that starts there. */
@inline
function pairsOf(values: u64): u64 {
  return values * 10 + (values >> 8);
}

@inline
function pairAt(pairs: u64, index: u32): u32 {
  return <u32>(pairs >> (index << 3)) & 0xff;
}

@inline
function dateMs(monthWord: u64, dayWord: u64): f64 {
  const values = monthWord ^ MONTH_SHAPE;
  const dayValues = dayWord ^ 0x3030;
  if ((above9(values) | above9(dayValues) | (values & MONTH_MARKS)) != 0) return NaN;
  const pairs = pairsOf(values);
  return dayStartMs(pairAt(pairs, 0) * 100 + pairAt(pairs, 2), pairAt(pairs, 5), pairAt(pairsOf(dayValues), 0));
}

@inline
function clockMs(word: u64): f64 {
  const values = word ^ CLOCK_SHAPE;
  const pairs = pairsOf(values);
  const hour = pairAt(pairs, 0);
  const minute = pairAt(pairs, 3);
  const second = pairAt(pairs, 6);
  if ((above9(values) | (values & CLOCK_MARKS)) != 0 || hour > 23 || minute > 59 || second > 59) return NaN;
  return <f64>(<i32>((hour * 60 + minute) * 60 + second) * 1000);
}

/** What to add for `Z` or `+01:00`, or NaN. */
@inline
function offsetMs(at: u32, end: u32): f64 {
  const sign = byteAt(at);
  if (sign == UPPER_Z && end == at + 1) return 0;
  if (end != at + 6 || (sign != PLUS && sign != MINUS)) return NaN;
  const ms = clockMs(firstBytes(load<u64>(at, 1), 5) | (CLOCK_SHAPE & 0xffffff0000000000));
  if (ms > 18 * 3600000) return NaN;
  return sign == PLUS ? -ms : ms;
}

/** Whole seconds or milliseconds, or NaN. */
@inline
function epochMs(at: u32, end: u32): f64 {
  const epoch = wholeNumber(at, end);
  if (epoch < 0 || end - at > 13) return NaN;
  return <f64>(epoch < 100000000000 ? epoch * 1000 : epoch);
}

/** Gives the ms of each ISO time and whole epoch, with the flag 1 for an instant, and NaN for any other cell. */
export function decodeTimes(cell: u32, strideBytes: u32, count: u32): u32 {
  let found: u32 = 0;
  let lastMonthWord: u64 = 0;
  let lastDayWord: u64 = 0;
  let dayMs: f64 = NaN;
  for (let row: u32 = 0; row < count; row++, cell += strideBytes) {
    const end = load<u32>(cell, 4);
    let at = skipSpaces(load<u32>(cell), end);
    let instant: u32 = 1;
    let ms: f64;
    if (end - at < 19) ms = epochMs(at, end);
    else {
      const monthWord = load<u64>(at);
      const dayWord = <u64>load<u16>(at, 8);
      if (((monthWord ^ lastMonthWord) | (dayWord ^ lastDayWord)) != 0) {
        lastMonthWord = monthWord;
        lastDayWord = dayWord;
        dayMs = dateMs(monthWord, dayWord);
      }
      const gap = byteAt(at + 10);
      ms = dayMs + clockMs(load<u64>(at, 11));
      if (gap != UPPER_T && gap != SPACE) ms = NaN;

      at += 19;
      if (at + 1 < end && byteAt(at) == POINT && isDigit(byteAt(at + 1))) {
        for (let unit: u32 = 100; ++at < end && isDigit(byteAt(at)); unit /= 10) ms += <f64>((byteAt(at) - ZERO) * unit);
      }
      if (at < end) ms += offsetMs(at, end);
      else instant = 0;
    }
    store<f64>(row * 8, ms, RESULTS);
    store<u8>(row, instant, ROW_FLAGS);
    found |= (isNaN(ms) ? SOME_LEFT : instant * SOME_INSTANT) | ((end - at) << TAIL_SHIFT);
  }
  return found;
}
