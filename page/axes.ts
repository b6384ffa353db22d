import type { ScaleOptions } from '@observablehq/plot';
import { DAY_MS } from '../model/calendar';
import { clock } from './wording';

/** The horizontal axes, for a chart that is `width` pixels wide. */

/** Ticks come up to one and a half times as close as they are asked to. */
const PIXELS_A_TICK = 110;
/** A label nearer than this to the right edge would be cut off. */
const EDGE_PX = 30;

function tickText(date: Date, spanDays: number): string {
  if (+date % DAY_MS !== 0) return clock(+date);
  const [weekday, day, month, year] = date.toUTCString().replace(',', '').split(' ');
  if (spanDays > 120 && day === '01') return `${month} ${year}`;
  return `${spanDays <= 16 ? `${weekday} ` : ''}${Number(day)} ${month}`;
}

/** Wall-clock time is counted as if it were UTC, so the reader's own zone plays no part. */
export function timeAxis(startMs: number, endMs: number, width: number): ScaleOptions {
  const spanMs = endMs - startMs;
  const tickFormat = (date: Date): string =>
    ((endMs - +date) / spanMs) * width < EDGE_PX ? '' : tickText(date, spanMs / DAY_MS);
  return { type: 'utc', domain: [startMs, endMs], ticks: Math.max(3, width / PIXELS_A_TICK), tickFormat, label: null };
}

export function hourAxis(width: number): ScaleOptions {
  const every = width < 420 ? 6 : 3;
  const ticks = Array.from({ length: 24 / every }, (_, index) => index * every);
  return { domain: [0, 24], ticks, tickFormat: (hour: number) => `${String(hour).padStart(2, '0')}:00`, label: null };
}
