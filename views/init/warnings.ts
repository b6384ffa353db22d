/** What the user should know before the first run. */

import { quotedList } from '../../formats/cell-text';
import { someOf } from '../../ingest/warnings';
import { type ChannelKey, channelKeyOf, channelNameOf } from '../../model/channels';
import type { SiteSettings } from '../../model/rooms/settings';
import type { Examined } from '../inspect/examine';
import { ROW_NUMBER } from '../inspect/recognise';
import { SETTINGS_FILE } from './site-files';

/** Two sensors that were taken for one would be averaged, and nothing else would show it. */
function overlapWarnings(readings: readonly Examined[]): string[] {
  const earlier = new Map<ChannelKey, Examined>();
  for (const one of readings.filter(({ findings }) => findings?.times && !findings.columns.SensorId)) {
    const { first, last } = one.findings!.times!;
    for (const key of one.profiles.map(({ sensor, channel }) => channelKeyOf(sensor, channel))) {
      const other = earlier.get(key);
      earlier.set(key, one);
      const times = other?.findings?.times;
      if (!times || !((first < times.last && times.first < last) || first === times.first)) continue;
      return [
        `${other.file.path} and ${one.file.path} both give ${channelNameOf(key)} for the same period. ` +
          'If they are of two sensors, tell those apart with --path-pattern.',
      ];
    }
  }
  return [];
}

function noticesOf({ findings, profiles, notices }: Examined): string[] {
  const { columns, rows } = findings!;
  const hasRooms = profiles.some(({ room }) => room);
  const isNoLoss = (name: string): boolean => ROW_NUMBER.test(name) || (hasRooms && /^(room|location)/i.test(name));
  const ignoredColumns = findings!.ignoredColumns.filter((name) => !isNoLoss(name));
  const apart = 'If one tells sensors or channels apart, name it with --column SensorId=HEADER or ChannelId=HEADER.';
  const hasClashes = profiles.some(({ conflicts, count }) => conflicts > count / 10);
  const ignored = `These columns are not read: ${quotedList(ignoredColumns)}.`;
  return [
    ...notices.filter((notice) => !notice.startsWith('Columns that name no channel')),
    ...(ignoredColumns.length > 0 ? [columns.SensorId || hasClashes ? ignored : `${ignored} ${apart}`] : []),
    ...(hasClashes
      ? [`Many readings have the time of the one before, and another value. Look at its columns. ${apart}`]
      : []),
    ...(rows.rejected > 0 ? ['Some of its rows are rejected. slotflow inspect shows which.'] : []),
  ];
}

export function warningsOf(readings: readonly Examined[], { zone }: SiteSettings): string[] {
  const notices = new Map<string, string>();
  for (const one of readings)
    for (const notice of noticesOf(one)) if (!notices.has(notice)) notices.set(notice, `${one.file.path}: ${notice}`);
  const isMoved = !zone && readings.some(({ findings }) => findings?.times?.movedTo);
  const utc = `Times with an offset, and epoch numbers, are taken to UTC. For local times, add a zone to ${SETTINGS_FILE} before the first run.`;
  return [...someOf([...notices.values()]), ...overlapWarnings(readings), ...(isMoved ? [utc] : [])];
}
