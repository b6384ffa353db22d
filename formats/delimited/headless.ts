/** Files in which no header was found. */
import { warningOf } from '../../model/notices/table';
import { SKIPPED_COLUMN } from '../../model/settings/reading';
import { counted } from '../../model/text';
import { quoted, quotedList } from '../cell-text';
import {
  ColumnsNotFound,
  columnsNotFound,
  isHeader,
  planColumns,
  positionalSources,
  timeColumnOf,
} from '../column-plan';
import { splitNumber } from '../columns/number-text';
import { isTime } from '../columns/time-text';
import { headerKey, matchHeader } from '../headers';
import type { ColumnSource, FileTable } from '../layout';
import type { Inquiry } from '../table';
import type { TextHead } from '../text-head';
import { type Cut, commonest, containerOf, type HeadRecord } from './cuts';
import { couldDescribe, isComment, isTimeLike } from './shapes';

export function isTimeIn({ formatted }: Inquiry, text: string): boolean {
  return isTime(text) || formatted?.(text) !== undefined;
}

/** The cells that must hold times or numbers, if the file has no header. */
function typedCells(cells: readonly string[], sources: readonly ColumnSource[], { spec }: Inquiry): [string, string][] {
  return sources.flatMap(({ kind, index }, column): [string, string][] =>
    kind === 'text' || index === undefined || spec.columns[column]!.optional ? [] : [[kind, cells[index] ?? '']],
  );
}

/** Any number passes for an epoch, so a date or a true epoch in another column shows that the order is not the spec's. */
function hasTimesInPlace(cells: readonly string[], width: number, inquiry: Inquiry): boolean {
  const typed = typedCells(cells, positionalSources(inquiry, width)!, inquiry);
  const isDate = (text: string): boolean => isTimeIn(inquiry, text) && !splitNumber(text);
  const isRival = (cell: string, text: string): boolean =>
    isDate(cell) || (/^1\d{9}(\d{3})*$/.test(cell) && !isTimeLike(text) && !inquiry.formatted?.(text));
  return typed.every(
    ([kind, text]) => kind !== 'time' || isDate(text) || (isTime(text) && !cells.some((cell) => isRival(cell, text))),
  );
}

/** Whether the cells are a row in the spec's order. */
function fitsAsRow(cells: readonly string[], width: number, inquiry: Inquiry): boolean {
  const typed = typedCells(cells, positionalSources(inquiry, width) ?? [], inquiry);
  return (
    typed.length > 0 && typed.every(([kind, text]) => (kind === 'time' ? isTimeIn(inquiry, text) : splitNumber(text)))
  );
}

/** Whether nothing below the record can be the header. A preamble's `Logger,7,2` would fit, but has no true time. */
export function isSurelyRow({ cells, filled }: HeadRecord, inquiry: Inquiry): boolean {
  return cells.some(isTimeLike) && fitsAsRow(cells, filled, inquiry);
}

/** Such as `reading` or `PM25`, and not a time or a number, however damaged. */
function isWord(text: string): boolean {
  return /^(\D+$|\p{L})/u.test(text) && !isTime(text);
}

export function withoutHeader(head: TextHead, cuts: readonly Cut[], inquiry: Inquiry): FileTable {
  const { file, spec, options } = inquiry;
  const [likeliest] = cuts as [Cut];
  const table = (cut: Cut, width: number): FileTable => ({
    container: containerOf(head, cut.separator, width, cut),
    header: [],
    sources: positionalSources(inquiry, width)!,
  });
  if (likeliest.width === 0) return table(likeliest, spec.columns.length);
  const named = withGivenHeader(head, cuts, inquiry);
  if (named) return named;

  for (const cut of cuts) {
    const records = cut.records.filter(({ cells }) => !isComment(cells));
    for (const width of widthsOf(records, inquiry)) {
      const first = records.find(({ cells }) => cells.length >= width)!;
      const above = cut.records[cut.records.indexOf(first) - 1];
      if (isUnknownHeader(first.cells, width, inquiry)) throw columnsNotFound(first.cells, inquiry);
      if (above && isCommentedHeader(above, width, inquiry)) throw columnsNotFound(above.cells, inquiry);
      if (records.some(({ cells }) => hasTimesInPlace(cells, width, inquiry))) return table(cut, width);
    }
  }

  const wideEnough = likeliest.records.filter(({ cells }) => cells.length >= likeliest.width);
  const namesTime = ({ cells }: HeadRecord): boolean =>
    !cells.some(isTimeLike) && (matchHeader(cells, spec, options)[timeColumnOf(spec)] ?? []).length > 0;
  const first = wideEnough.find(namesTime) ?? wideEnough.find(({ cells }) => !isComment(cells))!;
  if (first.cells.length > 1 && !first.cells.some(isTime)) throw columnsNotFound(first.cells, inquiry);
  throw new ColumnsNotFound(
    `${file}:${first.skipLines}: ${quoted(first.cells.join(likeliest.separator))} is neither a header nor a row of ` +
      `${spec.subject}. Add a header, or name its columns in their order with --header. ` +
      `The names are ${spec.columns.map(({ name }) => name).join(', ')}, and _ for any other.`,
  );
}

function isUnknownHeader(cells: readonly string[], width: number, inquiry: Inquiry): boolean {
  const { spec, options } = inquiry;
  const typed = typedCells(cells, positionalSources(inquiry, width)!, inquiry);
  if (typed.length > 0 && typed.every(([, text]) => isWord(text) && !isTimeIn(inquiry, text))) return true;
  const names = spec.columns.map(({ name }) => headerKey(name));
  const matches = matchHeader(cells, spec, options);
  const namesColumns =
    cells.some((cell) => names.includes(headerKey(cell))) ||
    matches.filter((match) => match.length > 0).length > 1 ||
    (matches[timeColumnOf(spec)] ?? []).length > 0;
  const hasTime = typed.some(([kind, text]) => kind === 'time' && isTimeIn(inquiry, text));
  return namesColumns && !hasTime && !fitsAsRow(cells, width, inquiry);
}

/** `#` may be the name of a column of row numbers. And `# time,a,b` shows that the order is not the spec's. */
function isCommentedHeader({ cells, filled }: HeadRecord, width: number, inquiry: Inquiry): boolean {
  const column = timeColumnOf(inquiry.spec);
  const [time] = matchHeader(cells, inquiry.spec, inquiry.options)[column] ?? [];
  if (!isComment(cells) || filled !== width || time === undefined) return false;
  return cells[0] === '#' || time !== positionalSources(inquiry, width)![column]!.index;
}

/** The widths that a file without a header may have: with the blank cells at the end of its rows, or without. */
function widthsOf(records: readonly HeadRecord[], inquiry: Inquiry): number[] {
  const cells = commonest(records.map((record) => record.cells.length));
  const filled = Math.max(
    0,
    ...records.filter((record) => record.cells.length === cells).map((record) => record.filled),
  );
  return [...new Set([filled, cells])].filter((width) => positionalSources(inquiry, width));
}

/** By `--header`. Undefined where that is meant for another of the job's tables. */
function withGivenHeader(head: TextHead, cuts: readonly Cut[], inquiry: Inquiry): FileTable | undefined {
  const { file, spec, options } = inquiry;
  const header = options.header?.map((name) => (name === SKIPPED_COLUMN ? '' : name));
  if (!header) return undefined;
  const width = header.length;
  const fits = ({ cells, filled }: HeadRecord): boolean =>
    !isComment(cells) && cells.length >= width && filled <= width;
  const cut = cuts.find(
    ({ records }) => records.filter(fits).length > records.filter(({ filled }) => filled > width).length,
  );
  if (!isHeader(header, inquiry) && (!cut || timeColumnOf(spec) < 0)) return undefined;
  if (!cut) {
    throw new ColumnsNotFound(
      `${file} has ${counted(cuts[0]!.width, 'cell')} in a row, but --header names ${width}. Name each, or write _ for it.`,
    );
  }
  // A preamble, or a header whose own names are not recognised.
  const isRow = (record: HeadRecord): boolean =>
    fits(record) && (timeColumnOf(spec) < 0 || !couldDescribe(record.cells));
  const start = Math.max(0, cut.records.findIndex(isRow));
  const above = cut.records[start - 1];
  if (above && fits(above)) inquiry.notices.push(warningOf('header-replaced', { cells: quotedList(above.cells) }));
  const rows = cut.records.slice(start).map(({ cells }) => cells);
  const plan = planColumns({ header, unitRows: [], rows }, inquiry);
  return { container: containerOf(head, cut.separator, width, above ?? cut), header, headerGiven: true, ...plan };
}
