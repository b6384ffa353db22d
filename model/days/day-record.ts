import type { Rejected } from '../accounting';
import type { ChannelKey } from '../channels';
import type { FileStamp } from '../file-stamp';
import type { Doubt } from '../notices/table';
import type { Source } from './held-readings';
import type { Quarters } from './quarters';
import type { Tally } from './tally';

/** Raise this when the same input may give other output. A built day is then stale if its result does change. */
export const RULES_VERSION = 3;

/** The settings that shape a job's figures, as text by key. */
export type FigureSettings = Record<string, string>;

/** Digests of all that a day's output depends on. */
export interface Basis {
  readings: string;
  devices: string;
  settings: string;
  rules: number;
  /** In a job whose days reach into others. */
  edges?: string;
  /** The zone's offsets around the day, in a job that counts real time. */
  clock?: string;
}

/**
 * A channel's distinct readings on a day, with the ms of the day of the first and the last. Release 0.1 kept no
 * quarters. `implausible` has those of them, if any, in which every reading is out of range.
 */
export type ChannelReadings = [
  key: ChannelKey,
  count: number,
  firstMs: number,
  lastMs: number,
  quarters?: Quarters,
  implausible?: Quarters,
];

/** Of the rooms' hours. */
export interface Coverage {
  covered: number;
  hours: number;
}

/** What a look at each reading of a day finds. */
export interface Audit {
  tally: Tally;
  rejects: Rejected[];
  /** Of each channel that has any. A rebuild may not lose them. */
  channels: ChannelReadings[];
  /** The same for channels that the settings give no meaning, as they may have done before. */
  idleChannels?: ChannelReadings[];
  coverage?: Coverage;
  /** Their readings are left out. */
  doubts?: Doubt[];
  /** The tables of a user's job, by file. Only its rows may tell their columns, and an edit may change them. */
  written?: Record<string, { columns: { name: string; type: string }[]; rows: number }>;
  /** What the day has to offer to others, in a job whose days reach into others. */
  border?: unknown;
  /** Why the day cannot be built from this input. */
  fault?: string;
}

export interface Traits {
  /** The channels whose unit a file states, with that `Stated` unit. */
  stated?: [key: ChannelKey, unit: number, interval?: number][];
  /** For a job whose every day lists the names of the whole input. */
  names?: string[];
}

export interface RecordedDoubt extends Doubt {
  /** An earlier run had it too, on this day or the one before. So it is no news. */
  isKnown?: true;
}

export interface Build extends Omit<Audit, 'idleChannels' | 'border' | 'fault'> {
  doubts?: RecordedDoubt[];
  builtAt: string;
  /** Lets a retried activity tell its own work from another run's. */
  runId: string;
  basis: Basis;
  /** The files that had readings for the day, in the order in which they count. */
  sources: Source[];
  /** The file that has those readings. Absent for a day that is past `keepReadings`, or that format 1 left. */
  stored?: FileStamp;
  /** What its files had that bears on all days, and so must outlive them. */
  traits?: Traits;
  /** `--keep` has accepted its doubts and its thinness, which no mended file can clear. */
  accepted?: true;
  /** Absent where the folder's `unrecordedSettings` apply. */
  settings?: FigureSettings;
  /** The day had not ended. Its slots that start before this wall time had begun. */
  open?: { untilMs: number };
  /** A daily run found under half the coverage of the week before. */
  thin?: true;
  /** The zone that times with an offset were moved to, if those files had any. */
  movedTo?: string;
  /** How many rooms, or other groups, have rows. */
  rooms: number;
  /** Its files are CSV, with a `'` before text that a spreadsheet would run. */
  guarded?: true;
  /** The job's digest of its tables' columns, unless they are the usual ones. */
  columns?: string;
  /** By path within the output folder. */
  files: Record<string, FileStamp>;
}

export interface Failure {
  /** `passing` is a transient fault, the only kind that can clear without a change to the input. */
  kind: 'bad-input' | 'no-readings' | 'passing';
  reason: string;
  basis?: Basis;
  rejects?: Rejected[];
}

/** A day's entry in the ledger. */
export interface DayRecord {
  date: string;
  updatedAt: string;
  /** What the day's files hold. A later failure leaves it in place. */
  build?: Build;
  /** The files were being replaced, and may still be from the build before. */
  unfinished?: true;
  failure?: Failure;
  kept?: Kept;
}

/** A rebuild from this basis was found to lose readings. */
export interface Kept {
  reason: string;
  basis: Basis;
  /** What the day could not take then, which makes it a problem. */
  lacks?: string;
  lacksRows?: boolean;
  /** What `--keep` has accepted that it lacks. */
  accepted?: { settings?: FigureSettings; hashes: string[]; edges?: string };
}
