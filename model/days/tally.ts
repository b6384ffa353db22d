import { addCounts, noRows, type RowCounts } from '../accounting';
import type { ChannelKey } from '../channels';
import { compareCodePoints } from '../text';
import { type Note, sumNotes } from './notes';

const MAX_UNKNOWN_CHANNELS = 20;
const MAX_WARNINGS = 5;

/** A channel that has readings and no device. */
export interface UnknownChannel {
  key: ChannelKey;
  count: number;
  /** The name of a like channel that has a device and no readings. */
  nearMatch?: string;
}

/** What became of the readings of one day, or of many. Its size is bounded, so it may pass through Temporal. */
export interface Tally {
  rows: RowCounts;
  /** The commonest of them. */
  unknownChannels: UnknownChannel[];
  /** The temperatures whose channel names no unit: the ground for suggesting `--unit C`. The sum is approximate. */
  unitless: { count: number; sumCelsius: number };
  /** The first few things that a job had to say of single days. */
  warnings?: string[];
  notes?: Note[];
}

export function emptyTally(): Tally {
  return { rows: noRows(), unknownChannels: [], unitless: { count: 0, sumCelsius: 0 } };
}

export function commonest(channels: readonly UnknownChannel[]): UnknownChannel[] {
  const sums = new Map<ChannelKey, UnknownChannel>();
  for (const channel of channels) {
    const earlier = sums.get(channel.key);
    sums.set(channel.key, { ...channel, ...earlier, count: channel.count + (earlier?.count ?? 0) });
  }
  return [...sums.values()]
    .sort((a, b) => b.count - a.count || compareCodePoints(a.key, b.key))
    .slice(0, MAX_UNKNOWN_CHANNELS);
}

export function addTallies(a: Tally, b: Tally): Tally {
  const warnings = [...new Set([...(a.warnings ?? []), ...(b.warnings ?? [])])].slice(0, MAX_WARNINGS);
  const notes = sumNotes([...(a.notes ?? []), ...(b.notes ?? [])]);
  return {
    ...(notes.length > 0 && { notes }),
    ...(warnings.length > 0 && { warnings }),
    rows: addCounts(a.rows, b.rows),
    unknownChannels: commonest([...a.unknownChannels, ...b.unknownChannels]),
    unitless: { count: a.unitless.count + b.unitless.count, sumCelsius: a.unitless.sumCelsius + b.unitless.sumCelsius },
  };
}
