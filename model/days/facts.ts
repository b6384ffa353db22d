import type { ChannelKey } from '../channels';
import type { Audit, Basis, DayRecord, FigureSettings } from './day-record';
import type { DayEdges } from './edges';
import type { Terms } from './terms';

/** An input file that has rows for a day. */
export interface DaySource {
  path: string;
  version: string;
  /** Of its rows for the day. */
  hash: string;
  corrects?: true;
}

/** A day's input as it is now. */
export interface DayInput {
  basis: Basis;
  rows: number;
  files(): DaySource[];
  settings?: FigureSettings;
  /** Those of the days whose record has none. */
  unrecordedSettings?: FigureSettings;
  /** The job's digest of its tables' columns, unless they are the usual ones. */
  columns?: string;
  /** The channels that the devices list for the day. */
  listed?: ReadonlySet<ChannelKey>;
  /** What has become of the files that the day was built from. */
  sources?: 'unchanged' | 'changed' | 'gone';
  /** A zone has been named since the day was built, which moves its readings. */
  isRezoned?: boolean;
  /** An unreadable file has, or had, readings for the day. */
  fault?: string;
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
  /** How the day's output shows that a rebuild would lose some of it. Looked for where the record says too little. */
  lostOutput?: string;
  /** A rollup on trial gave the bytes and the doubts that the day has. */
  isSame?: boolean;
  /** Where its record is, if that is damaged and so counts as none. */
  damagedRecord?: string;
}
