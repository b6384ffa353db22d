import { MILLION } from '../cells';

/**
 * Temperatures are counted in "ticks": ninths of a millionth of a degree Celsius. Any reading with six decimals, in
 * any of the three units, is a whole number of them, so channels with different units add up exactly.
 */
export const TICKS_PER_DEGREE = 9 * MILLION;
export const ABSOLUTE_ZERO_TICKS = -2_458_350_000;
/** In millionths as read. Below ten million degrees, ticks stay whole in a double. */
export const MAX_TEMPERATURE = 1e13 - 1;

/** Beyond these, a reading is more often a logger's code for a fault than the air in a room. */
export const USUAL_CELSIUS = { min: -60, max: 70 } as const;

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
