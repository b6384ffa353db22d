import type { Layout } from '../../formats/reader';
import type { Split, SplitEnd } from '../../formats/table';
import {
  addCounts,
  excessOfRejects,
  MAX_LISTED_REJECTS,
  noRows,
  type Rejected,
  type RowCounts,
  totalRejected,
  totalRows,
  unreadable,
} from '../../model/accounting';
import { type DateRange, dateOfDay, dayOfWallMs } from '../../model/calendar';
import { distinctDoubts, type FileDoubt } from '../../model/notices/table';
import { counted } from '../../model/text';
import type { Account } from './fates';
import { holdsMessages, type JobFile } from './job-file';

export const NO_PERMISSION = 'permission to read it was denied';

export interface OpenedFile {
  file: JobFile;
  /** Absent when the columns could not be found, which `fault` then explains. A sheet with neither is passed over. */
  layout?: Layout;
  fault?: string;
  /** It would be passed over, but looks like the table. That is a doubt, and fails no day. */
  isNearFit?: true;
  splits: Split[];
}

export interface ReadSplit extends SplitEnd, Account {
  split: Split;
  /** Some of its channels, by which `UnlistedChannels` counts. */
  sampledKeys?: string[];
}

/** How one file was read and what became of its rows, which is enough to find its lines again. */
export interface ReadFile<Part extends ReadSplit = ReadSplit> extends Omit<OpenedFile, 'splits'> {
  /** In order. `lineOffset` is the number of lines before the split. */
  splits: (Part & { lineOffset: number })[];
}

export function rowsOf({ splits }: ReadFile): RowCounts {
  return splits.map(({ rows }) => rows).reduce(addCounts, noRows());
}

/** From the first day to the last of the rows inside the range, or of those outside. */
export function daysSpanned(files: readonly ReadFile[], side: 'inside' | 'outside'): DateRange | undefined {
  const spans = files.flatMap(({ splits }) => splits.flatMap((split) => split[side] ?? []));
  const days = spans.flatMap(({ firstMs, lastMs }) => [firstMs, lastMs].map(dayOfWallMs)).sort((a, b) => a - b);
  return days.length > 0 ? { from: dateOfDay(days[0]!), until: dateOfDay(days.at(-1)!) } : undefined;
}

export function rejectsOf(read: ReadFile): Rejected[] {
  const { file, splits } = read;
  if (splits.every(({ rows }) => totalRejected(rows) === 0)) return [];
  return Object.entries(rowsOf(read).rejected).map(([reason, count]) => {
    const lines = splits.flatMap(({ rejectedLines, lineOffset }) =>
      (rejectedLines[reason] ?? []).map((line) => lineOffset + line),
    );
    return { file: file.path, version: file.version, reason, count, lines: lines.slice(0, MAX_LISTED_REJECTS) };
  });
}

function unparsedCause(read: ReadFile, maxRejects: string): string | undefined {
  const first = read.splits.find(({ firstUnparsed }) => firstUnparsed);
  // Each rejected correction is a doubt of its own day, and one sensor's messages must not stop another's.
  if (!first?.firstUnparsed || read.file.corrects || holdsMessages(read.file)) return undefined;
  const total = totalRows(rowsOf(read));
  const verdict =
    read.splits.reduce((sum, { unparsed }) => sum + unparsed, 0) === total
      ? total === 1
        ? 'It has no other row'
        : `None of its ${counted(total, 'row')} can be parsed`
      : excessOfRejects(rejectsOf(read), total, maxRejects);
  const { line, cause } = first.firstUnparsed;
  return verdict && `${read.file.path}:${first.lineOffset + line}: ${cause}. ${verdict}`;
}

export function causeOfFault(read: ReadFile, maxRejects: string): string | undefined {
  return read.fault ?? read.splits.find(({ fault }) => fault)?.fault ?? unparsedCause(read, maxRejects);
}

/** The one verdict: why the file as a whole is unreadable, if it is. */
export function faultOf(read: ReadFile, maxRejects: string): string | undefined {
  const cause = read.isNearFit ? undefined : causeOfFault(read, maxRejects);
  return cause && unreadable(read.file.path, cause);
}

/** What leaves some or all of a readable file's rows out. */
export function doubtsOf({ layout, splits }: ReadFile): FileDoubt[] {
  const parts = [layout, ...splits].filter((part) => part?.doubts);
  return parts.length > 0 ? distinctDoubts(parts.flatMap((part) => part!.doubts!)) : [];
}
