import type { DateRange } from '../../model/calendar';
import type { Standing } from '../../model/days/day-state';
import type { Alert } from '../../model/night/alert-rules';
import type { Doubt } from '../../model/notices/table';
import type { Finding } from '../../model/rooms/health-findings';
import type { Comparison } from '../summary/periods';
import type { TotalsPlan } from '../summary/totals';
import type { Bins } from './bins';

/** What a page carries for its script to draw, beside each room's packed totals. It is no part of any promise. */

export interface ReportDay extends Standing {
  date: string;
  /** A day that is not done may still have the rows of an earlier build. */
  hasRows: boolean;
  /** It is built, and none of the report's rooms has a reading or a held value. */
  isEmpty?: true;
  /** It has some data, but less than the settings expect. */
  isThin?: true;
  /** It was built with other measures than the folder has now. */
  hasOtherColumns?: true;
  /** It had not ended when it was built. Its slots from this wall time on had not begun. */
  openUntilMs?: number;
  /** Some rows of it were rejected. */
  hasRejects: boolean;
  /** Some of those cannot be traced to their channels. */
  hasUntracedRejects: boolean;
  /** Channels that are not in the devices, each with the silent one that it is like. */
  misspelt: { name: string; nearMatch: string }[];
}

export const WEEK_HOURS = 7 * 24;

export interface ReportRoom {
  name: string;
  /** In order, and without a gap. Empty if the report has no groups. */
  groups: (DateRange & { name: string })[];
  /** For each state in the layout's order: its minutes in each hour of the week, from Monday 00:00. */
  weeks: { on: number[]; known: number[] }[];
}

/**
 * The amounts and meters by day, from before the report's first. A room's packed table has the layout's totals for each
 * bin, and then the room's size on that day.
 */
export interface Daily {
  from: string;
  comparison: Comparison;
  /** The devices' column that the sizes come from. */
  per?: string;
  layout: TotalsPlan;
  bins: Bins;
  rooms: Omit<ReportRoom, 'weeks'>[];
}

/** Stands for a size that the devices do not give. */
export const NO_SIZE = -1;

export interface ChannelInRoom {
  sensorId: string;
  channelId: string;
  channelType: string;
  locationId: string;
}

/** A channel in one room, over all the report's days. */
export interface ChannelTotals extends ChannelInRoom {
  /** The built days on which the devices list it. */
  listed: DateRange[];
  readings: number;
  firstTime: string | null;
  lastTime: string | null;
  /** The longest within one day. */
  longestGapSeconds: number;
  lastBattery: number | null;
  /** When not even a rejected reading came: before its first, after its last, and wherever a whole day has none. */
  silences: { since?: string; until?: string }[];
  /** The days on which readings of it were rejected, by reason: all of them, or only some. */
  rejected: (DateRange & { reason: string; isAll: boolean })[];
}

/** A fault on some of the report's days, whether or not it has cleared. */
export interface Spell extends ChannelInRoom, DateRange {
  kind: 'stuck' | 'silent' | 'rejected';
  reason: string;
  /** It is among the findings, which hold at the end. */
  isFinding?: true;
}

export interface ReportDoubt extends Doubt {
  days: DateRange[];
  /** Those whose readings it left out. */
  channels: ChannelInRoom[];
}

/** The rows of one input file that were rejected for one reason. */
export interface RejectGroup {
  file: string;
  reason: string;
  count: number;
  /** There may be more than `count`. */
  isAtLeast?: true;
  firstLine?: number;
  /** Only the cells that the rollup reads. */
  firstRow?: string;
  /** The file that lists them, from the output folder. */
  listing: string;
}

export interface Rejects {
  groups: RejectGroup[];
  unknownChannels: { name: string; count: number; nearMatch?: string }[];
}

/** As a shell takes them, in any folder. */
export interface Commands {
  status: string;
  retry: string;
  /** It lacks only the range. */
  rooms: string;
}

export interface RoomsReport extends DateRange {
  title: string;
  /** The globs of `--location`. */
  locations?: string[];
  zone?: string;
  /** The devices' column that the groups come from. */
  by?: string;
  /** The opening hours, in words. */
  opening?: string;
  /** Which days were built by other settings than the rest, and the command that rebuilds them. */
  mixed?: string;
  layout: TotalsPlan;
  bins: Bins;
  daily?: Daily | 'too large';
  days: ReportDay[];
  rooms: ReportRoom[];
  channels: ChannelTotals[];
  /** The last built day, at whose end the findings hold. */
  healthAsOf?: string;
  findings: Finding[];
  /** Those that are open when the report is made. */
  alerts: Alert[];
  spells: Spell[];
  doubts: ReportDoubt[];
  rejects: Rejects;
  commands: Commands;
}

/** What `--json` prints. */
export interface ReportJson extends DateRange {
  /** The page's path. */
  report: string;
  rooms: number;
  slotMinutes: number;
  findings: Finding[];
}
