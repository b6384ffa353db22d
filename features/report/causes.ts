import {
  DAY_MS,
  dayOfDate,
  dayOfWallMs,
  describeRanges,
  includesDate,
  isoOfWallMs,
  rangesOf,
} from '../../model/calendar';
import { channelLabel } from '../../model/rooms/health-findings';
import type { ChannelTotals, ReportDay, RoomsReport } from './page-data';

/** Why a room has no figure of a measure for some time. Each day is judged by what is known of that day. */

const spoken = (iso: string): string => iso.slice(0, 16).replace('T', ' ');
const sentence = (text: string): string => text.replace(/\.?$/, '.');

function named(channels: readonly ChannelTotals[]): string {
  const names = channels.slice(0, 3).map(channelLabel).join(', ');
  return channels.length > 3 ? `${names} and ${channels.length - 3} more` : names;
}

function silenceAt({ silences }: ChannelTotals, time: string): ChannelTotals['silences'][number] | undefined {
  return silences.find(({ since, until }) => (!since || since < time) && (!until || time < until));
}

/** `time` is the first moment without a figure. */
function silenceOf(channels: readonly ChannelTotals[], time: string, mayBeRejected: boolean): string {
  const silences = channels.map((channel) => silenceAt(channel, time));
  const reading = `${channels[0]!.channelType} reading`;
  if (silences.includes(undefined)) return `No usable ${reading} came from ${named(channels)} in this time.`;
  const none = `No ${mayBeRejected ? 'usable ' : ''}${reading}`;
  const since = silences
    .flatMap((silence) => silence!.since ?? [])
    .sort()
    .at(-1);
  const until = silences.flatMap((silence) => silence!.until ?? []).sort()[0];
  if (since && until) return `${none} came from ${named(channels)} between ${spoken(since)} and ${spoken(until)}.`;
  if (since) return `${none} has come from ${named(channels)} since ${spoken(since)}.`;
  return `${none} came from ${named(channels)} ${until ? `before ${spoken(until)}` : 'on any day of this report'}.`;
}

function rejectionsOf(
  { doubts }: RoomsReport,
  channels: readonly ChannelTotals[],
  date: string,
): { channel: ChannelTotals; isAll: boolean; text: string }[] {
  return channels.flatMap((channel) => {
    const { isAll = false, reason } = channel.rejected.find((range) => includesDate(range, date)) ?? {};
    if (!reason) return [];
    const doubt = doubts.find(
      ({ days, channels: hit }) =>
        days.some((range) => includesDate(range, date)) &&
        hit.some((one) => channelLabel(one) === channelLabel(channel)),
    );
    const text = `${isAll ? 'The' : 'Some'} readings from ${channelLabel(channel)} were rejected as ${reason}.${doubt ? ` ${doubt.message}` : ''}`;
    return [{ channel, isAll, text }];
  });
}

/** What else is known that may explain a silence. */
function leadsOf({ findings }: RoomsReport, channels: readonly ChannelTotals[], day: ReportDay): string[] {
  const names = channels.map(channelLabel);
  const misnamed = day.misspelt.find(({ nearMatch }) => names.includes(nearMatch));
  if (misnamed)
    return [`Readings came from ${misnamed.name}, which is not in the devices. Is that ${misnamed.nearMatch}?`];
  const hasEnded = ({ lastTime }: ChannelTotals): boolean => lastTime !== null && lastTime.slice(0, 10) <= day.date;
  const drained = findings.find(
    ({ kind, sensorId }) =>
      kind === 'low-battery' && channels.some((one) => one.sensorId === sensorId && hasEnded(one)),
  );
  return [
    ...(drained ? [`${drained.sensorId} has a ${drained.reason}.`] : []),
    ...(day.state === 'done' ? [] : [`The day is ${day.state}, so these are the rows of an earlier build.`]),
  ];
}

function causesOn(
  report: RoomsReport,
  inRoom: readonly ChannelTotals[],
  type: string,
  day: ReportDay,
  time: string,
): string[] {
  const { date, hasRows, state, reason } = day;
  if (!hasRows) return [sentence(`The day ${state === 'failed' ? 'failed' : 'is not built'}: ${reason}`)];
  const listed = inRoom.filter((channel) => channel.listed.some((range) => includesDate(range, date)));
  if (listed.length === 0 && state === 'missing') return [sentence(`The day must be built again: ${reason}`)];
  if (listed.length === 0) return ['The devices do not list this room.'];
  const channels = listed.filter(({ channelType }) => channelType === type);
  if (channels.length === 0) return [`The devices list no ${type} channel for this room.`];
  if (day.hasOtherColumns && channels.some((channel) => !silenceAt(channel, time)))
    return ['The day was built with other measures than the folder has now.'];

  const rejections = rejectionsOf(report, channels, date);
  const silent = channels.filter((channel) => !rejections.some((one) => one.channel === channel && one.isAll));
  const rejected = rejections.map(({ text }) => text);
  if (silent.length === 0) return rejected;
  const mayBeRejected = day.hasUntracedRejects || rejections.length > 0;
  if (day.isEmpty && !day.hasRejects) return ['No room sent anything that day.'];
  return [silenceOf(silent, time, mayBeRejected), ...rejected, ...leadsOf(report, silent, day)];
}

/** `inRoom` are the room's channels. A cause that does not hold throughout starts with its days. */
export function causesOfGap(
  report: RoomsReport,
  inRoom: readonly ChannelTotals[],
  type: string,
  [startMs, endMs]: readonly [number, number],
): string[] {
  const firstDay = dayOfDate(report.from);
  const days = report.days.slice(dayOfWallMs(startMs) - firstDay, dayOfWallMs(endMs + DAY_MS - 1) - firstDay);
  const datesByCause = new Map<string, string[]>();
  for (const day of days) {
    const time = isoOfWallMs(Math.max(startMs, Date.parse(day.date)));
    for (const cause of causesOn(report, inRoom, type, day, time)) {
      if (!datesByCause.has(cause)) datesByCause.set(cause, []);
      datesByCause.get(cause)!.push(day.date);
    }
  }
  return [...datesByCause].map(([cause, dates]) =>
    dates.length === days.length ? cause : `${describeRanges(rangesOf(dates), 3)}: ${cause}`,
  );
}
