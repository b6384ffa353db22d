import { Fate } from '../../engine/ingest/fates';
import { holdsMessages } from '../../engine/ingest/job-file';
import { countsOfRejects, excessOfRejects, totalRejected, unreadable } from '../../model/accounting';
import { HOUR_MS } from '../../model/calendar';
import { channelNameOf } from '../../model/channels';
import { commonestConflicts } from '../../model/days/conflicts';
import type { Audit, ChannelReadings } from '../../model/days/day-record';
import { sumNotes } from '../../model/days/notes';
import { hasQuarters, quartersOf } from '../../model/days/quarters';
import { commonest, type Tally, type UnknownChannel } from '../../model/days/tally';
import { type Border, byChannel } from '../../model/rooms/borders';
import { nearestName } from '../../model/text';
import { DayStat, FIGURES, type Findings } from './findings';
import { spansOf } from './intervals/spans';
import { orderedDoubts } from './leave-out';
import { type Periods, Takes } from './periods';

/** A day's audit, from the findings of all its shards. */

/** The distinct readings of each channel. */
function readingsByChannel(
  { figures, quarters, implausible }: Findings,
  { keys, takes }: Periods,
): Pick<Audit, 'channels' | 'idleChannels'> {
  const [channels, idleChannels]: [ChannelReadings[], ChannelReadings[]] = [[], []];
  for (let device = 0, at = 0; device < keys.length; device++, at += FIGURES) {
    const count = figures[at + DayStat.distinctCount]!;
    if (count === 0) continue;
    const distinct = takes[device] === Takes.anything ? idleChannels : channels;
    const key = keys[device]!;
    // A channel's periods are neighbours, in order of time.
    const earlier = distinct.at(-1)?.[0] === key ? distinct.pop() : undefined;
    const own: ChannelReadings = [
      key,
      (earlier?.[1] ?? 0) + count,
      earlier?.[2] ?? figures[at + DayStat.distinctFirstMs]!,
      figures[at + DayStat.distinctLastMs]!,
      quartersOf(quarters, device, earlier?.[4]),
    ];
    if (earlier?.[5] || hasQuarters(implausible, device)) own[5] = quartersOf(implausible, device, earlier?.[5]);
    distinct.push(own);
  }
  return { channels, idleChannels };
}

function borderOf({ figures, borders }: Findings, { keys, measures }: Periods): Border | undefined {
  if (!borders) return undefined;
  const channels: Border['channels'] = byChannel();
  keys.forEach((key, device) => {
    const readings = borders.get(device);
    // A channel's periods are neighbours.
    if (readings) channels[key] = key === keys[device - 1] ? (channels[key] ?? []).concat(readings) : readings;
  });
  const lastsDays = (device: number): boolean =>
    spansOf(borders.get(device)).some(({ fromMs, untilMs }) => untilMs - fromMs >= 23 * HOUR_MS);
  const isRegular = measures.some(
    (measure, device) =>
      measure && !measure.holdMs && !lastsDays(device) && figures[device * FIGURES + DayStat.count]! > 0,
  );
  return { channels, ...(isRegular && { isRegular }) };
}

function unknownChannelsOf({ figures, unknownChannels }: Findings, { keys }: Periods): UnknownChannel[] {
  if (unknownChannels.length === 0) return [];
  const heard = new Set(keys.filter((_, device) => figures[device * FIGURES + DayStat.isHeard]));
  const silent = keys.filter((key) => !heard.has(key)).map(channelNameOf);
  return commonest(unknownChannels).map((channel) => ({
    ...channel,
    nearMatch: nearestName(channelNameOf(channel.key), silent),
  }));
}

function faultOf(
  { rejects, rowsOfFiles, correctingFiles, excused }: Findings,
  { rows, unknownChannels }: Tally,
  maxRejects: string,
): string | undefined {
  for (const file of new Set(rejects.map((rejected) => rejected.file))) {
    if (correctingFiles.includes(file) || holdsMessages({ path: file })) continue;
    const own = rejects.filter((rejected) => rejected.file === file);
    const fileRows = rowsOfFiles.get(file)!;
    // A bad channel is a doubt, and does not hold up the sound ones of its file.
    const hasSoundRows = totalRejected(countsOfRejects(own)) < fileRows;
    const spared = hasSoundRows ? excused.reduce((sum, [path, count]) => sum + (path === file ? count : 0), 0) : 0;
    const judged = own.map((one) => (one.reason === 'bad-value' ? { ...one, count: one.count - spared } : one));
    const excess = excessOfRejects(judged, fileRows - spared, maxRejects);
    if (excess) return unreadable(file, `on this day, ${excess}`);
  }
  const { 'unknown-channel': unknown = 0, malformed = 0 } = rows.rejected;
  const total = [...rowsOfFiles.values()].reduce((sum, count) => sum + count, 0);
  if (unknown === 0 || unknown + malformed < total) return undefined;
  const example = channelNameOf(unknownChannels[0]!.key);
  return `None of the day's readings is from a channel that the devices list (the commonest is ${example}). Check --devices.`;
}

export function auditDay(findings: Findings, periods: Periods, maxRejects: string): Audit {
  const { fateCounts, rejects, coverage } = findings;
  const repeats = fateCounts[Fate.repeat]! + fateCounts[Fate.corrected]! + fateCounts[Fate.deleted]!;
  const accepted = { used: fateCounts[Fate.used]!, repeats, empty: fateCounts[Fate.empty]! };
  const notes = sumNotes(findings.notes);
  const tally = {
    rows: { ...countsOfRejects(rejects), ...accepted },
    unknownChannels: unknownChannelsOf(findings, periods),
    conflicts: fateCounts[Fate.conflict] === 0 ? undefined : commonestConflicts(findings.conflicts),
    ...(notes.length > 0 && { notes }),
  };
  const fault = faultOf(findings, tally, maxRejects);
  return {
    tally,
    // The sound rows of a failed day would hide those that need mending.
    rejects: fault ? rejects.filter(({ reason }) => reason !== 'doubtful') : rejects,
    ...readingsByChannel(findings, periods),
    coverage,
    ...(findings.doubts.length > 0 && { doubts: orderedDoubts(findings.doubts) }),
    border: borderOf(findings, periods),
    fault,
  };
}
