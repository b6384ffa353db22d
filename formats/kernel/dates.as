// Dates and times as spreadsheets write them: `2018/09/01`, `01.09.2018 14:05` and `9/1/2018 2:05:00 PM`.
// Epochs that are finer than ms are here too, which keeps them out of the loop for ISO times.
import { byteAt, isDigit, MINUS, POINT, SPACE, wholeNumber, ZERO } from './bytes';
import { RESULTS, ROW_FLAGS } from './memory';

const SLASH: u32 = 0x2f;
const COLON: u32 = 0x3a;
/** ` AM` and ` PM` as words. */
const AM: u32 = 0x4d4120;
const PM: u32 = 0x4d5020;
const NO_NUMBER: u32 = 1 << 20;

const DAY_FIRST: u32 = 1;
const MONTH_FIRST: u32 = 2;

/** What is left of the cell that is being read. */
let at: u32 = 0;
let end: u32 = 0;

/** The start of a date, or NaN. The general parser minds the first and the last year. */
@inline
export function dayStartMs(year: u32, month: u32, day: u32): f64 {
  if (year < 2 || year > 9998 || month - 1 >= 12) return NaN;
  let monthDays: u32 = 30 + ((month + (month >> 3)) & 1);
  if (month == 2) monthDays = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) ? 29 : 28;
  if (day - 1 >= monthDays) return NaN;

  // In years that start in March, the leap day comes last.
  const early = <u32>(month <= 2);
  const years = year - early;
  const dayOfYear = (153 * (month + 12 * early - 3) + 2) / 5 + day - 1;
  return <f64>(<i32>(years * 365 + years / 4 - years / 100 + years / 400 + dayOfYear) - 719468) * 86400000;
}

@inline
function take(byte: u32): bool {
  const found = at < end && byteAt(at) == byte;
  if (found) at++;
  return found;
}

@inline
function takeNumber(fewestDigits: u32, mostDigits: u32): u32 {
  const start = at;
  let number: u32 = 0;
  for (; at < end && isDigit(byteAt(at)); at++) number = number * 10 + byteAt(at) - ZERO;
  return at - start >= fewestDigits && at - start <= mostDigits ? number : NO_NUMBER;
}

function takeDate(order: u32): f64 {
  const start = at;
  const first = takeNumber(1, 4);
  const firstDigits = at - start;
  const mark = byteAt(at);
  if ((mark != SLASH && mark != POINT && mark != MINUS) || !take(mark)) return NaN;
  const second = takeNumber(1, 2);
  if (!take(mark) || firstDigits == 3) return NaN;
  if (firstDigits == 4) return dayStartMs(first, second, takeNumber(1, 2));
  const dayFirst = order == DAY_FIRST;
  if (!dayFirst && order != MONTH_FIRST) return NaN;
  return dayStartMs(takeNumber(4, 4), dayFirst ? second : first, dayFirst ? first : second);
}

function takeClock(): f64 {
  let hour = takeNumber(1, 2);
  if (!take(COLON)) return NaN;
  const minute = takeNumber(2, 2);
  const second = take(COLON) ? takeNumber(2, 2) : 0;
  const half = load<u32>(at) & 0xffffff;
  if (at + 3 == end && (half == AM || half == PM) && hour <= 12) hour = (hour % 12) + (half == PM ? 12 : 0);
  else if (at != end) return NaN;
  return hour > 23 || minute > 59 || second > 59 ? NaN : <f64>(((hour * 60 + minute) * 60 + second) * 1000);
}

@inline
function turnTo(cell: u32): void {
  at = load<u32>(cell);
  end = load<u32>(cell, 4);
}

/** Whole microseconds or nanoseconds as ms, or NaN. */
@inline
function fineEpochMs(): f64 {
  const epoch = end - at >= 15 ? wholeNumber(at, end) : -1;
  if (epoch < 100000000000000) return NaN;
  return <f64>(epoch < 100000000000000000 ? epoch / 1000 : epoch / 1000000);
}

/** Fills in the results that are NaN. The time of day follows the date, or is in `clockCell` if that is another cell. */
export function decodeDates(cell: u32, clockCell: u32, strideBytes: u32, count: u32, order: u32): void {
  for (let row: u32 = 0; row < count; row++, cell += strideBytes, clockCell += strideBytes) {
    if (!isNaN(load<f64>(row * 8, RESULTS))) continue;
    turnTo(cell);
    const epochMs = clockCell == cell ? fineEpochMs() : NaN;
    if (!isNaN(epochMs)) {
      store<f64>(row * 8, epochMs, RESULTS);
      store<u8>(row, 1, ROW_FLAGS);
      continue;
    }
    let ms = takeDate(order);
    if (clockCell != cell) {
      if (at != end) continue;
      turnTo(clockCell);
      ms += takeClock();
    } else if (at != end) ms += take(SPACE) ? takeClock() : NaN;
    store<f64>(row * 8, ms, RESULTS);
    store<u8>(row, 0, ROW_FLAGS);
  }
}
