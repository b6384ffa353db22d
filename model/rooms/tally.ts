import { addCounts, noRows, type RowCounts } from '../accounting';
import { compareCodePoints } from '../text';
import type { ChannelKey } from './devices';

const MAX_UNKNOWN_CHANNELS = 20;

/** What became of the readings of one day, or of many. Its size is bounded, so it may pass through Temporal. */
export interface Tally {
  rows: RowCounts;
  /** The commonest channels that have readings and no device, with their counts. */
  unknownChannels: [ChannelKey, number][];
  /** The temperatures whose channel names no unit: the ground for suggesting `--unit C`. The sum is approximate. */
  unitless: { count: number; sumCelsius: number };
}

export function emptyTally(): Tally {
  return { rows: noRows(), unknownChannels: [], unitless: { count: 0, sumCelsius: 0 } };
}

export function commonest(counts: Iterable<readonly [ChannelKey, number]>): [ChannelKey, number][] {
  const sums = new Map<ChannelKey, number>();
  for (const [key, count] of counts) sums.set(key, (sums.get(key) ?? 0) + count);
  return [...sums].sort(([a, m], [b, n]) => n - m || compareCodePoints(a, b)).slice(0, MAX_UNKNOWN_CHANNELS);
}

export function addTallies(a: Tally, b: Tally): Tally {
  return {
    rows: addCounts(a.rows, b.rows),
    unknownChannels: commonest([...a.unknownChannels, ...b.unknownChannels]),
    unitless: { count: a.unitless.count + b.unitless.count, sumCelsius: a.unitless.sumCelsius + b.unitless.sumCelsius },
  };
}
