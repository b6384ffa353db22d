import { doubtOf, warningOf } from '../../model/notices/table';
import { quotedList } from '../cell-text';
import { isHeader, planColumns, timeColumnOf, timeColumnsFor, withTimeByContent } from '../column-plan';
import { isValue } from '../columns/number-text';
import { matchChannels, matchHeader } from '../headers';
import type { FileTable } from '../layout';
import type { Inquiry } from '../table';
import type { TextHead } from '../text-head';
import { hasValuesUnder } from '../time-columns';
import { type Cut, commonest, containerOf, cutHead, cutsOf, type HeadRecord } from './cuts';
import { isSurelyRow, withoutHeader } from './headless';
import { countUnitRows, isComment, isTimeLike } from './shapes';

/** Most files have their header at the top, and need only a glance. */
const GLANCE_RECORDS = 9;
const HEAD_RECORDS = 100;
/** A preamble may have a line for each column, and the header must be among this many records. */
const PREAMBLE_RECORDS = 10_000;
const SAMPLE_ROWS = 8;

/** Finds the separator, the header (if there is one) and the first row. */
export async function layOutDelimited(
  shortHead: TextHead,
  readLongHead: () => Promise<TextHead>,
  inquiry: Inquiry,
): Promise<FileTable> {
  const { file, spec } = inquiry;
  const glanced = findHeader(shortHead, cutsOf(shortHead, GLANCE_RECORDS, file), inquiry);
  if (glanced) return glanced;
  const cuts = cutsOf(shortHead, HEAD_RECORDS, file);
  const found = findHeader(shortHead, cuts, inquiry);
  if (found) return found;

  const { records } = cuts[0]!;
  const rows = records.filter(({ cells }) => cells.some(isTimeLike) || cells.every(isValue));
  if (timeColumnOf(spec) < 0 || records.length < HEAD_RECORDS || rows.length > HEAD_RECORDS / 2)
    return findByTimes(shortHead, cuts, inquiry) ?? withoutHeader(shortHead, cuts, inquiry);
  const head = await readLongHead();
  const longCuts = cutsOf(head, PREAMBLE_RECORDS, file);
  return (
    findHeader(head, longCuts, inquiry) ??
    findByTimes(head, longCuts, inquiry) ??
    withoutHeader(head, longCuts, inquiry)
  );
}

/** A header that has its own word for the time stands right above the first times, or above a row of units. */
function findByTimes(head: TextHead, cuts: readonly Cut[], inquiry: Inquiry): FileTable | undefined {
  if (inquiry.options.header) return undefined;
  for (const cut of cuts) {
    const all = cut.records.map(({ cells }) => cells);
    for (const [at, cells] of all.entries()) {
      if (cut.records[at]!.filled < 2 || isComment(cells)) continue;
      const below = all.slice(at + 1, at + 1 + SAMPLE_ROWS);
      const timed = withTimeByContent(cells, below.slice(countUnitRows(below, () => true)), inquiry);
      const found = timed && findHeader(head, [cut], timed);
      if (found) return found;
    }
  }
  return undefined;
}

/** Where a time is all that a table needs, a preamble's `Date,14 May` would pass for its header. */
function hasTimeBelow(records: readonly HeadRecord[], at: number, inquiry: Inquiry): boolean {
  const [time = 0] = typedIndexes(records[at]!.cells, inquiry).times;
  const below = records.slice(at + 1, at + SAMPLE_ROWS).map(({ cells }) => cells[time] ?? '');
  const couldBeTime = (cell: string): boolean => /^\d/.test(cell) || isTimeLike(cell);
  const first = below.findIndex(couldBeTime);
  // Only rows of units may stand between, and no second header.
  const between = records.slice(at + 1, at + 1 + first);
  const isNext = first >= 0 && !between.some(({ cells }) => isHeader(cells, inquiry));
  return below.length === 0 || isNext;
}

function findHeader(head: TextHead, cuts: readonly Cut[], inquiry: Inquiry): FileTable | undefined {
  const found: { names: HeadRecord; separator: string; above: HeadRecord[]; below: HeadRecord[] }[] = [];
  const needsOnlyTime = inquiry.spec.columns.every(({ kind, optional }) => kind === 'time' || optional);
  for (const { separator, records } of cuts) {
    const heads = (at: number): boolean => {
      const { cells } = records[at]!;
      if (!isHeader(cells, inquiry)) return false;
      const byTime = timeColumnsFor(cells, inquiry);
      if (byTime?.headings === 'timestamps') return hasValuesUnder(byTime, records[at + 1]?.cells ?? []);
      return !needsOnlyTime || hasTimeBelow(records, at, inquiry);
    };
    const at = records.findIndex((record, index) => heads(index) || (!needsOnlyTime && isSurelyRow(record, inquiry)));
    const names = records[at];
    if (!names || !heads(at)) continue;
    const { skipBytes, skipLines } = names;
    const below =
      records.length > at + SAMPLE_ROWS
        ? records.slice(at + 1, at + 1 + SAMPLE_ROWS)
        : cutHead(head, { separator, skipBytes, skipLines }, SAMPLE_ROWS, inquiry.file).records;
    found.push({ names, separator, above: records.slice(0, at), below });
  }
  // Another separator may cut a header into the right names too, but it then stays in the cells of the rows. One that
  // stands only in some text does not cut the header and most rows.
  const inStep = found.filter(
    ({ names, below }) => names.filled > 1 && below.filter(({ cells }) => cells.length > 1).length * 2 > below.length,
  );
  const isClean = ({ separator, below }: (typeof found)[number]): boolean =>
    !inStep.some(
      (other) =>
        other.separator !== separator &&
        other.separator !== ',' &&
        below[0]?.cells.some((cell) => cell.includes(other.separator)),
    );
  const chosen = found.find(isClean) ?? found[0];
  return chosen && withHeader(head, chosen, inquiry);
}

/** The cells of a header that name values or a time, and not texts. */
function typedIndexes(header: readonly string[], inquiry: Inquiry): { times: readonly number[]; values: number[] } {
  const { spec, options } = inquiry;
  const matches = matchHeader(header, spec, options);
  const numbers = matches.filter((_, column) => spec.columns[column]!.kind === 'number');
  const named = timeColumnsFor(header, inquiry)?.columns ?? (spec.wide ? matchChannels(header, spec.wide.names) : []);
  const channels = named.map(({ index }) => index);
  return { times: matches[timeColumnOf(spec)] ?? [], values: channels.concat(...numbers) };
}

/**
 * R gives each row a number, and the header no name for it. A decimal comma makes one cell too many as well, so the
 * time must be in its place only when the first cell is left out, and no value before it may have been cut in two.
 */
function hasRowNames(
  head: TextHead,
  separator: string,
  names: HeadRecord,
  below: HeadRecord[],
  inquiry: Inquiry,
): boolean {
  const isOneMore = ({ cells, filled }: HeadRecord): boolean => cells.length === names.cells.length + 1 && filled > 1;
  const firsts = new Set(below.map(({ cells }) => cells[0]!));
  if (below.length === 0 || !below.every(isOneMore) || firsts.size < below.length) return false;
  const isQuoted = head.bytes
    .toString('latin1', names.skipBytes, names.skipBytes + 2)
    .trimStart()
    .startsWith('"');
  if (![...firsts].every((first) => /^\d+$/.test(first))) return false;
  const {
    times: [time],
    values,
  } = typedIndexes(names.cells, inquiry);
  if (time === undefined) return isQuoted && below.every(({ cells }, row) => cells[0] === String(row + 1));
  // A date and its time of day may stand apart, so it is the first of them that must have moved.
  const isMoved = below.some(
    ({ cells }) =>
      isTimeLike(cells[time + 1]!) &&
      cells.findIndex(isTimeLike) >
        names.cells.findIndex((name) => /date|time|last/i.test(name) || name === names.cells[time]),
  );
  const couldBeCut = separator === ',' && !isQuoted && values.some((index) => index < time);
  return isMoved && !couldBeCut;
}

function withHeader(
  head: TextHead,
  {
    separator,
    names,
    above,
    below,
  }: { separator: string; names: HeadRecord; above: HeadRecord[]; below: HeadRecord[] },
  inquiry: Inquiry,
): FileTable {
  const { spec, options, notices } = inquiry;
  const { times, values } = typedIndexes(names.cells, inquiry);
  const isTyped = (index: number): boolean =>
    times.includes(index) || values.includes(index) || spec.wide !== undefined;
  const unitRows =
    times.length > 0
      ? countUnitRows(
          below.map(({ cells }) => cells),
          isTyped,
        )
      : 0;
  // A short file's footer would outvote its rows.
  const rows = below.slice(unitRows).filter((row, at) => at === 0 || row.filled > 1);
  const untimed = rows.findIndex(({ cells }) => times.length > 0 && !cells.some(isTimeLike));
  const rowNames =
    unitRows === 0 && hasRowNames(head, separator, names, untimed < 0 ? rows : rows.slice(0, untimed), inquiry);
  const [cells, filled] = rowNames ? [['', ...names.cells], names.filled + 1] : [names.cells, names.filled];
  // Blank names at the end are trailing separators, unless the rows have something under them.
  const width = Math.max(filled, Math.min(cells.length, commonest(rows.map((row) => row.filled))));
  const header = cells.slice(0, width);

  // Units under a header show that the rows above it are a logger's, and no lost readings.
  const rowAbove = above.find((row) => !isComment(row.cells) && row.cells.filter(Boolean).length === width);
  const lost = above.find(
    ({ cells }) =>
      times.some((at) => /^\d/.test(cells[at] ?? '') && isTimeLike(cells[at]!)) &&
      values.some((at) => isValue(cells[at] ?? '') && /\d/.test(cells[at]!)),
  );
  if (lost && unitRows === 0) {
    const facts = { path: inquiry.file, line: lost.skipLines, cells: quotedList(lost.cells) };
    inquiry.doubts.push(doubtOf('reading-above-header', inquiry.file, facts));
  } else if (rowAbove && unitRows === 0)
    notices.push(warningOf('row-above-header', { cells: quotedList(rowAbove.cells) }));
  const plan = planColumns(
    { header, unitRows: below.slice(0, unitRows).map((row) => row.cells), rows: rows.map((row) => row.cells) },
    inquiry,
  );
  const container = {
    ...containerOf(head, separator, width, below[unitRows - 1] ?? names),
    ...(rowNames && { rowNames }),
    ...(unitRows > 0 && { unitRows }),
  };
  const sought = { columns: spec.columns, options: { columns: options.columns, quality: options.quality } };
  return { container, header, sought, ...plan };
}
