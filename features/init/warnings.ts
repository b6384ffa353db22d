/** What the user should know before the first run. */

import { dirname } from 'node:path';
import { someOf } from '../../engine/ingest/warnings';
import { quotedList } from '../../formats/cell-text';
import { type ChannelKey, channelKeyOf, channelNameOf } from '../../model/channels';
import { warningOf } from '../../model/notices/table';
import type { SiteSettings } from '../../model/rooms/settings';
import type { Examined } from './inspect/examine';
import { ROW_NUMBER } from './inspect/recognise';

/** Two sensors that were taken for one would be averaged, and nothing else would show it. */
export function overlapOf(readings: readonly Examined[]): string | undefined {
  // Exports of one sensor overlap too, but lie in one folder, or in folders of their dates.
  const placeOf = ({ file }: Examined): string => dirname(file.path).replace(/(19|20)\d\d([-_/]?\d\d){0,2}/g, '');
  const earlier = new Map<ChannelKey, Examined>();
  for (const one of readings.filter(({ findings }) => findings?.times && !findings.columns.SensorId)) {
    const { first, last } = one.findings!.times!;
    for (const key of one.profiles.map(({ sensor, channel }) => channelKeyOf(sensor, channel))) {
      const other = earlier.get(key);
      earlier.set(key, one);
      const times = other?.findings?.times;
      if (!times || !((first < times.last && times.first < last) || first === times.first)) continue;
      if (placeOf(one) === placeOf(other)) continue;
      return (
        `${other.file.path} and ${one.file.path} both give ${channelNameOf(key)} for the same period. ` +
        `If each folder is a sensor, add --path-pattern '{SensorId}/*'. If they are of one, put them in one folder.`
      );
    }
  }
  return undefined;
}

function noticesOf({ findings, profiles, notices }: Examined): string[] {
  const { columns, rows } = findings!;
  const hasRooms = profiles.some(({ room }) => room);
  const isNoLoss = (name: string): boolean => ROW_NUMBER.test(name) || (hasRooms && /^(room|location)/i.test(name));
  const ignoredColumns = findings!.ignoredColumns.filter((name) => !isNoLoss(name));
  const hasClashes = profiles.some(({ conflicts, count }) => conflicts > count / 10);
  const mayTellApart = !columns.SensorId && !hasClashes;
  return [
    ...notices.filter((notice) => !notice.startsWith('Columns that name no channel')),
    ...(ignoredColumns.length > 0
      ? [warningOf('columns-not-read', { names: quotedList(ignoredColumns), mayTellApart })]
      : []),
    ...(hasClashes ? [warningOf('readings-at-one-time', undefined)] : []),
    ...(rows.rejected > 0 ? [warningOf('file-has-rejects', undefined)] : []),
  ];
}

export function warningsOf(readings: readonly Examined[], { zone }: SiteSettings): string[] {
  const notices = new Map<string, string>();
  for (const one of readings)
    for (const notice of noticesOf(one)) if (!notices.has(notice)) notices.set(notice, `${one.file.path}: ${notice}`);
  const isMoved = !zone && readings.some(({ findings }) => findings?.times?.movedTo);
  return [...someOf([...notices.values()]), ...(isMoved ? [warningOf('times-in-utc', undefined)] : [])];
}
