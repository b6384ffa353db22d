/** The units that a file states travel with its readings, above the `Pass` in each time. */
import type { ChannelKey } from '../../model/channels';
import { PASS_SHIFT, type ReadingColumns } from './columns';
import type { ContentHash } from './content-hash';
import { hashInBlocks } from './hash-blocks';

const PASS_BITS = 2;
const UNIT_BITS = 3;
const UNIT_SHIFT = PASS_SHIFT + PASS_BITS;
const TIME_MASK = (1 << UNIT_SHIFT) - 1;

/** Of a segment in which some readings have a unit. */
export interface StatedUnits {
  /** Each channel with each `Stated` unit that it has. */
  channels: [key: ChannelKey, unit: number][];
  /** With the units. The segment's own is without, so that a unit that changes no result makes no day stale. */
  hash: ContentHash;
}

export function packUnits(passes: Uint8Array, units: Uint8Array): void {
  for (let row = 0; row < units.length; row++) passes[row]! |= units[row]! << PASS_BITS;
}

/** Takes the units out of `times`. */
export function unpackUnits(times: Uint32Array, units: Uint8Array): void {
  for (let i = 0; i < times.length; i++) {
    units[i] = times[i]! >>> UNIT_SHIFT;
    times[i]! &= TIME_MASK;
  }
}

/** The hashes of a segment whose times may hold units. */
export function hashWithUnits(
  readings: ReadingColumns,
  keys: readonly ChannelKey[],
  keyWords: Int32Array,
): { hash: ContentHash; stated?: StatedUnits } {
  const [times, units] = [readings.times.slice(), new Uint8Array(readings.times.length)];
  unpackUnits(times, units);
  const isSeen = new Uint8Array(keys.length << UNIT_BITS);
  const channels: StatedUnits['channels'] = [];
  for (let i = 0; i < units.length; i++) {
    const pair = (readings.channels[i]! << UNIT_BITS) | units[i]!;
    if (units[i] === 0 || isSeen[pair]) continue;
    isSeen[pair] = 1;
    channels.push([keys[readings.channels[i]!]!, units[i]!]);
  }
  const hash = hashInBlocks({ ...readings, times }, keyWords);
  return channels.length > 0 ? { hash, stated: { channels, hash: hashInBlocks(readings, keyWords) } } : { hash };
}
