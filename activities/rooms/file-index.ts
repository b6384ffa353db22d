import type { Layout } from '../../formats/reader';
import type { Split } from '../../formats/table';
import { excessOfRejects, MAX_LISTED_REJECTS, type Rejected, unreadable } from '../../model/accounting';
import type { StagedSplit } from '../../pipelines/rooms/staging/stage-split';
import type { InputFile } from '../../storage/input-files';

export interface IndexedSplit extends StagedSplit {
  split: Split;
  chunk: string;
  /** The lines of the file before this split. */
  lineOffset: number;
}

/** What one version of a readings file holds. It outlives evicted chunks, so an unchanged file is not parsed again. */
export interface FileIndex {
  file: InputFile;
  /** Absent when the columns could not be found, which `fault` then explains. */
  layout?: Layout;
  fault?: string;
  /** For a wide file. */
  sensor?: string;
  /** Set when the devices bore on how the file was read: a digest of their ids. */
  channelsDigest?: string;
  splits: IndexedSplit[];
  /** The days of the last earlier version that was readable. */
  lastGoodDays: number[];
}

export function daysOf({ splits }: FileIndex): number[] {
  return [...new Set(splits.flatMap(({ segments }) => segments.map(({ day }) => day)))];
}

export function undatedRejectsOf({ file, splits }: FileIndex): Rejected[] {
  return (['malformed', 'bad-timestamp'] as const).flatMap((reason) => {
    const count = splits.reduce((sum, { undated }) => sum + undated[reason].count, 0);
    const lines = splits.flatMap(({ undated, lineOffset }) => undated[reason].lines.map((line) => lineOffset + line));
    return count > 0
      ? [{ file: file.path, version: file.version, reason, count, lines: lines.slice(0, MAX_LISTED_REJECTS) }]
      : [];
  });
}

function causeOf(index: FileIndex, maxRejects: string): string | undefined {
  const { file, splits } = index;
  const fault = index.fault ?? splits.find((split) => split.fault)?.fault;
  if (fault) return fault;
  const rows = splits.reduce((sum, split) => sum + split.rows, 0);
  const first = splits.find(({ firstUnparsed }) => firstUnparsed);
  if (!first?.firstUnparsed) return undefined;
  if (splits.every(({ parsedRows }) => parsedRows === 0)) {
    return `${file.path}:${first.lineOffset + first.firstUnparsed.line}: ${first.firstUnparsed.cause}, and no other row parses`;
  }
  return excessOfRejects(undatedRejectsOf(index), rows, maxRejects);
}

/** Why the file as a whole is unreadable, if it is. */
export function faultOf(index: FileIndex, maxRejects: string): string | undefined {
  const cause = causeOf(index, maxRejects);
  return cause && unreadable(index.file.path, cause);
}
