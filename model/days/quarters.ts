import { MINUTE_MS } from '../calendar';

/** Which of a day's 96 quarters of an hour have readings, as 24 hexadecimal digits: one for each hour. */
export type Quarters = string;

export const QUARTERS_A_DAY = 96;
export const QUARTER_LENGTH_MS = 15 * MINUTE_MS;

/** `flags` has a 0 or a 1 for each quarter. */
export function quartersOf(flags: ArrayLike<number>): Quarters {
  let digits = '';
  for (let at = 0; at < QUARTERS_A_DAY; at += 4) {
    digits += '0123456789abcdef'[flags[at]! | (flags[at + 1]! << 1) | (flags[at + 2]! << 2) | (flags[at + 3]! << 3)];
  }
  return digits;
}

export function quartersAt(msOfDay: Iterable<number>): Quarters {
  const flags = new Uint8Array(QUARTERS_A_DAY);
  for (const ms of msOfDay) flags[Math.floor(ms / QUARTER_LENGTH_MS)] = 1;
  return quartersOf(flags);
}

export function includesQuarters(all: Quarters, some: Quarters): boolean {
  return (
    all === some || [...some].every((digit, hour) => !(Number.parseInt(digit, 16) & ~Number.parseInt(all[hour]!, 16)))
  );
}
