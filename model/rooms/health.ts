import { HOUR_MS } from '../calendar';
import type { Quarters } from '../days/quarters';
import { type KindName, kindOf } from './measures';

/** A day's readings, with room for the first to come late and the last early. */
export const STUCK_MS = 20 * HOUR_MS;

/** Fewer readings of a state alternate by chance. */
export const ALTERNATING_READINGS = 4;

/** Light, power and dust may be zero for weeks. No room's air is. */
export function restsAt(kind: KindName | undefined, type: string, value: number): boolean {
  return (
    value === 0 && kindOf({ kind }).isLevel === true && !['temperature', 'co2', 'humidity', 'pressure'].includes(type)
  );
}

/** Readings of one value, with no other between them. */
export interface FlatRun {
  From: string;
  Until: string;
  Readings: number;
  /** As `Min` and `Max` are shown. */
  Value: number;
}

/** The fields that only some lines have. */
export interface HealthSigns {
  /** The long runs of a gauge or a meter that has several values that day. */
  Flat?: FlatRun[];
  /** A state without `hold` whose readings are changes only. */
  Alternates?: true;
  /** For a channel with doubtful rows, or whose day ends in rejects. `Value` is as read, if they all have one. */
  Rejected?: { Rows: number; Reason: string; LastTime: string; Value?: number };
  /** Those with a used reading, for a presence channel that has rejected ones too. */
  Quarters?: Quarters;
}

/** A line of a day's `health/date=D/channels.json`. There is one for each channel and period that is valid on the day. */
export interface ChannelHealth extends HealthSigns {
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
