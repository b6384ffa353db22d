import { type RowCounts, totalRows } from '../model/accounting';
import { dateOfDay, dayOfWallMs, describeRange } from '../model/calendar';
import { counted } from '../model/text';
import type { ReadFile } from './file-account';

const MAX_FILE_WARNINGS = 5;

/** Of warnings that are each about a file, the first few. */
export function someOf(warnings: readonly string[]): string[] {
  const more = warnings.length - MAX_FILE_WARNINGS;
  const rest = more > 0 ? [`The same goes for ${counted(more, 'more file')}.`] : [];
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
  const blank = files
    .filter(({ file }) => file.size === 0)
    .map(({ file }) => `${file.path} is empty: it has zero bytes.`);
  return [
    ...someOf(blank),
    ...someOf([...notices.values()]),
    ...someOf(
      passedOver.map(
        ({ file }) =>
          `${file.path}: this sheet lacks the table's columns, and is not read. --sheet chooses the sheets.`,
      ),
    ),
    ...(isMoved ? ['Times with an offset, and epoch numbers, were taken to UTC. For local times, add --zone.'] : []),
  ];
}

function describeOutside(files: readonly ReadFile[]): string {
  const spans = files.flatMap(({ splits }) => splits.flatMap(({ outside }) => outside ?? []));
  const days = spans.flatMap(({ firstMs, lastMs }) => [firstMs, lastMs].map(dayOfWallMs)).sort((a, b) => a - b);
  return describeRange({ from: dateOfDay(days[0]!), until: dateOfDay(days.at(-1)!) });
}

/** An empty result is most often a wrong range or a wrong file. */
export function unusedInputWarnings(flag: string, rows: RowCounts, files: readonly ReadFile[]): string[] {
  if (rows.used > 0) return [];
  if (totalRows(rows) === 0) return [`${flag} has no rows.`];
  const outside =
    rows.outsideRange > 0
      ? ` The range leaves out ${counted(rows.outsideRange, 'row')}. They are of ${describeOutside(files)}.`
      : '';
  return [`No row of ${flag} was used.${outside}`];
}
