/**
 * In a chunk, a channel has a key for each unit and interval that its file states: its own key, followed by the
 * `Stated` number, and by a slash and the `Interval`. Each is left out where it is none.
 */
import { Interval, Stated } from '../../model/cells';
import type { ChannelKey } from '../../model/channels';

/** A channel, with a `Stated` unit and an `Interval` that some of its readings have. */
export type StatedChannel = [key: ChannelKey, unit: number, interval: number];

export function splitStagedKey(staged: string): StatedChannel {
  if (staged.endsWith(']')) return [staged, Stated.none, Interval.none];
  const end = staged.lastIndexOf(']') + 1;
  const slash = staged.indexOf('/', end);
  if (slash < 0) return [staged.slice(0, end), Number(staged.slice(end)), Interval.none];
  return [staged.slice(0, end), Number(staged.slice(end, slash)), Number(staged.slice(slash + 1))];
}

/** Numbers a chunk's channels anew, from the first row with a unit or an interval on. Earlier numbers stay. */
export class StatedKeys {
  readonly keys: string[];
  /** By key. */
  private readonly stated: StatedChannel[] = [];
  /** By interval and unit, and then by the channel's plain number. */
  private readonly numbers: Map<number, number[]>;

  /** `plain` may grow. */
  constructor(private readonly plain: readonly ChannelKey[]) {
    this.keys = [...plain];
    this.numbers = new Map([[0, [...plain.keys()]]]);
  }

  renumber(channels: Uint32Array, units?: Uint8Array, intervals?: Int32Array): void {
    let [unit, interval, numbers] = [0, 0, this.numbers.get(0)!];
    for (let row = 0; row < channels.length; row++) {
      if ((units && units[row] !== unit) || (intervals && intervals[row] !== interval)) {
        unit = units ? units[row]! : 0;
        interval = intervals ? intervals[row]! : 0;
        numbers = this.numbersOf(256 * interval + unit);
      }
      channels[row] = numbers[channels[row]!] ??= this.add(channels[row]!, unit, interval);
    }
  }

  /** Of the readings of one segment: each channel with a unit, and one for each other interval. */
  statedAmong(channels: Uint32Array): StatedChannel[] | undefined {
    const isSeen = new Uint8Array(this.keys.length);
    for (let i = 0; i < channels.length; i++) isSeen[channels[i]!] = 1;
    const met = new Set<number>([Interval.none]);
    const stated = this.stated.filter(
      ([, unit, interval], channel) => isSeen[channel] && (unit || met.size < met.add(interval).size),
    );
    return stated.length > 0 ? stated : undefined;
  }

  private numbersOf(stated: number): number[] {
    if (!this.numbers.has(stated)) this.numbers.set(stated, []);
    return this.numbers.get(stated)!;
  }

  private add(channel: number, unit: number, interval: number): number {
    this.stated[this.keys.length] = [this.plain[channel]!, unit, interval];
    return this.keys.push(`${this.plain[channel]}${unit || ''}${interval ? `/${interval}` : ''}`) - 1;
  }
}
