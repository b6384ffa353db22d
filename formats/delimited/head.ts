import { BadInput } from '../../model/faults';
import { quoted, quotedList } from '../cell-text';
import { columnsNotFound, type Inquiry, isHeader, planColumns, positionalSources } from '../column-plan';
import { splitNumber } from '../columns/number-text';
import { isTime } from '../columns/time-text';
import { headerKey, matchHeader } from '../headers';
import type { ColumnSource, Delimited, FileTable } from '../layout';
import { MAX_RECORD_BYTES, recordTooLong } from '../limits';
import type { TextHead } from '../text-head';
import { DelimitedRecord } from './record';

/** A record that is not blank, among a file's first. */
export interface HeadRecord {
  cells: string[];
  /** The number of cells without the blank ones at the end. */
  filled: number;
  /** Where the next record starts, in bytes and in lines. */
  skipBytes: number;
  skipLines: number;
}

/** The head as one separator cuts it. */
export interface Reading {
  separator: string;
  records: HeadRecord[];
  /** The commonest number of filled cells. */
  width: number;
  skipBytes: number;
  skipLines: number;
}

const SEPARATORS = [',', ';', '\t', '|'];
/** The header must be among this many records. */
const HEAD_RECORDS = 100;

/** Finds the separator, the header (if there is one) and the first row. */
export function layOutDelimited(head: TextHead, inquiry: Inquiry): FileTable {
  // Most files have their header at the top, and need only a glance.
  for (const most of [8, HEAD_RECORDS]) {
    for (const reading of readingsOf(head, most, inquiry.file)) {
      const at = reading.records.findIndex(
        ({ cells, filled }) => isHeader(cells, inquiry) || isRow(cells, filled, inquiry),
      );
      if (at < 0 || !isHeader(reading.records[at]!.cells, inquiry)) continue;
      return withHeader(head, at + 4 > most ? cut(head, reading, at + 8, inquiry.file) : reading, at, inquiry);
    }
  }
  return withoutHeader(head, readingsOf(head, HEAD_RECORDS, inquiry.file), inquiry);
}

/** A reading for each separator that may be the file's, the likeliest first. */
export function readingsOf(head: TextHead, most: number, file: string): Reading[] {
  const { bytes, start, end } = head;
  const [line, declared] = /^"?sep=([\t!#-/:-@|~^])"?[,;\t]*(?:\r\n?|\n|$)/i.exec(
    bytes.toString('latin1', start, Math.min(end, start + 256)),
  ) ?? [''];
  const skipped = { skipBytes: start + line.length, skipLines: declared ? 1 : 0 };
  const found = declared ? [declared] : SEPARATORS.filter((separator) => bytes.subarray(0, end).includes(separator));
  const readings = (found.length > 0 ? found : [',']).map((separator) =>
    cut(head, { separator, ...skipped }, most, file),
  );
  const cellsInStep = ({ records, width }: Reading): number =>
    records.filter(({ filled }) => filled === width).length * (width - 1);
  return readings.sort((a, b) => cellsInStep(b) - cellsInStep(a));
}

function cut(head: TextHead, from: Omit<Reading, 'records' | 'width'>, most: number, file: string): Reading {
  const record = new DelimitedRecord(from.separator.charCodeAt(0));
  const records: HeadRecord[] = [];
  let { skipBytes, skipLines } = from;
  while (records.length < most && skipBytes < head.end) {
    // A quote that is still open at the head's end is taken as a stray one.
    if (!record.parse(head, skipBytes) && !(record.lines > 1 && record.parse({ ...head, last: true }, skipBytes))) {
      if (head.end - skipBytes <= MAX_RECORD_BYTES) break;
    }
    if (record.end - skipBytes > MAX_RECORD_BYTES) throw recordTooLong(file);
    skipBytes = record.next;
    skipLines += record.lines;
    if (record.filled > 0)
      records.push({ cells: record.texts(head.bytes), filled: record.filled, skipBytes, skipLines });
  }
  const uncommented = records.filter(({ cells }) => !isComment(cells));
  return { ...from, records, width: commonest(uncommented.map(({ filled }) => filled)) };
}

function isComment(cells: readonly string[]): boolean {
  return /^#+(\s|$)/.test(cells[0]!);
}

/** The larger wins a tie. */
function commonest(widths: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const width of widths) counts.set(width, (counts.get(width) ?? 0) + 1);
  return [...counts].sort(([a, countOfA], [b, countOfB]) => countOfB - countOfA || b - a)[0]?.[0] ?? 0;
}

/** The cells that must hold times or numbers, if the file has no header. */
function typedCells(cells: readonly string[], sources: readonly ColumnSource[], { spec }: Inquiry): [string, string][] {
  return sources.flatMap(({ kind, index }, column): [string, string][] =>
    kind === 'text' || index === undefined || spec.columns[column]!.optional ? [] : [[kind, cells[index] ?? '']],
  );
}

/** Whether the cells are surely a row in the spec's order, so that nothing below them can be the header. */
function isRow(cells: readonly string[], width: number, inquiry: Inquiry): boolean {
  const typed = typedCells(cells, positionalSources(inquiry.spec, width) ?? [], inquiry);
  return typed.length > 0 && typed.every(([kind, text]) => (kind === 'time' ? isTime(text) : splitNumber(text)));
}

function containerOf(
  { gzip, encoding }: TextHead,
  separator: string,
  width: number,
  { skipBytes, skipLines }: Reading | HeadRecord,
): Delimited {
  return { kind: 'delimited', gzip, encoding, separator, width, skipBytes, skipLines };
}

function withHeader(head: TextHead, { separator, records }: Reading, at: number, inquiry: Inquiry): FileTable {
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

function withoutHeader(head: TextHead, readings: readonly Reading[], inquiry: Inquiry): FileTable {
  const { file, spec, options } = inquiry;
  const [likeliest] = readings as [Reading];
  const table = (reading: Reading, width: number): FileTable => ({
    container: containerOf(head, reading.separator, width, reading),
    header: [],
    sources: positionalSources(spec, width)!,
  });
  if (likeliest.width === 0) return table(likeliest, spec.columns.length);

  const names = spec.columns.map(({ name }) => headerKey(name));
  const namesColumns = ({ cells }: HeadRecord): boolean =>
    cells.some((cell) => names.includes(headerKey(cell))) ||
    matchHeader(cells, spec, options).filter((match) => match.length > 0).length > 1;

  for (const reading of readings) {
    const records = reading.records.filter(({ cells }) => !isComment(cells));
    for (const width of widthsOf(records, inquiry)) {
      const first = records.find(({ cells }) => cells.length >= width)!;
      const typed = typedCells(first.cells, positionalSources(spec, width)!, inquiry);
      const isUnknownHeader = typed.length === 0 ? namesColumns(first) : typed.every(([, text]) => /^\D+$/.test(text));
      if (isUnknownHeader) throw columnsNotFound(first.cells, inquiry);
      const hasTimes = ({ cells }: HeadRecord): boolean =>
        typedCells(cells, positionalSources(spec, width)!, inquiry).every(
          ([kind, text]) => kind !== 'time' || isTime(text),
        );
      if (records.some(hasTimes)) return table(reading, width);
    }
  }

  const first = likeliest.records.find(({ cells }) => !isComment(cells) && cells.length >= likeliest.width)!;
  if (first.cells.length > 1 && !first.cells.some(isTime)) throw columnsNotFound(first.cells, inquiry);
  throw new BadInput(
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
