import type { Layout } from '../../formats/reader';
import type { Split } from '../../formats/table';
import type { ReadFile, ReadSplit } from '../ingest/file-account';
import type { JobFile } from '../ingest/job-file';
import type { Segment } from './chunk-file';
import type { StatedChannel } from './stated-units';

/** All that it takes to make a chunk, again if it was evicted. The same task always gives the same bytes. */
export interface SplitTask {
  file: JobFile;
  layout: Layout;
  split: Split;
  chunk: string;
}

export interface DaySegment extends Segment {
  day: number;
  /** The units that its file states. */
  stated?: StatedChannel[];
}

/** Its account has every row with a time as used, since those are judged with their day. */
export interface StagedSplit extends ReadSplit {
  chunk: string;
  /** The split is a whole small file, and its chunk holds others too. */
  isPacked?: true;
  /** How many that chunk holds. */
  packedFiles?: number;
  segments: DaySegment[];
  /** The keys themselves, for a job whose every day lists those of the whole input. */
  names?: string[];
}

/** What one version of a file holds. It outlives evicted chunks, so an unchanged file is not parsed again. */
export interface FileIndex extends ReadFile<StagedSplit> {
  /** Set when the job's other inputs bore on how the file was read: their digest. */
  context?: string;
  /** The days of the last earlier version that was readable. */
  lastGoodDays: number[];
}

export type ParsedFile = Omit<FileIndex, 'lastGoodDays'>;

export function daysOf({ splits }: FileIndex): number[] {
  return [...new Set(splits.flatMap(({ segments }) => segments.map(({ day }) => day)))];
}
