import {
  countsOfRejects,
  excessOfRejects,
  MAX_LISTED_REJECTS,
  type Rejected,
  unreadable,
} from '../../model/accounting';
import type { Screening } from '../../model/rooms/day-record';
import { type ChannelKey, channelNameOf } from '../../model/rooms/devices';
import { commonest, type Tally, type UnknownChannel } from '../../model/rooms/tally';
import { TICKS_PER_DEGREE } from '../../model/rooms/temperature';
import { nearestName } from '../../model/text';
import { FATE_NAMES, Fate, KIND_MASK, Kind } from './fates';
import type { JoinedDay } from './join-devices';
import { lineOf } from './read-day';
import { settleRepeats } from './repeats';

export interface ScreenedDay extends Screening {
  day: number;
  rooms: number;
}

/** How many readings each channel has of each fate, and the sum of each device's used values. */
function countFates({ keys, channels, values, fates, devices, periods }: JoinedDay): {
  byChannel: Uint32Array;
  counts: Float64Array;
  sums: Float64Array;
} {
  const byChannel = new Uint32Array(keys.length * FATE_NAMES.length);
  const counts = new Float64Array(periods.targets.length);
  const sums = new Float64Array(periods.targets.length);
  const width = FATE_NAMES.length;
  for (let i = 0; i < fates.length; i++) {
    const fate = fates[i]!;
    byChannel[channels[i]! * width + fate]!++;
    if (fate !== Fate.used) continue;
    counts[devices[i]!]!++;
    sums[devices[i]!]! += values[i]!;
  }
  return { byChannel, counts, sums };
}

function rejectsOf({ origins, fates }: JoinedDay): Rejected[] {
  const found = new Map<string, Rejected[]>();
  for (const origin of origins) {
    const { file, version, start, end } = origin;
    const byFate = found.get(file) ?? [];
    found.set(file, byFate);
    for (let i = start; i < end; i++) {
      const fate = fates[i]!;
      if (fate < Fate.malformed) continue;
      byFate[fate] ??= { file, version, reason: FATE_NAMES[fate]!, count: 0, lines: [] };
      if (byFate[fate].count++ < MAX_LISTED_REJECTS) byFate[fate].lines.push(lineOf(origin, i));
    }
  }
  return [...found.values()].flat();
}

/**
 * The distinct readings of each channel of a known type. Implausible ones count, so that a narrower `--plausible`
 * is a changed setting and not a loss.
 */
function distinctReadings(day: JoinedDay, usedByDevice: Float64Array, hasImplausible: boolean): [ChannelKey, number][] {
  const { keys, devices, periods } = day;
  const revived = (fate: number): number => (fate === Fate.implausible ? Fate.used : fate);
  const fates = hasImplausible ? settleRepeats(day, keys.length, day.fates.map(revived)) : undefined;
  const counts = fates ? new Float64Array(usedByDevice.length) : usedByDevice;
  for (let i = 0; fates && i < fates.length; i++) if (fates[i] === Fate.used) counts[devices[i]!]!++;

  const distinct = new Map<ChannelKey, number>();
  for (const [period, count] of counts.entries()) {
    const key = periods.keys[period]!;
    if (count > 0 && (periods.targets[period]! & KIND_MASK) !== Kind.other)
      distinct.set(key, (distinct.get(key) ?? 0) + count);
  }
  return [...distinct];
}

function unknownChannelsOf({ keys, periods }: JoinedDay, counts: readonly number[]): UnknownChannel[] {
  const unknown = commonest(counts.flatMap((count, channel) => (count > 0 ? [{ key: keys[channel]!, count }] : [])));
  if (unknown.length === 0) return unknown;
  const heard = new Set(keys);
  const silent = periods.keys.filter((key) => !heard.has(key)).map(channelNameOf);
  return unknown.map((channel) => ({ ...channel, nearMatch: nearestName(channelNameOf(channel.key), silent) }));
}

function unitlessOf({ periods }: JoinedDay, counts: Float64Array, sums: Float64Array): Tally['unitless'] {
  const unitless = { count: 0, sumCelsius: 0 };
  for (const [period, count] of counts.entries()) {
    if (!periods.isUnitless[period]) continue;
    const millionths = sums[period]! - count * periods.freezingMillionths[period]!;
    unitless.count += count;
    unitless.sumCelsius += (millionths * periods.ticksPerMillionth[period]!) / TICKS_PER_DEGREE;
  }
  return unitless;
}

function faultOf(
  { origins, fates }: JoinedDay,
  { rows, unknownChannels }: Tally,
  rejects: Rejected[],
  maxRejects: string,
): string | undefined {
  for (const file of new Set(rejects.map((rejected) => rejected.file))) {
    const count = origins.reduce((sum, origin) => sum + (origin.file === file ? origin.end - origin.start : 0), 0);
    const excess = excessOfRejects(
      rejects.filter((rejected) => rejected.file === file),
      count,
      maxRejects,
    );
    if (excess) return unreadable(file, `on this day, ${excess}`);
  }
  const { 'unknown-channel': unknown = 0, malformed = 0 } = rows.rejected;
  if (unknown === 0 || unknown + malformed < fates.length) return undefined;
  const example = channelNameOf(unknownChannels[0]!.key);
  return `None of the day's readings is from a channel that the devices list (the commonest is ${example}). Check --devices.`;
}

/** Accounts for every reading of a day whose repeats are settled. */
export function screenDay(day: JoinedDay, { data }: { data: { maxRejects: string } }): ScreenedDay {
  const { byChannel, counts, sums } = countFates(day);
  const ofFate = (fate: number): number[] =>
    day.keys.map((_, channel) => byChannel[channel * FATE_NAMES.length + fate]!);
  const total = (fate: number): number => ofFate(fate).reduce((sum, count) => sum + count, 0);
  const accepted = { used: total(Fate.used), repeats: total(Fate.repeat), empty: total(Fate.empty) };
  const rejects = accepted.used + accepted.repeats + accepted.empty < day.fates.length ? rejectsOf(day) : [];
  const tally = {
    rows: { ...countsOfRejects(rejects), ...accepted },
    unknownChannels: unknownChannelsOf(day, ofFate(Fate['unknown-channel'])),
    unitless: unitlessOf(day, counts, sums),
  };
  return {
    day: day.day,
    rooms: day.rooms.length,
    tally,
    rejects,
    channels: distinctReadings(day, counts, total(Fate.implausible) > 0),
    fault: faultOf(day, tally, rejects, data.maxRejects),
  };
}
