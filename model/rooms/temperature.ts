import { MILLION } from '../cells';

/**
 * Temperatures are counted in "ticks": ninths of a millionth of a degree Celsius. Any reading with six decimals, in
 * any of the three units, is a whole number of them, so channels with different units add up exactly.
 */
const TICKS_PER_HUNDREDTH = 90_000;
export const TICKS_PER_DEGREE = 100 * TICKS_PER_HUNDREDTH;

export const UNITS = ['F', 'C', 'K'] as const;
export type Unit = (typeof UNITS)[number];

/** ticks = (millionths − freezingMillionths) × ticksPerMillionth */
export const SCALES: Readonly<Record<Unit, { freezingMillionths: number; ticksPerMillionth: number }>> = {
  F: { freezingMillionths: 32 * MILLION, ticksPerMillionth: 5 },
  C: { freezingMillionths: 0, ticksPerMillionth: 9 },
  K: { freezingMillionths: 273_150_000, ticksPerMillionth: 9 },
};

/** Reads `F`, `°C`, `degC`, `kelvin` and the like. */
export function unitNamed(text: string): Unit | undefined {
  const name = text
    .normalize('NFKC')
    .toLowerCase()
    .replace(/^(°|o|deg(rees?)?)[\s._]*/, '');
  return UNITS.find((unit, i) => name === unit.toLowerCase() || name === ['fahrenheit', 'celsius', 'kelvin'][i]);
}

/** Reads `-40..60`, in °C. Gives `undefined` for anything else. */
export function plausibleTicks(range: string): { min: number; max: number } | undefined {
  const match = /^([+-]?\d{1,7}(?:\.\d+)?)\s*\.\.\s*([+-]?\d{1,7}(?:\.\d+)?)$/.exec(range.trim());
  if (!match) return undefined;
  const ticksOf = (celsius: string): number => Math.round(Number(celsius) * MILLION) * SCALES.C.ticksPerMillionth;
  const [min, max] = [ticksOf(match[1]!), ticksOf(match[2]!)];
  return min <= max ? { min, max } : undefined;
}

/** `ticks / count` in hundredths of a degree, halves away from zero. Exact while `ticks` is below 2^52. */
export function meanHundredths(ticks: number, count: number): number {
  const divisor = count * TICKS_PER_HUNDREDTH;
  const size = Math.floor((Math.abs(ticks) + divisor / 2) / divisor);
  return ticks < 0 ? 0 - size : size;
}

/** The same for a sum of any size. */
export function meanHundredthsOfBig(ticks: bigint, count: number): number {
  const divisor = BigInt(count) * BigInt(TICKS_PER_HUNDREDTH);
  const half = ticks < 0n ? -divisor / 2n : divisor / 2n;
  return Number((ticks + half) / divisor);
}
