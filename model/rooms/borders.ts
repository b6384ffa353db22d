import { Mark } from '../cells';
import type { ChannelKey } from '../channels';
import type { Measure } from './measures';
import type { Register } from './registers';

/** What a day of rooms offers to its neighbours. Ledgers hold this form. */

/** An instant, and ticks, `on` or `off` as a truth, or null for an empty reading. */
export type EdgeReading = readonly [atMs: number, value: number | boolean | null];

export interface Border {
  /** In order of time: a held channel's first and last reading, and those of a meter that can bear on another day. */
  channels: Record<ChannelKey, EdgeReading[]>;
  /** The day had readings of a measure that is not held, so the next is expected to have some too. */
  isRegular?: true;
}

/** The readings of a channel's other days that a day needs, in order of time. */
export type ChannelEdges = Record<ChannelKey, { before: EdgeReading[]; after: EdgeReading[] }>;

export function edgeReadingOf(atMs: number, value: number): EdgeReading {
  if (value === Mark.empty) return [atMs, null];
  return [atMs, value === Mark.yes || value === Mark.no ? value === Mark.yes : value];
}

/** Ticks, or a `Mark`. */
export function numberOf([, value]: EdgeReading): number {
  if (typeof value === 'number') return value;
  return value === null ? Mark.empty : value ? Mark.yes : Mark.no;
}

export function registerOf(readings: readonly EdgeReading[]): Register {
  return { atMs: new Float64Array(readings.map(([atMs]) => atMs)), values: new Float64Array(readings.map(numberOf)) };
}

export function isOn({ above = 0 }: Measure, value: number): boolean {
  return value > above && value !== Mark.no;
}

export function mergeBorders(older: Border, newer: Border): Border {
  const channels = { ...older.channels };
  for (const [key, readings] of Object.entries(newer.channels)) {
    const times = new Set(readings.map(([atMs]) => atMs));
    const others = (channels[key] ?? []).filter(([atMs]) => !times.has(atMs));
    channels[key] = [...others, ...readings].sort(([a], [b]) => a - b);
  }
  return { ...older, ...newer, channels };
}
