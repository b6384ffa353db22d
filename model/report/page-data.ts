import type { DateRange } from '../calendar';
import type { Standing } from '../days/day-state';
import type { Finding } from '../rooms/health-findings';
import type { Series } from './series';

/** What a page carries for its script to draw. It is plain JSON, and no part of any promise. */

export interface ReportDay extends Standing {
  date: string;
  /** A day that is not done may still have the rows of an earlier build. */
  hasRows: boolean;
  rejectedRows: number;
}

export const WEEK_HOURS = 7 * 24;

export interface ReportRoom {
  name: string;
  series: Series;
  /** Quarters of an hour, for each hour of the week from Monday 00:00. */
  week: { occupied: number[]; built: number[] };
}

/** A channel in one room, over all the report's days. */
export interface ChannelTotals {
  sensorId: string;
  channelId: string;
  channelType: string;
  locationId: string;
  /** The first and last built day on which the devices list it. */
  listed: DateRange;
  readings: number;
  firstTime: string | null;
  lastTime: string | null;
  /** The longest within one day. */
  longestGapSeconds: number;
  lastBattery: number | null;
}

/** The rows of one input file that were rejected for one reason. */
export interface RejectGroup {
  file: string;
  reason: string;
  count: number;
  /** There may be more than `count`. */
  isAtLeast?: true;
  firstLine?: number;
  firstRow?: string;
  /** The file that lists them, from the output folder. */
  listing: string;
}

export interface Rejects {
  groups: RejectGroup[];
  unknownChannels: { name: string; count: number; nearMatch?: string }[];
}

export interface RoomsReport extends DateRange {
  title: string;
  zone?: string;
  /** The length of the series' slots, which start at midnight on `from`. */
  stepMs: number;
  /** The length of the rows that they were made from. */
  rowMs: number;
  days: ReportDay[];
  rooms: ReportRoom[];
  channels: ChannelTotals[];
  /** The last built day, at whose end the findings hold. */
  healthAsOf?: string;
  findings: Finding[];
  rejects: Rejects;
  /** `--output DIR`, as a shell takes it. */
  outputFlag: string;
}

export interface Pivot {
  locations: readonly string[];
  /** For each location, its mean temperature in each of the 24 hours of the day. */
  averages: readonly (readonly (number | null)[])[];
}
