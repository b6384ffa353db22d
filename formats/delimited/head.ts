import { quoted, quotedList } from '../cell-text';
import { ColumnsNotFound, columnsNotFound, isHeader, planColumns, positionalSources } from '../column-plan';
import { splitNumber } from '../columns/number-text';
import { isTime } from '../columns/time-text';
import { headerKey, matchHeader } from '../headers';
import type { ColumnSource, Delimited, FileTable } from '../layout';
import type { Inquiry } from '../table';
import type { TextHead } from '../text-head';
import { type Cut, commonest, cutHead, cutsOf, type HeadRecord, isComment } from './cuts';

/** The header must be among this many records. */
const HEAD_RECORDS = 100;

/** Finds the separator, the header (if there is one) and the first row. */
export function layOutDelimited(head: TextHead, inquiry: Inquiry): FileTable {
  // Most files have their header at the top, and need only a glance.
  for (const most of [8, HEAD_RECORDS]) {
    for (const cut of cutsOf(head, most, inquiry.file)) {
      const at = cut.records.findIndex(
        ({ cells, filled }) => isHeader(cells, inquiry) || isRow(cells, filled, inquiry),
      );
      if (at < 0 || !isHeader(cut.records[at]!.cells, inquiry)) continue;
      return withHeader(head, at + 4 > most ? cutHead(head, cut, at + 8, inquiry.file) : cut, at, inquiry);
    }
  }
  return withoutHeader(head, cutsOf(head, HEAD_RECORDS, inquiry.file), inquiry);
}

/** The cells that must hold times or numbers, if the file has no header. */
function typedCells(cells: readonly string[], sources: readonly ColumnSource[], { spec }: Inquiry): [string, string][] {
  return sources.flatMap(({ kind, index }, column): [string, string][] =>
    kind === 'text' || index === undefined || spec.columns[column]!.optional ? [] : [[kind, cells[index] ?? '']],
  );
}

/** Any number passes for an epoch, so a date in a column of text shows that the order is not the spec's. */
function hasTimesInPlace(cells: readonly string[], width: number, inquiry: Inquiry): boolean {
  const typed = typedCells(cells, positionalSources(inquiry.spec, width)!, inquiry);
  const isDate = (text: string): boolean => isTime(text) && !splitNumber(text);
  return typed.every(([kind, text]) => kind !== 'time' || isDate(text) || (isTime(text) && !cells.some(isDate)));
}

/** Whether the cells are surely a row in the spec's order, so that nothing below them can be the header. */
function isRow(cells: readonly string[], width: number, inquiry: Inquiry): boolean {
  const typed = typedCells(cells, positionalSources(inquiry.spec, width) ?? [], inquiry);
  return typed.length > 0 && typed.every(([kind, text]) => (kind === 'time' ? isTime(text) : splitNumber(text)));
}

/** Such as `reading` or `PM25`, and not a time or a number, however damaged. */
function isWord(text: string): boolean {
  return /^(\D+$|\p{L})/u.test(text) && !isTime(text);
}

function containerOf(
  { gzip, encoding }: TextHead,
  separator: string,
  width: number,
  { skipBytes, skipLines }: Cut | HeadRecord,
): Delimited {
  return { kind: 'delimited', gzip, encoding, separator, width, skipBytes, skipLines };
}

function withHeader(head: TextHead, { separator, records }: Cut, at: number, inquiry: Inquiry): FileTable {
  const names = records[at]!;
  const rows = records.slice(at + 1);
  // Blank names at the end are trailing separators, unless the rows have something under them.
  const width = Math.max(names.filled, Math.min(names.cells.length, commonest(rows.map(({ filled }) => filled))));
  const header = names.cells.slice(0, width);
  const rowAbove = records
    .slice(0, at)
    .find(({ cells }) => !isComment(cells) && cells.filter(Boolean).length === width);
  if (rowAbove) inquiry.notices.push(`A row above the header is ignored: ${quotedList(rowAbove.cells)}.`);
  const plan = planColumns(
    header,
    rows.map(({ cells }) => cells),
    inquiry,
  );
  return { container: containerOf(head, separator, width, names), header, ...plan };
}

function withoutHeader(head: TextHead, cuts: readonly Cut[], inquiry: Inquiry): FileTable {
  const { file, spec, options } = inquiry;
  const [likeliest] = cuts as [Cut];
  const table = (cut: Cut, width: number): FileTable => ({
    container: containerOf(head, cut.separator, width, cut),
    header: [],
    sources: positionalSources(spec, width)!,
  });
  if (likeliest.width === 0) return table(likeliest, spec.columns.length);

  const names = spec.columns.map(({ name }) => headerKey(name));
  const namesColumns = ({ cells }: HeadRecord): boolean =>
    cells.some((cell) => names.includes(headerKey(cell))) ||
    matchHeader(cells, spec, options).filter((match) => match.length > 0).length > 1;

  for (const cut of cuts) {
    const records = cut.records.filter(({ cells }) => !isComment(cells));
    for (const width of widthsOf(records, inquiry)) {
      const first = records.find(({ cells }) => cells.length >= width)!;
      const typed = typedCells(first.cells, positionalSources(spec, width)!, inquiry);
      const isAllWords = typed.length > 0 && typed.every(([, text]) => isWord(text));
      const hasTime = typed.some(([kind, text]) => kind === 'time' && isTime(text));
      const isUnknownHeader = isAllWords || (namesColumns(first) && !hasTime && !isRow(first.cells, width, inquiry));
      if (isUnknownHeader) throw columnsNotFound(first.cells, inquiry);
      if (records.some(({ cells }) => hasTimesInPlace(cells, width, inquiry))) return table(cut, width);
    }
  }

  const first = likeliest.records.find(({ cells }) => !isComment(cells) && cells.length >= likeliest.width)!;
  if (first.cells.length > 1 && !first.cells.some(isTime)) throw columnsNotFound(first.cells, inquiry);
  throw new ColumnsNotFound(
    `${file}:${first.skipLines}: ${quoted(first.cells.join(likeliest.separator))} is neither a header nor a row of ` +
      `${spec.subject}. Add a header that names the columns: ${spec.columns.map(({ name }) => name).join(',')}.`,
  );
}

/** The widths that a file without a header may have: with the blank cells at the end of its rows, or without. */
function widthsOf(records: readonly HeadRecord[], { spec }: Inquiry): number[] {
  const cells = commonest(records.map((record) => record.cells.length));
  const filled = Math.max(
    0,
    ...records.filter((record) => record.cells.length === cells).map((record) => record.filled),
  );
  return [...new Set([filled, cells])].filter((width) => positionalSources(spec, width));
}
