import type { ScaleOptions } from '@observablehq/plot';
import { DAY_MS, HOUR_MS } from '../../../model/calendar';
import { clock } from './wording';

/** The horizontal axes, for a chart that is `width` pixels wide. */

/** The room that a label such as `Wed 12 Sep` needs. */
const LABEL_PX = 76;
const MONTH_MS = 30 * DAY_MS;
const TICK_STEPS_MS = [
  ...[1, 3, 6, 12].map((hours) => hours * HOUR_MS),
  ...[1, 2, 3, 4, 7, 14].map((days) => days * DAY_MS),
];
const TICK_MONTHS = [1, 2, 3, 4, 6, 12, 24, 60, 120, 600];

function monthStarts(startMs: number, endMs: number, every: number): number[] {
  const starts = [];
  for (
    const date = new Date(new Date(startMs).setUTCDate(1));
    +date < endMs;
    date.setUTCMonth(date.getUTCMonth() + 1)
  ) {
    if (+date >= startMs && (date.getUTCFullYear() * 12 + date.getUTCMonth()) % every === 0) starts.push(+date);
  }
  return starts;
}

/** Wall-clock time is counted as if it were UTC, so the reader's own zone plays no part. */
export function timeAxis(startMs: number, endMs: number, width: number): ScaleOptions {
  const labelMs = ((endMs - startMs) * LABEL_PX) / width;
  const stepMs = TICK_STEPS_MS.find((one) => one >= labelMs);
  const ticksMs = stepMs
    ? Array.from({ length: Math.ceil((endMs - startMs) / stepMs) }, (_, index) => startMs + index * stepMs)
    : monthStarts(startMs, endMs, TICK_MONTHS.find((months) => months * MONTH_MS >= labelMs) ?? TICK_MONTHS.at(-1)!);
  const tickFormat = (date: Date): string => {
    if (+date % DAY_MS !== 0) return clock(+date);
    const [weekday, day, month, year] = date.toUTCString().replace(',', '').split(' ');
    return stepMs ? `${weekday} ${Number(day)} ${month}` : `${month} ${year}`;
  };
  // A label too near the end would be cut off.
  const ticks = ticksMs.filter((tickMs) => endMs - tickMs > labelMs / 2).map((tickMs) => new Date(tickMs));
  return { type: 'utc', domain: [startMs, endMs], ticks, tickFormat, label: null };
}

export function hourAxis(width: number): ScaleOptions {
  const every = width < 420 ? 6 : 3;
  const ticks = Array.from({ length: 24 / every }, (_, index) => index * every);
  return { domain: [0, 24], ticks, tickFormat: (hour: number) => `${String(hour).padStart(2, '0')}:00`, label: null };
}
