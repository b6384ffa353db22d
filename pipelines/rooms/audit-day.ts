import { FATE_NAMES, Fate, FIRST_REJECT } from '../../ingest/fates';
import { lineOf } from '../../ingest/staging/read-day';
import {
  countsOfRejects,
  excessOfRejects,
  MAX_LISTED_REJECTS,
  type Rejected,
  unreadable,
} from '../../model/accounting';
import { type ChannelKey, channelNameOf } from '../../model/channels';
import type { Audit, ChannelReadings } from '../../model/days/day-record';
import { quartersOf } from '../../model/days/quarters';
import { commonest, type Tally, type UnknownChannel } from '../../model/days/tally';
import type { Border } from '../../model/rooms/borders';
import { TICKS_PER_DEGREE } from '../../model/rooms/temperature';
import { nearestName } from '../../model/text';
import { conflictsOf } from './conflicts';
import { coverageOf } from './coverage';
import { type MeasuredDay, measureDevices } from './measure-devices';
import { notesOf } from './notes';
import { Takes } from './periods';
import { markRepeats } from './repeats';

export interface AuditedDay extends Audit {
  day: number;
  rooms: number;
}

function rejectsOf({ origins, fates, fateCounts }: MeasuredDay): Rejected[] {
  if (fateCounts.slice(FIRST_REJECT).every((count) => count === 0)) return [];
  const found = new Map<string, Rejected[]>();
  for (const origin of origins) {
    const { file, version, start, end } = origin;
    const byFate = found.get(file) ?? [];
    found.set(file, byFate);
    for (let i = start; i < end; i++) {
      const fate = fates[i]!;
      if (fate < FIRST_REJECT) continue;
      byFate[fate] ??= { file, version, reason: FATE_NAMES[fate]!, count: 0, lines: [] };
      if (byFate[fate].count++ < MAX_LISTED_REJECTS) byFate[fate].lines.push(lineOf(origin, i));
    }
  }
  return [...found.values()].flat();
}

function withDoubtedUsed(day: MeasuredDay): MeasuredDay {
  const doubted: number[] = [Fate.implausible, Fate.flagged, Fate['meter-glitch'], Fate.deleted];
  const { devices, periods } = day;
  // An empty reading ends a held value, so it may not be lost either.
  const countsEmpties = day.fateCounts[Fate.empty]! > 0 && periods.measures.some((measure) => measure?.holdMs);
  if (!countsEmpties && doubted.every((fate) => day.fateCounts[fate] === 0)) return day;
  const fates = day.fates.map((fate, i) =>
    (fate === Fate.empty ? periods.measures[devices[i]!]?.holdMs : doubted.includes(fate)) ? Fate.used : fate,
  );
  return measureDevices({ ...day, fates: markRepeats(day, day.keys.length, fates) });
}

/**
 * The distinct readings of each channel. Implausible, flagged and deleted ones and glitches count, so that a narrower
 * `--plausible` or `--quality`, or a neighbour's late reading, is a change and not a loss.
 */
function readingsByChannel(day: MeasuredDay): Pick<Audit, 'channels' | 'idleChannels'> {
  const { keys, takes } = day.periods;
  const [known, idle] = [new Map<ChannelKey, ChannelReadings>(), new Map<ChannelKey, ChannelReadings>()];
  const { figures, quarters } = withDoubtedUsed(day);
  for (const [device, { count, firstMs, lastMs }] of figures.entries()) {
    if (count === 0) continue;
    const distinct = takes[device] === Takes.anything ? idle : known;
    const key = keys[device]!;
    // A channel's periods come in order of time.
    const [, earlierCount = 0, earliestMs = firstMs, , earlier] = distinct.get(key) ?? [];
    distinct.set(key, [key, earlierCount + count, earliestMs, lastMs, quartersOf(quarters, device, earlier)]);
  }
  return { channels: [...known.values()], idleChannels: [...idle.values()] };
}

function fillsSlots({ periods, figures, held }: MeasuredDay): boolean {
  if (held.some(({ values }) => values.length > 0)) return true;
  return figures.some(({ count, max }, device) => {
    const measure = periods.measures[device];
    return count > 0 && measure !== undefined && (measure.kind !== 'state' || measure.isNamed || max > 0);
  });
}

function borderOf({ periods, figures, border: channels }: MeasuredDay): Border | undefined {
  const isRegular = periods.measures.some(
    (measure, device) => measure && !measure.holdMs && figures[device]!.count > 0,
  );
  return channels && { channels, ...(isRegular && { isRegular }) };
}

function unknownChannelsOf({ keys, channels, fates, fateCounts, periods }: MeasuredDay): UnknownChannel[] {
  if (fateCounts[Fate['unknown-channel']] === 0) return [];
  const counts = new Uint32Array(keys.length);
  for (let i = 0; i < fates.length; i++) if (fates[i] === Fate['unknown-channel']) counts[channels[i]!]!++;
  const unknown = commonest(
    keys.map((key, channel) => ({ key, count: counts[channel]! })).filter(({ count }) => count > 0),
  );
  const heard = new Set(keys);
  const silent = periods.keys.filter((key) => !heard.has(key)).map(channelNameOf);
  return unknown.map((channel) => ({ ...channel, nearMatch: nearestName(channelNameOf(channel.key), silent) }));
}

function unitlessOf({ periods, figures }: MeasuredDay): Tally['unitless'] {
  const unitless = { count: 0, sumCelsius: 0 };
  for (const [device, { count, sum }] of figures.entries()) {
    if (!periods.isUnitless[device]) continue;
    const millionths = sum - count * periods.zeroMillionths[device]!;
    unitless.count += count;
    unitless.sumCelsius += (millionths * periods.ticksPerMillionth[device]!) / TICKS_PER_DEGREE;
  }
  return unitless;
}

function faultOf(
  { origins, fates }: MeasuredDay,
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

/** Accounts for every reading of a day. */
export function auditDay(day: MeasuredDay, { data }: { data: { maxRejects: string } }): AuditedDay {
  const { fateCounts } = day;
  const rejects = rejectsOf(day);
  const repeats = fateCounts[Fate.repeat]! + fateCounts[Fate.corrected]! + fateCounts[Fate.deleted]!;
  const accepted = { used: fateCounts[Fate.used]!, repeats, empty: fateCounts[Fate.empty]! };
  const notes = notesOf(day);
  const tally = {
    rows: { ...countsOfRejects(rejects), ...accepted },
    unknownChannels: unknownChannelsOf(day),
    unitless: unitlessOf(day),
    conflicts: conflictsOf(day),
    ...(notes.length > 0 && { notes }),
  };
  return {
    day: day.day,
    rooms: day.rooms.length,
    tally,
    rejects,
    ...readingsByChannel(day),
    fillsSlots: fillsSlots(day),
    coverage: coverageOf(day),
    border: borderOf(day),
    fault: faultOf(day, tally, rejects, data.maxRejects),
  };
}
