import type { ScaleOptions } from '@observablehq/plot';
import { darkScheme } from './dom';

/** No scale here sets red against green, or tells two values apart by hue alone within one of its halves. */

const LEAST_SPAN_CELSIUS = 4;
const SAMPLE_SIZE = 20_000;

/** ColorBrewer's blue, yellow and red, over the middle 98% of the values, so that one faulty reading washes out nothing. */
export function temperatureColours(celsius: readonly number[], label: string): ScaleOptions {
  const every = Math.ceil(celsius.length / SAMPLE_SIZE);
  const sorted = Float64Array.from(celsius.filter((_, index) => index % every === 0)).sort();
  const tail = Math.floor(sorted.length / 100);
  const [low, high] = [sorted[tail] ?? 20, sorted.at(-1 - tail) ?? 20];
  const padding = Math.max(0, LEAST_SPAN_CELSIUS - (high - low)) / 2;
  const domain = [Math.floor(low - padding), Math.ceil(high + padding)];
  return { type: 'linear', scheme: 'RdYlBu', reverse: true, domain, clamp: true, label };
}

/** The top of a scale of percentages. Over a whole day even a busy room is seldom in use for a third of the time. */
export function topPercent(percents: readonly (number | null)[]): number {
  const most = percents.reduce<number>((top, percent) => Math.max(top, percent || 0), 0);
  return most === 0 ? 100 : Math.ceil(most / 10) * 10;
}

/** An empty room fades into the page. */
export function presenceColours(percents: readonly (number | null)[]): ScaleOptions {
  const range = darkScheme.matches ? ['#262b38', '#7d6bd9', '#e6ddff'] : ['#f0eefa', '#8f7fdc', '#2f1d7a'];
  return { type: 'linear', domain: [0, topPercent(percents)], range, interpolate: 'lab', label: 'Time occupied (%)' };
}
