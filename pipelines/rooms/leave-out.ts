/** What the steps that raise doubts share. */
import { Fate } from '../../engine/ingest/fates';
import { MS_MASK } from '../../engine/readings/columns';
import { lineOf, type Origin } from '../../engine/readings/read-day';
import { clockOf, DAY_MS } from '../../model/calendar';
import { channelNameOf, idsOf } from '../../model/channels';
import { type Doubt, distinctDoubts } from '../../model/notices/table';
import { compareCodePoints } from '../../model/text';
import type { JoinedDay } from './join-devices';

export function originOf({ origins }: Pick<JoinedDay, 'origins'>, reading: number): Origin {
  let [low, high] = [0, origins.length - 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (origins[middle]!.end <= reading) low = middle + 1;
    else high = middle;
  }
  return origins[low]!;
}

/** Where the corrections start. They come last in a day. */
export function firstCorrectionOf({ origins, channels }: JoinedDay): number {
  return origins.find(({ corrects }) => corrects)?.start ?? channels.length;
}

/** A reading, as a doubt's message names it. */
export function seenAt(day: JoinedDay, reading: number): { channel: string; place: string; time: string } {
  const origin = originOf(day, reading);
  return {
    channel: channelNameOf(day.keys[day.channels[reading]!]!),
    place: `${origin.file}:${lineOf(origin, reading)}`,
    time: clockOf(day.times[reading]! & MS_MASK),
  };
}

/** One of each code and subject. Neither the choice nor the order depends on how a day is cut into shards. */
export function orderedDoubts(doubts: readonly Doubt[]): Doubt[] {
  const keyOf = ({ code, subject, message }: Doubt): string => `${code}\0${subject}\0${message}`;
  return distinctDoubts(doubts.toSorted((a, b) => compareCodePoints(keyOf(a), keyOf(b))));
}

/** Whether a reading was found to have a device. Any other's is 0. */
export function hasDevice({ fates }: Pick<JoinedDay, 'fates'>, reading: number): boolean {
  return fates[reading] !== Fate['unknown-channel'] && fates[reading] !== Fate.malformed;
}

/** Marks a reading as doubtful, unless it has no bearing on a figure. An empty one would end a held value. */
export function leaveOut({ fates, devices, periods }: JoinedDay, reading: number): void {
  const fate = fates[reading];
  const counts = fate === Fate.empty ? periods.measures[devices[reading]!]?.holdMs : fate === Fate.used;
  if (counts || fate === Fate.implausible) fates[reading] = Fate.doubtful;
}

/** Leaves out the rows of doubtful files. `fates` are changed in place. */
export function withFileDoubts(day: JoinedDay): JoinedDay {
  const { origins, keys, channels, times } = day;
  if (!origins.some(({ doubts }) => doubts?.length)) return day;
  const channelIds = keys.map((key) => idsOf(key)[1].toLowerCase());
  for (const { doubts = [], start, end } of origins) {
    for (const { channels: ids, span } of doubts) {
      const named = ids && new Set(ids.map((id) => id.toLowerCase()));
      for (let i = start; i < end; i++) {
        const wallMs = day.day * DAY_MS + (times[i]! & MS_MASK);
        if (span && (wallMs < span.firstMs || wallMs > span.lastMs)) continue;
        if (!named || named.has(channelIds[channels[i]!]!)) leaveOut(day, i);
      }
    }
  }
  const raised = distinctDoubts(origins.flatMap(({ doubts = [] }) => doubts));
  return { ...day, doubts: [...day.doubts, ...raised.map(({ channels: _, span: __, ...doubt }) => doubt)] };
}
