/** In a chunk, a channel has a key for each unit that it is stated in: its own, followed by the `Stated` number. */
import { Stated } from '../../model/cells';
import type { ChannelKey } from '../../model/channels';

/** A channel, and a `Stated` unit that some of its readings have. */
export type StatedChannel = [key: ChannelKey, unit: number];

export function splitStagedKey(staged: string): StatedChannel {
  if (staged.endsWith(']')) return [staged, Stated.none];
  const end = staged.lastIndexOf(']') + 1;
  return [staged.slice(0, end), Number(staged.slice(end))];
}

/** Numbers a chunk's channels anew, from the first row with a unit on. Those that were numbered before stay. */
export class KeysWithUnits {
  readonly keys: string[];
  /** By `Stated` unit, and then by the channel's plain number. */
  private readonly numbers: number[][];

  /** `plain` may grow. */
  constructor(private readonly plain: readonly ChannelKey[]) {
    this.keys = [...plain];
    this.numbers = [[...plain.keys()]];
  }

  renumber(channels: Uint32Array, units?: Uint8Array): void {
    const { numbers } = this;
    for (let row = 0; row < channels.length; row++) {
      const unit = units ? units[row]! : 0;
      channels[row] = numbers[unit]?.[channels[row]!] ?? this.add(channels[row]!, unit);
    }
  }

  /** Of the readings of one segment. */
  statedAmong(channels: Uint32Array): StatedChannel[] | undefined {
    const isSeen = new Uint8Array(this.keys.length);
    for (let i = 0; i < channels.length; i++) isSeen[channels[i]!] = 1;
    const stated = this.keys.filter((key, channel) => isSeen[channel] && !key.endsWith(']')).map(splitStagedKey);
    return stated.length > 0 ? stated : undefined;
  }

  private add(channel: number, unit: number): number {
    const key = this.plain[channel]! + (unit || '');
    this.numbers[unit] ??= [];
    this.numbers[unit][channel] = this.keys.length;
    return this.keys.push(key) - 1;
  }
}
