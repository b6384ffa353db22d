import { DAY_MS } from '../model/calendar';
import { BadInput } from '../model/faults';
import { warningOf } from '../model/notices/table';
import { quoted, quotedList } from './cell-text';
import { isValue } from './columns/number-text';
import { dateOfDigits, isDateAlone, isTime } from './columns/time-text';
import { headerKey, matchChannels, matchHeader, valueUnder } from './headers';
import { timeHeaderByContent, withInterval } from './intervals';
import type { ColumnPlan, ColumnSource } from './layout';
import { type TableHead, usedIndexes, withRemarks } from './remark-plan';
import { withZoneColumn } from './stated-zones';
import type { ColumnSpec, Inquiry, TableSpec } from './table';
import { type TimeColumns, timeColumnsIn } from './time-columns';
import { timeSource } from './time-source';

/** Numbers under such a header may be ids. A bare `id` more often counts the rows. */
const OWNER_HEADER = /^(?:meter|mpan|mprn|device|node|mote|station|logger|serial|room|location|site)(?:id|no|number)?$/;

function givenFor({ name, kind, isId }: ColumnSpec, { options }: Inquiry): string | undefined {
  return kind === 'text' || isId ? valueUnder(name, options.given) : undefined;
}

function sourceOf(column: ColumnSpec, index: number | undefined, inquiry: Inquiry): ColumnSource {
  const { kind, takesUnits } = column;
  const given = index === undefined ? givenFor(column, inquiry) : undefined;
  return {
    kind,
    ...(index !== undefined && { index }),
    ...(given !== undefined && { given }),
    ...(takesUnits && { takesUnits }),
  };
}

function missingColumns(matches: ReturnType<typeof matchHeader>, inquiry: Inquiry): string[] {
  return inquiry.spec.columns
    .filter((column, at) => !column.optional && matches[at]!.length === 0 && givenFor(column, inquiry) === undefined)
    .map(({ name }) => name);
}

/** The column of the time that every row has, or -1 in a table such as the devices. */
export function timeColumnOf({ columns }: Pick<TableSpec, 'columns'>): number {
  return columns.findIndex(({ kind, optional }) => kind === 'time' && !optional);
}

/** The column of values in a table of readings, or else -1. Only such a table has intervals. */
export function readingColumnOf({ columns }: Pick<TableSpec, 'columns'>): number {
  return columns.findIndex(({ takesUnits }) => takesUnits);
}

/** The header's columns of times, if they stand in for the column of values, and it has all else that is needed. */
export function timeColumnsFor(cells: readonly string[], inquiry: Inquiry): TimeColumns | undefined {
  const { spec, options } = inquiry;
  const [time, value] = [timeColumnOf(spec), readingColumnOf(spec)];
  const matches = matchHeader(cells, spec, options);
  const found = value >= 0 && time >= 0 && matches[value]!.length === 0 ? timeColumnsIn(cells) : undefined;
  if (!found || (found.headings === 'timestamps') === matches[time]!.length > 0) return undefined;
  const names = found.columns.map(({ name }) => name);
  if (found.headings === 'periods' && matchChannels(names, spec.wide?.names ?? []).length > 0) return undefined;
  const own = [time, value].map((column) => spec.columns[column]!.name);
  return spec.wide || missingColumns(matches, inquiry).every((name) => own.includes(name)) ? found : undefined;
}

/** For a header that names no time: the same inquiry with one more name for it, if a column's cells are times. */
export function withTimeByContent(
  header: readonly string[],
  rows: readonly (readonly string[])[],
  inquiry: Inquiry,
): Inquiry | undefined {
  const { spec, options } = inquiry;
  const column = timeColumnOf(spec);
  if (column < 0 || readingColumnOf(spec) < 0 || matchHeader(header, spec, options)[column]!.length > 0)
    return undefined;
  const name = timeHeaderByContent(header, rows, inquiry);
  if (name === undefined) return undefined;
  const time = spec.columns[column]!;
  const columns = spec.columns.with(column, { ...time, aliases: [...(time.aliases ?? []), name] });
  const named = { ...inquiry, spec: { ...spec, columns } };
  return isHeader(header, named) ? named : undefined;
}

/** Whether these cells name all the columns that are needed, in long form, in wide, or with a column for each time. */
export function isHeader(cells: readonly string[], inquiry: Inquiry): boolean {
  const { spec, options } = inquiry;
  const matches = matchHeader(cells, spec, options);
  if (missingColumns(matches, inquiry).length === 0) return matches.some((match) => match.length > 0);
  if (timeColumnsFor(cells, inquiry)) return true;
  const [time] = matches[timeColumnOf(spec)] ?? [];
  if (!spec.wide || time === undefined) return false;
  return matchChannels(cells, spec.wide.names).some(({ index }) => index !== time);
}

/** The file may be sound, but it is not a table of this spec. */
export class ColumnsNotFound extends BadInput {}

export function columnsNotFound(header: readonly string[], inquiry: Inquiry): BadInput {
  const { file, spec, options } = inquiry;
  const missing = missingColumns(matchHeader(header, spec, options), inquiry);
  const asWide = spec.wide ? ', and none named after a channel of the devices' : '';
  const flags = missing.map((name) => `--column ${name}=HEADER`).join(' and ');
  const isText = (name: string): boolean =>
    spec.columns.some((column) => column.name === name && column.kind === 'text');
  const fromPath =
    timeColumnOf(spec) >= 0 && missing.every(isText) ? `, or take it from the file's path with --path-pattern` : '';
  const mayBeWide = spec.wide && missing.includes(spec.columns[spec.wide.valueColumn]!.name);
  const remedy = mayBeWide
    ? `If each channel has a column, list those headers in the devices, under ${spec.columns[spec.wide!.nameColumn]!.name}. Otherwise use ${flags}.`
    : `Name the right ${missing.length > 1 ? 'ones' : 'one'} with ${flags}${fromPath}.`;
  return new ColumnsNotFound(
    `${file} has no column for ${missing.join(' or ')} of the ${spec.subject}${asWide}. ` +
      `Its columns are ${quotedList(header)}. ${remedy}`,
  );
}

/** Finds the spec's columns in a header. Some first rows tell whether date and time of day stand apart. */
export function planColumns(head: TableHead, inquiry: Inquiry): ColumnPlan {
  const { header, rows } = head;
  const { file, spec, options, notices } = inquiry;
  if (!isHeader(header, inquiry)) throw columnsNotFound(header, inquiry);
  const matches = matchHeader(header, spec, options);
  const byTime = timeColumnsFor(header, inquiry);
  const wide = !byTime && missingColumns(matches, inquiry).length > 0 ? spec.wide : undefined;
  const channels = wide ? matchChannels(header, wide.names) : [];

  const sources = spec.columns.map((columnSpec, column): ColumnSource => {
    const { name } = columnSpec;
    const isTimed = column === timeColumnOf(spec);
    if (column === wide?.nameColumn) return { kind: columnSpec.kind };
    if (column === wide?.valueColumn) return sourceOf(columnSpec, undefined, inquiry);
    const [index, rival] = matches[column]!.filter((at) => isTimed || !channels.some(({ index }) => index === at));
    const timeOf = (at: number): ColumnSource => {
      const time = byTime ? datesIn(at, head, inquiry) : timeSource(name, at, header, rows, inquiry);
      const zoned = withZoneColumn(time, header, rows, inquiry);
      return byTime || readingColumnOf(spec) < 0 ? zoned : withInterval(zoned, header, rows, inquiry);
    };
    const time = isTimed && index !== undefined ? timeOf(index) : undefined;
    // A start and its end may have one name, and so may a date and its time of day.
    const isPair = [time?.clockIndex, time?.end?.index, time?.end?.clockIndex].includes(rival);
    if (index !== undefined && rival !== undefined && !isPair) {
      throw new BadInput(
        `${file} has two columns for ${name}: ${quoted(header[index]!)} and ${quoted(header[rival]!)}. ` +
          (header[index] === header[rival] ? 'Rename one.' : `Rename one, or choose with --column ${name}=HEADER.`),
      );
    }
    return time ?? sourceOf(columnSpec, index, inquiry);
  });

  const plan: ColumnPlan = { sources };
  if (byTime) plan.channels = { nameColumn: -1, valueColumn: readingColumnOf(spec), ...byTime };
  if (wide) plan.channels = planChannels(header, sources, wide, inquiry);
  // Quality is that of readings, and says nothing of a table such as the devices.
  if (timeColumnOf(spec) < 0) return plan;
  const remarked = withRemarks(plan, head, options, notices);
  if (!remarked.channels) return remarked;
  const used = new Set(usedIndexes({ ...remarked, status: undefined }));
  const ignored = [...header.keys()].filter((index) => header[index] !== '' && !used.has(index));
  if (ignored.length === 0) return remarked;
  const names = quotedList(ignored.map((index) => header[index]!));
  if (!byTime) notices.push(warningOf('ignored-columns', { names }));
  const isLabel = (text = ''): boolean => !isValue(text) && !isTime(text);
  const labels = ignored.filter((index) => OWNER_HEADER.test(headerKey(header[index]!)) || isLabel(rows[0]?.[index]));
  return { ...remarked, channels: { ...remarked.channels, labels } };
}

/** Beside columns that are headed by times of day. */
function datesIn(index: number, { header, rows }: TableHead, inquiry: Inquiry): ColumnSource {
  const isDate = (text = ''): boolean =>
    isDateAlone(text) || (inquiry.formatted?.(text) ?? dateOfDigits(text) ?? { ms: 1 }).ms % DAY_MS === 0;
  if (rows.length > 0 && !rows.some((row) => isDate(row[index]))) throw columnsNotFound(header, inquiry);
  return { kind: 'time', index };
}

function planChannels(
  header: readonly string[],
  sources: ColumnSource[],
  { names, nameColumn, valueColumn, channelOf }: NonNullable<TableSpec['wide']>,
  inquiry: Inquiry,
): ColumnPlan['channels'] {
  const used = new Set(usedIndexes({ sources }));
  const columns = matchChannels(header, names)
    .filter(({ index }) => !used.has(index))
    .map(({ index, name }) => ({ index, name: channelOf?.get(name) ?? name }));
  if (columns.length === 0) throw columnsNotFound(header, inquiry);
  const seen = new Map<string, number>();
  for (const { index, name } of columns) {
    if (seen.has(name)) {
      const both = `${quoted(header[seen.get(name)!]!)} and ${quoted(header[index]!)}`;
      throw new BadInput(`${inquiry.file} has two columns for channel ${quoted(name)}: ${both}. Rename one.`);
    }
    seen.set(name, index);
  }
  return { nameColumn, valueColumn, columns };
}

/**
 * The columns of a file without a header: the spec's, less those that are given, and less as many optional ones as it
 * takes, from the last.
 */
export function positionalSources(inquiry: Inquiry, width: number): ColumnSource[] | undefined {
  const { columns } = inquiry.spec;
  const ungiven = columns.filter((column) => givenFor(column, inquiry) === undefined);
  const among = width <= ungiven.length ? ungiven : columns;
  const optional = among.filter((column) => column.optional);
  const lacking = among.length - width;
  if (lacking < 0 || lacking > optional.length) return undefined;
  const dropped = optional.slice(optional.length - lacking);
  const placed = among.filter((column) => !dropped.includes(column));
  return columns.map((column) =>
    sourceOf(column, placed.includes(column) ? placed.indexOf(column) : undefined, inquiry),
  );
}
