import type { Rejected } from '../accounting';
import type { FileStamp } from '../file-stamp';
import type { ChannelKey } from './devices';
import { healthFileKey } from './health';
import type { Tally } from './tally';

/** Raise this when the same input would give other output. Every built day then becomes stale. */
export const RULES_VERSION = 1;

/** Digests of all that a day's output depends on. */
export interface Basis {
  readings: string;
  devices: string;
  settings: string;
  rules: number;
}

/** How many distinct readings a channel has on a day, and the ms of the day of the first and the last. */
export type ChannelReadings = [key: ChannelKey, count: number, firstMs: number, lastMs: number];

/** What a look at each reading of a day finds. */
export interface Screening {
  tally: Tally;
  rejects: Rejected[];
  /** Of each channel that has any. A rebuild may not lose them. */
  channels: ChannelReadings[];
  /** Whether it has a temperature or a presence. Without, all its slots are empty. */
  fillsSlots: boolean;
  /** Why the day cannot be built from this input. */
  fault?: string;
}

export interface Build extends Omit<Screening, 'fillsSlots' | 'fault'> {
  builtAt: string;
  /** Lets a retried activity tell its own work from another run's. */
  runId: string;
  basis: Basis;
  /** The versions of the input files that had readings for the day, by path. */
  sources: Record<string, string>;
  /** The zone that times with an offset were moved to, if those files had any. */
  movedTo?: string;
  /** The number of rooms. */
  rooms: number;
  /** Its files are CSV, with a `'` before text that a spreadsheet would run. */
  guarded?: true;
  /** By path within the output folder. */
  files: Record<string, FileStamp>;
}

export interface Failure {
  /** Only a `passing` fault can clear without a change to the input. */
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
  /** A rebuild from this basis was found to lose readings. */
  kept?: { reason: string; basis: Basis };
}

export const SLOT_LENGTHS = ['15min', 'hourly'] as const;
export type SlotLength = (typeof SLOT_LENGTHS)[number];

export const DAY_FILES = [...SLOT_LENGTHS, 'health'] as const;
export type DayFile = (typeof DAY_FILES)[number];

export function dayFileKey(file: DayFile, date: string, format: string): string {
  return file === 'health' ? healthFileKey(date) : `${file}/date=${date}/slots.${format}`;
}

export function rangeFileKey(length: SlotLength, range: { from: string; until: string }, format: string): string {
  return `ranges/${range.from}_${range.until}/${length}.${format}`;
}
