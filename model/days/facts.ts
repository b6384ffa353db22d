import type { ChannelKey } from '../channels';
import type { Audit, Basis, DayRecord, FigureSettings } from './day-record';
import type { DayEdges } from './edges';
import type { Source } from './held-readings';
import type { Terms } from './terms';

/** The part that the folder's own readings have in a day's input. */
export interface StoredState {
  /** They are there and sound, so a rebuild loses none by accident. */
  isRead: boolean;
  /** Some count that the raw files no longer hold. */
  hasDeparted: boolean;
  /** The folder should have the day's readings, and has none, or has them from other files. */
  isBehind: boolean;
  /** Why some that the raw files no longer hold may have been wrong. */
  dispute?: string;
  /** The dispute is over a listed channel's column, which was not read while its file was there. */
  lacksColumn?: boolean;
  /** No row has come or changed since the day was built, though some have gone that may have been repeats. */
  hasOnlyLost?: boolean;
  /** Their file, if it is damaged or gone. */
  damaged?: string;
}

/** A day's input as it is now: what the raw files hold, and the stored readings that still count. */
export interface DayInput {
  basis: Basis;
  rows: number;
  files: readonly Source[];
  stored: StoredState;
  settings?: FigureSettings;
  /** Those of the days whose record has none. */
  unrecordedSettings?: FigureSettings;
  /** The job's digest of its tables' columns, unless they are the usual ones. */
  columns?: string;
  /** The channels that the devices list for the day. */
  listed?: ReadonlySet<ChannelKey>;
  /** What has become of the files that the day was built from. */
  sources: 'unchanged' | 'changed' | 'gone';
  /** A zone has been named since the day was built, which moves its readings. */
  isRezoned?: boolean;
  /** An unreadable file has, or had, readings for the day. */
  fault?: string;
  /** The day has not ended: the wall time before which its slots have begun, and the present instant. */
  open?: { untilMs: number; nowMs: number };
  edges?: DayEdges;
  terms?: Terms;
}

/** All that is known of a day. */
export interface DayFacts {
  date: string;
  record?: DayRecord;
  /** Whether the day's files are as its record says. `unrecorded` files exist with no build on record. */
  files: 'intact' | 'absent' | 'altered' | 'unrecorded';
  /** Absent when the inputs cannot be reached. */
  input?: DayInput;
  /** Present once the readings have been looked at one by one. */
  audit?: Audit;
  /** How the day's output shows that a rebuild would lose some of it. Looked for where it has no record. */
  lostOutput?: string;
  /** A rollup on trial gave the bytes and the doubts that the day has. */
  isSame?: boolean;
  /** Where its record is, if that is damaged and so counts as none. */
  damagedRecord?: string;
}
