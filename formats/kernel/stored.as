// Columns that a file stores as values. Each function takes its `count` inputs from address 0.
import { UNPACKED } from './memory';

const DAY_MS: i64 = 86400000;
const JULIAN_EPOCH: i64 = 2440588;
/** The years 2 to 9998. The general parser minds the first and the last. */
const FIRST_MS: i64 = -62104060800000;
const END_MS: i64 = 253370764800000;

@inline
function putMs(row: u32, ms: i64): void {
  store<f64>(row << 3, <u64>(ms - FIRST_MS) < <u64>(END_MS - FIRST_MS) ? <f64>ms : NaN, UNPACKED);
}

/** Gives ms at UNPACKED, rounded down, or NaN. */
export function decodeTimestamps(count: u32, unitsPerMs: u32): void {
  for (let row: u32 = 0; row < count; row++) {
    const units = load<i64>(row << 3);
    const sign = units >> 63;
    // Dividing by a constant is much quicker.
    const size = <u64>(units ^ sign);
    putMs(row, <i64>(unitsPerMs == 1 ? size : unitsPerMs == 1000 ? size / 1000 : size / 1000000) ^ sign);
  }
}

/** The same for INT96: the nanoseconds of a day, and then its Julian number. */
export function decodeJulianTimes(count: u32): void {
  for (let row: u32 = 0; row < count; row++) {
    const nanos = load<u64>(12 * row);
    const dayMs = (<i64>load<i32>(12 * row, 8) - JULIAN_EPOCH) * DAY_MS;
    putMs(row, nanos >> 52 ? END_MS : dayMs + <i64>(nanos / 1000000));
  }
}
