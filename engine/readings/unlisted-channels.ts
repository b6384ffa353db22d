/** Each channel costs memory for every day that has it, so the number of those that no device lists has a limit. */
import { type ChannelKey, channelNameOf } from '../../model/channels';
import { Refusal } from '../../model/faults';
import { grouped } from '../../model/text';
import type { ReadSplit } from '../ingest/file-account';

/** So many are always taken. */
const STATED_LIMIT = 200_000;
/** They are counted from a sample, whose error at this number is 3%. */
export const MAX_UNLISTED = 250_000;
/** Many packs are under way before any is counted, so files with more are staged one by one. */
export const MAX_UNLISTED_IN_PACK = 10_000;
/** The sample has one key in 2 to the power of this. */
const SAMPLE_BITS = 8;

/** Of the first of a key's `hashKeys`. So every file samples the same keys, and their samples can be united. */
export function isSampled(word: number): boolean {
  return Math.imul(word ^ (word >>> 15), 0x9e3779b1) >>> (32 - SAMPLE_BITS) === 0;
}

export function tooManyChannels(path: string, example: ChannelKey): Refusal {
  return new Refusal(
    `The readings name over ${grouped(STATED_LIMIT)} channels that the devices do not list, such as ${channelNameOf(example)} in ${path}. ` +
      'If the ids are in another column, name it with --column SensorId=HEADER. ' +
      'Otherwise list them in the devices, or leave such files out with --exclude.',
  );
}

/** Counts over all files, whether they were staged now or earlier, without a look at their chunks. */
export class UnlistedChannels {
  private readonly sample = new Set<ChannelKey>();

  constructor(private readonly isListed: (key: ChannelKey) => boolean) {}

  /** Throws past the limit. */
  add(path: string, { sampledKeys = [] }: ReadSplit): void {
    for (const key of sampledKeys) {
      if (this.sample.has(key) || this.isListed(key)) continue;
      if (this.sample.add(key).size * 2 ** SAMPLE_BITS > MAX_UNLISTED) throw tooManyChannels(path, key);
    }
  }
}
