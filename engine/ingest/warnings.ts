import { type RowCounts, totalRows } from '../../model/accounting';
import { describeRange } from '../../model/calendar';
import { warningOf } from '../../model/notices/table';
import { daysSpanned, type ReadFile } from './file-account';

const MAX_FILE_WARNINGS = 5;

/** Of warnings that are each about a file, the first few. */
export function someOf(warnings: readonly string[]): string[] {
  const more = warnings.length - MAX_FILE_WARNINGS;
  const rest = more > 0 ? [warningOf('more-files', { count: more })] : [];
  return [...warnings.slice(0, MAX_FILE_WARNINGS), ...rest];
}

/** What the user should know about how the files were read. A notice is given once, with the first file that has it. */
export function readingWarnings(files: readonly ReadFile[], { zone }: { zone?: string }): string[] {
  const notices = new Map<string, string>();
  for (const { file, layout, splits } of files) {
    for (const notice of [layout, ...splits].flatMap((part) => part?.notices ?? []))
      if (!notices.has(notice)) notices.set(notice, `${file.path}: ${notice}`);
  }
  const passedOver = files.filter(({ layout, fault }) => !layout && !fault);
  const isMoved = !zone && files.some(({ splits }) => splits.some(({ movedTimes }) => movedTimes));
  const blank = files.filter(({ file }) => file.size === 0).map(({ file }) => warningOf('empty-file', file));
  return [
    ...someOf(blank),
    ...someOf([...notices.values()]),
    ...someOf(passedOver.map(({ file }) => warningOf('no-table', file))),
    ...(isMoved ? [warningOf('taken-to-utc', undefined)] : []),
  ];
}

/** An empty result is most often a wrong range or a wrong file. */
export function unusedInputWarnings(flag: string, rows: RowCounts, files: readonly ReadFile[]): string[] {
  if (rows.used > 0) return [];
  if (totalRows(rows) === 0) return [warningOf('no-rows', { flag })];
  const outside =
    rows.outsideRange > 0
      ? { count: rows.outsideRange, days: describeRange(daysSpanned(files, 'outside')!) }
      : undefined;
  return [warningOf('no-row-used', { flag, outside })];
}
