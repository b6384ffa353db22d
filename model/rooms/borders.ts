import { Mark } from '../cells';
import type { ChannelKey } from '../channels';
import type { Measure } from './measures';

/** What a day of rooms offers to its neighbours. Ledgers hold this form. */

/**
 * An instant, and ticks, `on` or `off` as a truth, or null for an empty or a doubtful reading.
 * Where a meter's border leaves readings
 * out, the next one tells how many changes led to it, and their mean size. Older borders do not say.
 * An amount's interval has its start, its millionths or null for an overlap, 0 changes, and its ms for a size.
 */
export type EdgeReading = readonly [atMs: number, value: number | boolean | null, changes?: number, size?: number];

export interface Border {
  /** In order of time: a held channel's first and last reading, and those of a meter that can bear on another day. */
  channels: Record<ChannelKey, EdgeReading[]>;
  /** The day had readings of a measure that is not held, so the next is expected to have some too. */
  isRegular?: true;
}

/** The readings of a channel's other days that a day needs. A meter that `isSound` has nothing left to judge. */
export type ChannelEdges = Record<
  ChannelKey,
  {
    before: EdgeReading[];
    after: EdgeReading[];
    isSound?: boolean;
    /** Steps that a kept day has its share of. A meter's readings strictly between these instants are glitches. */
    passedOver?: [fromMs: number, untilMs: number][];
  }
>;

/** V8 would copy a plain object's values for every third key that it gains, up to a thousand keys. */
export function byChannel<Value>(): Record<ChannelKey, Value> {
  return Object.create(null);
}

export function edgeReadingOf(atMs: number, value: number): EdgeReading {
  if (value === Mark.empty) return [atMs, null];
  return [atMs, value === Mark.yes || value === Mark.no ? value === Mark.yes : value];
}

/** Ticks, or a `Mark`. */
export function numberOf([, value]: EdgeReading): number {
  if (typeof value === 'number') return value;
  return value === null ? Mark.empty : value ? Mark.yes : Mark.no;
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
