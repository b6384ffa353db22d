import type { TableSpec } from '../../formats/table';
import { ReadingColumn } from '../readings/columns';

/** The columns of the room rollup's files. */

const SENSOR_ID = { name: 'SensorId', kind: 'text', aliases: ['sensor', 'entity_id', 'device_id'] } as const;
const CHANNEL_ID = { name: 'ChannelId', kind: 'text', aliases: ['CnanelId', 'channel'], optional: true } as const;

export const DEVICES: TableSpec = {
  subject: 'devices',
  columns: [
    SENSOR_ID,
    CHANNEL_ID,
    { name: 'ChannelType', kind: 'text', aliases: ['type'] },
    { name: 'LocationId', kind: 'text', aliases: ['Location', 'room', 'room_id'] },
    { name: 'Unit', kind: 'text', optional: true },
    { name: 'ValidFrom', kind: 'time', optional: true },
    { name: 'ValidUntil', kind: 'time', optional: true },
    { name: 'Scale', kind: 'text', optional: true },
    { name: 'Offset', kind: 'text', optional: true },
  ],
};
export const DeviceColumn = {
  sensor: 0,
  channel: 1,
  type: 2,
  room: 3,
  unit: 4,
  validFrom: 5,
  validUntil: 6,
  scale: 7,
  offset: 8,
} as const;

/** A time-series database's name for the channel. Devices that list no channels may know nothing of it. */
export const FIELD_HEADER = '_field';

export const READINGS: TableSpec = {
  subject: 'readings',
  columns: [
    SENSOR_ID,
    { ...CHANNEL_ID, aliases: [...CHANNEL_ID.aliases, FIELD_HEADER] },
    { name: 'TimeStamp', kind: 'time', aliases: ['last_changed', 'last_updated'] },
    { name: 'Value', kind: 'number', aliases: ['state'], takesUnits: true },
  ],
};

/** Readings that have a column for each of some channels. */
export function wideReadings(channelIds: readonly string[]): TableSpec {
  return {
    ...READINGS,
    wide: { names: channelIds, nameColumn: ReadingColumn.channel, valueColumn: ReadingColumn.value },
  };
}
