import type { KindName } from './measures';

/** A line of a day's `health/date=D/channels.json`. There is one for each channel and period that is valid on the day. */
export interface ChannelHealth {
  SensorId: string;
  ChannelId: string;
  ChannelType: string;
  LocationId: string;
  /** The readings that were used. */
  Readings: number;
  /** Such as `2018-09-01T00:00:12`. Null without readings. */
  FirstTime: string | null;
  LastTime: string | null;
  /** The longest time without a reading, counted from midnight to midnight, or within the channel's valid period. */
  LongestGapSeconds: number;
  /** In °C for a temperature, else as read. Null without readings, or for an unknown type. */
  Min: number | null;
  Max: number | null;
  /** The last level of the day on this sensor's battery channel, from 0 to 100. */
  LastBattery: number | null;
  /** For a measure that the settings name. */
  Kind?: KindName;
  /** For a held channel: when its last value of the day ends, the next midnight at the latest. Null if it has none. */
  HeldUntil?: string | null;
}

export function healthFileKey(date: string): string {
  return `health/date=${date}/channels.json`;
}
