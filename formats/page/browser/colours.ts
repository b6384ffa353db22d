import type { ScaleOptions } from '@observablehq/plot';
import { isDark } from './layout';

/** No scale here sets red against green, or tells two values apart by hue alone within one of its halves. */

const LEAST_SPAN_DEGREES = 4;
const SAMPLE_SIZE = 20_000;

/** The middle 98% of the values, so that one faulty reading washes out nothing. */
function middleOf(values: readonly (number | null)[], otherwise: number): [low: number, high: number] {
  const known = values.filter((value) => value !== null);
  const every = Math.ceil(known.length / SAMPLE_SIZE);
  const sorted = Float64Array.from(known.filter((_, index) => index % every === 0)).sort();
  const tail = Math.floor(sorted.length / 100);
  return [sorted[tail] ?? otherwise, sorted.at(-1 - tail) ?? otherwise];
}

/** ColorBrewer's blue, yellow and red. */
export function temperatureColours(degrees: readonly (number | null)[], label: string): ScaleOptions {
  const [low, high] = middleOf(degrees, 20);
  const padding = Math.max(0, LEAST_SPAN_DEGREES - (high - low)) / 2;
  const domain = [Math.floor(low - padding), Math.ceil(high + padding)];
  return { type: 'linear', scheme: 'RdYlBu', reverse: true, domain, clamp: true, label };
}

/** The least fades into the page. */
function fading(light: string[], dark: string[], domain: number[], label: string): ScaleOptions {
  return { type: 'linear', domain, range: isDark() ? dark : light, interpolate: 'lab', clamp: true, label };
}

export function gaugeColours(values: readonly (number | null)[], label: string): ScaleOptions {
  const [low, high] = middleOf(values, 0);
  const domain = [low, high > low ? high : low + 1];
  return { ...fading(['#e6f4f1', '#3aa6a0', '#073b4c'], ['#1f3038', '#2a9d97', '#d7fbef'], domain, label), nice: true };
}

export function quantityColours(values: readonly (number | null)[], label: string): ScaleOptions {
  const [low, high] = middleOf(values, 0);
  const top = high > 0 ? high : values.reduce<number>((most, value) => Math.max(most, value ?? 0), 0);
  const domain = [Math.min(low, 0), top || 1];
  return { ...fading(['#fdf3dc', '#e5962d', '#6b2c05'], ['#33291c', '#c97f1e', '#ffeab8'], domain, label), nice: true };
}

/** The top of a scale of percentages. Over a whole day even a busy room is seldom in use for a third of the time. */
export function topPercent(percents: readonly (number | null)[]): number {
  const most = percents.reduce<number>((top, percent) => Math.max(top, percent || 0), 0);
  return most === 0 ? 100 : Math.ceil(most / 10) * 10;
}

export function stateColours(percents: readonly (number | null)[], label: string): ScaleOptions {
  return fading(['#f0eefa', '#8f7fdc', '#2f1d7a'], ['#262b38', '#7d6bd9', '#e6ddff'], [0, topPercent(percents)], label);
}
