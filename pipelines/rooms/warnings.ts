import { channelNameOf } from '../../model/channels';
import { conflictWarning } from '../../model/days/conflicts';
import type { Tally, UnknownChannel } from '../../model/days/tally';
import { warningOf } from '../../model/notices/table';
import type { Device } from '../../model/rooms/devices';
import { grouped } from '../../model/text';
import { noteWarnings } from './note-warnings';

const NAMED_CHANNELS = 5;

function unknownChannelsWarning({ rows, unknownChannels }: Tally, devices: readonly Device[]): string {
  const listed = new Set(devices.map(({ key }) => key));
  const describe = ({ key, count, nearMatch }: UnknownChannel): string => {
    const name = channelNameOf(key);
    if (listed.has(key)) return `${name} (${grouped(count)}, outside its ValidFrom and ValidUntil)`;
    return `${name} (${grouped(count)}${nearMatch ? `; the devices list ${nearMatch}, which has none` : ''})`;
  };
  const named = unknownChannels.slice(0, NAMED_CHANNELS).map(describe).join(', ');
  const more = unknownChannels.length > NAMED_CHANNELS ? ' and others' : '';
  return warningOf('unlisted-channels', { count: rows.rejected['unknown-channel'] ?? 0, channels: named + more });
}

/** What the user should know about a run's readings. */
export function warningsOf(tally: Tally, devices: readonly Device[]): string[] {
  const warnings: string[] = [];
  if (tally.unknownChannels.length > 0) warnings.push(unknownChannelsWarning(tally, devices));
  const { conflict } = tally.rows.rejected;
  if (conflict) warnings.push(conflictWarning(conflict, tally.conflicts));
  return [...warnings, ...noteWarnings(tally.notes ?? [])];
}
