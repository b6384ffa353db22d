import { dateOfDay, dayOfDate, dayOfWallMs, includesDate, isoOfWallMs } from '../calendar';
import { channelLabel } from '../rooms/health-findings';
import { counted } from '../text';
import type { ChannelTotals, ReportDay, ReportRoom, RoomsReport } from './page-data';

/** Why a slot of a room is empty. */

function named(channels: readonly ChannelTotals[]): string {
  const names = channels.slice(0, 3).map(channelLabel).join(', ');
  return channels.length > 3 ? `${names} and ${channels.length - 3} more` : names;
}

function channelsOf(report: RoomsReport, room: ReportRoom, type: string): ChannelTotals[] {
  return report.channels.filter(({ locationId, channelType }) => locationId === room.name && channelType === type);
}

export function slotStartMs(report: RoomsReport, slot: number): number {
  return Date.parse(report.from) + slot * report.stepMs;
}

function dayAt(report: RoomsReport, slot: number): ReportDay {
  return report.days[dayOfWallMs(slotStartMs(report, slot)) - dayOfDate(report.from)]!;
}

function causeOfNoRows({ date, hasRows, state, reason }: ReportDay): string {
  if (hasRows) return `The devices did not list this room on ${date}.`;
  return `${date} ${state === 'failed' ? 'failed' : 'is not built'}: ${reason}`.replace(/\.?$/, '.');
}

/** What else is known that may explain a silence. */
function leadsOf(report: RoomsReport, channels: readonly ChannelTotals[], day: ReportDay): string[] {
  const names = channels.map(channelLabel);
  const misnamed = report.rejects.unknownChannels.find(({ nearMatch }) => nearMatch && names.includes(nearMatch));
  if (misnamed)
    return [`Readings came from ${misnamed.name}, which is not in the devices. Is that ${misnamed.nearMatch}?`];
  const dateOfLast = ({ lastTime }: ChannelTotals): string => lastTime?.slice(0, 10) ?? '';
  const drained = report.findings.find(
    ({ kind, sensorId }) =>
      kind === 'low-battery' && channels.some((one) => one.sensorId === sensorId && dateOfLast(one) <= day.date),
  );
  return [
    ...(drained ? [`${drained.sensorId} has a ${drained.reason}.`] : []),
    ...(day.state === 'done' ? [] : [`The day is ${day.state}, so these are the rows of an earlier build.`]),
    ...(day.rejectedRows > 0 ? [`The day has ${counted(day.rejectedRows, 'rejected row')}.`] : []),
  ];
}

function describeSilence(report: RoomsReport, channels: readonly ChannelTotals[], slot: number): string {
  const time = isoOfWallMs(slotStartMs(report, slot));
  const spoken = (iso: string): string => iso.slice(0, 16).replace('T', ' ');
  const first = channels.flatMap(({ firstTime }) => firstTime ?? []).sort()[0];
  const last = channels
    .flatMap(({ lastTime }) => lastTime ?? [])
    .sort()
    .at(-1);
  const reading = `${channels[0]!.channelType} reading`;
  if (!first || !last) return `No ${reading} came from ${named(channels)} on any day of this report.`;
  if (last < time) return `No ${reading} has come from ${named(channels)} since ${spoken(last)}.`;
  if (first > time) return `No ${reading} came from ${named(channels)} before ${spoken(first)}.`;
  return `No usable ${reading} came from ${named(channels)} in this time.`;
}

/** For a slot without a temperature. */
export function causeOfGap(report: RoomsReport, room: ReportRoom, slot: number): string {
  const day = dayAt(report, slot);
  if (room.series.rows[slot] === 0) return causeOfNoRows(day);
  if (!report.channels.some(({ locationId }) => locationId === room.name))
    return 'No usable reading came in this time.';
  const dates = [day.date, dateOfDay(dayOfWallMs(slotStartMs(report, slot + 1) - 1))];
  const channels = channelsOf(report, room, 'temperature').filter(({ listed }) =>
    dates.some((date) => includesDate(listed, date)),
  );
  if (channels.length === 0) return `The devices list no temperature channel for this room on ${day.date}.`;
  return [describeSilence(report, channels, slot), ...leadsOf(report, channels, day)].join(' ');
}

/**
 * The output says "no presence" both of an empty room and of one that nothing watches. This tells from which slot on
 * it is the latter, and why.
 */
export function blindnessOf(report: RoomsReport, room: ReportRoom): { slot: number; cause: string } | undefined {
  const channels = channelsOf(report, room, 'presence');
  if (channels.length === 0) {
    const isUnwatched = room.series.occupied.every((quarters) => quarters === 0);
    return isUnwatched ? { slot: 0, cause: 'The devices list no presence channel for this room.' } : undefined;
  }
  const lastMs = Math.max(...channels.map(({ lastTime }) => (lastTime ? Date.parse(`${lastTime}Z`) : -Infinity)));
  if (lastMs === -Infinity) return { slot: 0, cause: describeSilence(report, channels, 0) };
  const isGone = (channel: ChannelTotals): boolean =>
    channel.listed.until !== report.healthAsOf ||
    report.findings.some((finding) => finding.kind === 'silent' && channelLabel(finding) === channelLabel(channel));
  if (!channels.every(isGone)) return undefined;
  const slot = Math.floor((lastMs - Date.parse(report.from)) / report.stepMs) + 1;
  return { slot, cause: describeSilence(report, channels, slot) };
}

/** For a slot in which presence is not known. */
export function causeOfNoPresence(report: RoomsReport, room: ReportRoom, slot: number): string {
  return room.series.rows[slot] === 0 ? causeOfNoRows(dayAt(report, slot)) : blindnessOf(report, room)!.cause;
}
