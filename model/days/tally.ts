import { addCounts, noRows, type RowCounts } from '../accounting';
import { boundedMessage } from '../bounded';
import { type ChannelKey, clippedKey } from '../channels';
import { compareCodePoints } from '../text';
import { type Conflicts, commonestConflicts } from './conflicts';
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
  /** The first few things that a job had to say of single days. */
  warnings?: string[];
  notes?: Note[];
  /** The commonest of them. */
  conflicts?: Conflicts[];
}

export function emptyTally(): Tally {
  return { rows: noRows(), unknownChannels: [] };
}

export function commonest(channels: readonly UnknownChannel[]): UnknownChannel[] {
  const sums = new Map<ChannelKey, UnknownChannel>();
  for (const channel of channels) {
    const earlier = sums.get(channel.key);
    sums.set(channel.key, { ...channel, ...earlier, count: channel.count + (earlier?.count ?? 0) });
  }
  return [...sums.values()]
    .sort((a, b) => b.count - a.count || compareCodePoints(a.key, b.key))
    .slice(0, MAX_UNKNOWN_CHANNELS)
    .map((channel) => ({ ...channel, key: clippedKey(channel.key) }));
}

export function addTallies(a: Tally, b: Tally): Tally {
  const warnings = [...new Set([...(a.warnings ?? []), ...(b.warnings ?? [])])]
    .slice(0, MAX_WARNINGS)
    .map(boundedMessage);
  const conflicts = commonestConflicts([...(a.conflicts ?? []), ...(b.conflicts ?? [])]);
  const notes = sumNotes([...(a.notes ?? []), ...(b.notes ?? [])]);
  return {
    ...(conflicts.length > 0 && { conflicts }),
    ...(notes.length > 0 && { notes }),
    ...(warnings.length > 0 && { warnings }),
    rows: addCounts(a.rows, b.rows),
    unknownChannels: commonest([...a.unknownChannels, ...b.unknownChannels]),
  };
}
