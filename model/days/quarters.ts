import { MINUTE_MS } from '../calendar';

/** Which of a day's 96 quarters of an hour have readings: three words of 32 bits, as 24 hexadecimal digits. */
export type Quarters = string;

export const QUARTER_WORDS = 3;
const QUARTER_MS = 15 * MINUTE_MS;

/** `words` has `QUARTER_WORDS` for each channel. */
export function markQuarter(words: Int32Array, channel: number, msOfDay: number): void {
  const quarter = (msOfDay / QUARTER_MS) | 0;
  words[channel * 3 + (quarter >> 5)]! |= 1 << quarter;
}

function wordsOf(quarters: Quarters): number[] {
  return [0, 8, 16].map((at) => Number.parseInt(quarters.slice(at, at + 8), 16));
}

export function hasQuarters(words: Int32Array, channel: number): boolean {
  return (words[channel * 3]! | words[channel * 3 + 1]! | words[channel * 3 + 2]!) !== 0;
}

/** Those of one channel, together with any `others`. */
export function quartersOf(words: Int32Array, channel: number, others?: Quarters): Quarters {
  const more = others ? wordsOf(others) : [];
  let digits = '';
  for (let i = 0; i < QUARTER_WORDS; i++)
    digits += ((words[channel * QUARTER_WORDS + i]! | (more[i] ?? 0)) >>> 0).toString(16).padStart(8, '0');
  return digits;
}

export function quartersAt(...msOfDay: number[]): Quarters {
  const words = new Int32Array(QUARTER_WORDS);
  for (const ms of msOfDay) markQuarter(words, 0, ms);
  return quartersOf(words, 0);
}

export function includesQuarters(all: Quarters, some: Quarters): boolean {
  if (all === some) return true;
  const words = wordsOf(all);
  return wordsOf(some).every((word, i) => (word & ~words[i]!) === 0);
}

export function sharesQuarter(a: Quarters, b: Quarters, except?: Quarters): boolean {
  const [words, spared] = [wordsOf(b), except ? wordsOf(except) : []];
  return wordsOf(a).some((word, i) => (word & words[i]! & ~(spared[i] ?? 0)) !== 0);
}

/** A bit for each hour in which a channel has a quarter. */
export function hoursOf(words: Int32Array, channel: number): number {
  let hours = 0;
  for (let hour = 0; hour < 24; hour++)
    if ((words[channel * QUARTER_WORDS + (hour >> 3)]! >>> (hour * 4)) & 15) hours |= 1 << hour;
  return hours;
}

/** Whether a channel has a quarter without a reading between two ms of the day. */
export function skipsQuarter(words: Int32Array, channel: number, fromMs: number, untilMs: number): boolean {
  for (let quarter = (fromMs / QUARTER_MS) | 0; quarter * QUARTER_MS <= untilMs; quarter++)
    if ((words[channel * QUARTER_WORDS + (quarter >> 5)]! & (1 << quarter)) === 0) return true;
  return false;
}
