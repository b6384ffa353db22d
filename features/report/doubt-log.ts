import { includesDate, rangesOf } from '../../model/calendar';
import { channelKeyOf, channelNameOf } from '../../model/channels';
import { groupedBy } from '../../model/grouped-by';
import type { Doubt } from '../../model/notices/table';
import type { ChannelInRoom, ChannelTotals, ReportDoubt } from './page-data';

/** As a doubt's subject has it. */
export function subjectOf({ sensorId, channelId }: Pick<ChannelInRoom, 'sensorId' | 'channelId'>): string {
  return channelNameOf(channelKeyOf(sensorId, channelId));
}

/**
 * Each doubt once, with its days and the report's channels whose readings it left out. A doubt about one of
 * `otherChannels`, which are in rooms that were not chosen, is passed over. `undated` are about files whose days are unknown.
 */
export function doubtsOver(
  days: readonly { date: string; doubts?: Doubt[] }[],
  channels: readonly ChannelTotals[],
  otherChannels: ReadonlySet<string>,
  undated: readonly Doubt[],
): ReportDoubt[] {
  const subjects = groupedBy(channels, subjectOf);
  const doubted = channels.filter(({ rejected }) => rejected.some(({ reason }) => reason === 'doubtful'));
  const found = new Map<string, { doubt: Doubt; dates: string[]; hit: Set<ChannelTotals> }>();
  for (const doubt of undated) found.set(`${doubt.code} ${doubt.subject}`, { doubt, dates: [], hit: new Set() });
  for (const { date, doubts = [] } of days) {
    const leftOut = doubted.filter(({ rejected }) =>
      rejected.some((range) => range.reason === 'doubtful' && includesDate(range, date)),
    );
    // A doubt about a file does not name its channels: they are those that no other doubt accounts for.
    const unnamed = leftOut.filter((channel) => !doubts.some(({ subject }) => subject === subjectOf(channel)));
    for (const doubt of doubts) {
      const { code, subject } = doubt;
      if (otherChannels.has(subject) && !subjects.has(subject)) continue;
      const one = found.get(`${code} ${subject}`) ?? { doubt, dates: [], hit: new Set() };
      found.set(`${code} ${subject}`, one);
      one.dates.push(date);
      const own =
        subjects.get(subject)?.filter(({ listed }) => listed.some((range) => includesDate(range, date))) ?? unnamed;
      for (const channel of own) one.hit.add(channel);
    }
  }
  return [...found.values()].map(({ doubt: { code, subject, message, remedy }, dates, hit }) => ({
    ...{ code, subject, message, remedy, days: rangesOf(dates) },
    channels: [...hit].map(({ sensorId, channelId, channelType, locationId }) => {
      return { sensorId, channelId, channelType, locationId };
    }),
  }));
}
