/** Tells a sensor's faults from what it measured. */

import { MILLION } from '../cells';
import { takesUnits } from './measure-units';
import { kindOf, type Measure } from './measures';
import { TICKS_PER_DEGREE, USUAL_CELSIUS } from './temperature';

const millionthsOf = (numbers: number[]): number[] => numbers.map((number) => Math.round(number * MILLION));

/** Rows of nines, and the ends of 16-bit and 32-bit registers. */
const SURE_CODES = millionthsOf([
  ...[-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -6999, -7999, 9999, 9999.9, 99999, 999999],
  ...[-32768, -32767, 32767, 65534, 65535, -2147483648, 2147483647, 4294967295],
]);
/** Smaller ones, and those registers in tenths and hundredths. Some quantity, such as 999.9 hPa, is usually near each. */
const LIKELY_CODES = millionthsOf([-99.9, -99.99, -127, 999.9, -3276.8, 3276.7, 6553.5, -327.68, 327.67, 655.35]);
const PERCENT_CODES = millionthsOf([255, 999]);

export const FAULT_CODES: ReadonlySet<number> = new Set([...SURE_CODES, ...LIKELY_CODES, ...PERCENT_CODES]);

/** A temperature always has a range, and a meter has its course. */
export function takesFaultCodes(measure: Measure): boolean {
  return !measure.plausible && takesUnits(measure) && !kindOf(measure).isRegister;
}

const isSureFor = (code: number, { unit }: Measure): boolean =>
  SURE_CODES.includes(code) || (unit?.includes('%') === true && PERCENT_CODES.includes(code));

/** Whether a code is one for this measure. 999 ppm is none. */
export function isCodeOf(code: number, measure: Measure): boolean {
  return isSureFor(code, measure) || (kindOf(measure).isLevel === true && LIKELY_CODES.includes(code));
}

/** A code is a fault unless one of the channel's `others` of the day, which are no codes, gets half as far from zero. */
export function isFault(code: number, others: { min: number; max: number } | undefined, measure: Measure): boolean {
  if (!(others ? isCodeOf(code, measure) : isSureFor(code, measure))) return false;
  return !others || (code < 0 ? others.min > code / 2 : others.max < code / 2);
}

/** What a DS18B20 says before its first measurement, in °C. */
export const POWER_ON_CELSIUS = 85;
/** In °C: how near the usual range's end a reading must be, to be on its way over it. */
const NEAR_CELSIUS = 10;

/** A thermometer's day, in ticks. */
export interface TemperatureDay {
  inside: { count: number; min: number; max: number };
  /** Those outside the usual range. */
  outside: readonly number[];
  /** Those of them that are no known codes. */
  measured: readonly number[];
}

/** Whether a thermometer really went beyond the usual range: its readings vary there, for most of the day or on a slope. */
export function leavesUsualRange({ inside, outside, measured }: TemperatureDay): boolean {
  if (measured.length === 0 || new Set(outside).size < 2) return false;
  if (outside.length > inside.count) return true;
  return (['min', 'max'] as const).some((end) => {
    const isNear = (ticks: number): boolean => Math.abs(ticks / TICKS_PER_DEGREE - USUAL_CELSIUS[end]) <= NEAR_CELSIUS;
    return isNear(inside[end]) && new Set(measured.filter(isNear)).size >= 2;
  });
}

/** As read. In Fahrenheit, such a room would freeze all day. */
export const ROOM_CELSIUS = { min: 10, max: 30, fewestReadings: 3 } as const;

export function looksLikeCelsius({ count, min, max }: { count: number; min: number; max: number }): boolean {
  return count >= ROOM_CELSIUS.fewestReadings && min >= ROOM_CELSIUS.min && max <= ROOM_CELSIUS.max;
}
