import { DAY_MS, HOUR_MS, MINUTE_MS } from './calendar';

const UNITS: readonly (readonly [RegExp, number])[] = [
  [/^(ms|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, MINUTE_MS],
  [/^(h|hrs?|hours?)$/, HOUR_MS],
  [/^(d|days?)$/, DAY_MS],
  [/^(w|weeks?)$/, 7 * DAY_MS],
];

export const DURATION_FORMS = 'a duration such as "15m", "4h", "2 minutes" or "1 day 6 hours" (no months or years)';

/** Reads Spark's durations and short ones. Gives `undefined` for anything else. */
export function durationMs(text: string): number | undefined {
  const rest = text
    .trim()
    .toLowerCase()
    .replace(/^interval\s+/, '');
  if (rest === '0') return 0;
  const terms = [...rest.matchAll(/(\d{1,15}(?:\.\d{1,9})?)\s*([a-z]+)\s*/gy)];
  if (terms.length === 0 || terms.map(([term]) => term).join('') !== rest) return undefined;
  let totalMs = 0;
  for (const [, amount, unit] of terms) {
    const unitMs = UNITS.find(([name]) => name.test(unit!))?.[1];
    if (unitMs === undefined) return undefined;
    totalMs += Math.round(Number(amount) * unitMs);
  }
  return Number.isSafeInteger(totalMs) ? totalMs : undefined;
}
