import { timeColumnOf } from '../../formats/column-plan';
import { ColumnsNotFound, detectLayout, type Layout, readSplit } from '../../formats/reader';
import type { ReadOptions, TableSpec } from '../../formats/table';
import type { ByteSource } from '../../model/byte-source';
import { BadInput, isBadInput, messageOf } from '../../model/faults';
import { SERIAL_FORMAT } from '../../model/settings/reading';
import { type JobFile, optionsOf, sheetOf, withFile } from './job-file';
import { nearlyFits, showsTimes } from './near-fit';

/** What would be passed over, but looks like the table. */
export class NearFit extends ColumnsNotFound {}

/** Any few cells of text would pass for a table without a header, unless it must have times. */
async function holdsTable(source: ByteSource, layout: Layout, table: TableSpec): Promise<boolean> {
  if (layout.header.length > 0) return true;
  if (timeColumnOf(table) < 0) return false;
  let hasRows = false;
  await readSplit(source, layout, { start: 0, end: source.size }, () => {
    hasRows = true;
    return 'stop';
  });
  return hasRows;
}

/** A sheet that is unreadable for another cause than its columns counts, so that its fault is the one reported. */
async function hasSheetWith(whole: JobFile, table: TableSpec, options: ReadOptions): Promise<boolean> {
  const { readSheets } = await import('../../formats/workbook/book.js');
  const { openSheet } = await import('../../formats/workbook/sheet.js');
  return withFile(whole, async (book) => {
    for (const sheet of await readSheets(book)) {
      const source = openSheet(book, sheet, book.name);
      const holds = await detectLayout(source, table, options)
        .then((layout) => holdsTable(source, layout, table))
        .catch((error: unknown) => (isBadInput(error) ? !(error instanceof ColumnsNotFound) : Promise.reject(error)));
      if (holds) return true;
    }
    return false;
  });
}

function completed(layout: Layout, file: JobFile): Layout {
  if (layout.timeFormat === SERIAL_FORMAT && sheetOf(file)?.sheet.book.from1904) {
    throw new BadInput(
      `${file.path} counts its days from 1904, and its times are plain numbers. Format them as dates, and save it again.`,
    );
  }
  const unit = file.settings?.unit;
  return unit ? { ...layout, unit } : layout;
}

/**
 * How a file is laid out, under the job's options and its own. Gives `undefined` for one that is passed over: it lacks
 * the table, and nobody named it or another sheet has the table. Throws `BadInput` if it cannot be read without a guess.
 */
export async function findTable(
  file: JobFile,
  source: ByteSource,
  table: TableSpec,
  jobOptions: ReadOptions,
): Promise<Layout | undefined> {
  const options = optionsOf(file, jobOptions);
  const part = sheetOf(file);
  const found = detectLayout(source, table, options).then((layout) => completed(layout, file));
  if (!part?.hasSiblings && !file.isUnasked) return found;
  const layout = await found.catch((error: unknown) =>
    error instanceof ColumnsNotFound ? error : Promise.reject(error),
  );
  if (!(layout instanceof ColumnsNotFound)) {
    if (layout.header.length > 0) return layout;
    if (timeColumnOf(table) >= 0 && (!file.isUnasked || (await showsTimes(source, options)))) return layout;
  }
  if (!file.isUnasked && !(await hasSheetWith(part!.whole, table, options))) return found;
  if (layout instanceof ColumnsNotFound && (await nearlyFits(source, table, options)))
    throw new NearFit(messageOf(layout));
  return undefined;
}
