/** Tells a sheet or a member that was meant to be the table from one that is about something else. */
import { timeColumnOf } from '../../formats/column-plan';
import { splitNumber } from '../../formats/columns/number-text';
import { cutsOf } from '../../formats/delimited/cuts';
import { isTimeLike } from '../../formats/delimited/shapes';
import { matchHeader } from '../../formats/headers';
import type { ReadOptions, TableSpec } from '../../formats/table';
import { isParquet, readHead } from '../../formats/text-head';
import type { ByteSource } from '../../model/byte-source';
import { nearestName } from '../../model/text';

type Cells = readonly string[];

const HEAD_RECORDS = 100;
/** Fewer rows may be a report's "From" and "Until". */
const FEWEST_READINGS = 3;
/** A time of day, or an epoch. */
const MOMENT = /\d:\d\d|^\d{9}/;

const isNumber = (text = ''): boolean => splitNumber(text) !== undefined;

/** It has all the needed columns but one, and another column has nearly that name or, beside times, that kind of cell. */
function lacksOneName(header: Cells, row: Cells, table: TableSpec, options: ReadOptions): boolean {
  const matches = matchHeader(header, table, options);
  const [missing, another] = table.columns.filter(({ optional }, at) => !optional && matches[at]!.length === 0);
  const named = matches.flat();
  if (!missing || another || named.length === 0) return false;
  const fits = { number: isNumber, time: isTimeLike, text: Boolean }[missing.kind];
  const isTimed = timeColumnOf(table) >= 0;
  return header.some(
    (name, at) => !named.includes(at) && (nearestName(name, [missing.name]) || (isTimed && fits(row[at] ?? ''))),
  );
}

/** A moment with a number after it, as a logger writes. A summary by day has only dates. */
function isReading(cells: Cells): boolean {
  const at = cells.findIndex((cell) => isTimeLike(cell) && MOMENT.test(cell));
  return at >= 0 && cells.slice(at + 1).some(isNumber);
}

/** The first records, as the likeliest separator cuts them. Parquet has none. */
async function recordsOf(source: ByteSource, { encoding }: ReadOptions): Promise<Cells[] | undefined> {
  const head = await readHead(source, encoding);
  return isParquet(head) ? undefined : cutsOf(head, HEAD_RECORDS, source.name)[0]!.records.map(({ cells }) => cells);
}

export async function nearlyFits(source: ByteSource, table: TableSpec, options: ReadOptions): Promise<boolean> {
  const records = await recordsOf(source, options);
  const isTimed = timeColumnOf(table) >= 0;
  if (!records) return isTimed;
  if (records.slice(1).some((row, at) => lacksOneName(records[at]!, row, table, options))) return true;
  return isTimed && records.filter(isReading).length >= FEWEST_READINGS;
}

/** Any number passes for an epoch, so three columns of a budget would pass for readings without a header. */
export async function showsTimes(source: ByteSource, options: ReadOptions): Promise<boolean> {
  const records = await recordsOf(source, options);
  return options.timeFormat !== undefined || !records || records.some((cells) => cells.some(isTimeLike));
}
