import { BadInput } from '../model/faults';
import { warningOf } from '../model/notices/table';
import { quoted, quotedList } from './cell-text';
import { isValue } from './columns/number-text';
import { isTime } from './columns/time-text';
import { headerKey, matchChannels, matchHeader, valueUnder } from './headers';
import type { ColumnPlan, ColumnSource } from './layout';
import { type TableHead, usedIndexes, withRemarks } from './remark-plan';
import { withZoneColumn } from './stated-zones';
import type { ColumnSpec, Inquiry, TableSpec } from './table';
import { timeSource } from './time-source';

/** Numbers under such a header may be ids. A bare `id` more often counts the rows. */
const OWNER_HEADER = /^(?:device|node|mote|station|logger|serial|room|location|site)(?:id|no|number)?$/;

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

function missingColumns(matches: number[][], inquiry: Inquiry): string[] {
  return inquiry.spec.columns
    .filter((column, at) => !column.optional && matches[at]!.length === 0 && givenFor(column, inquiry) === undefined)
    .map(({ name }) => name);
}

/** The column of the time that every row has, or -1 in a table such as the devices. */
export function timeColumnOf({ columns }: Pick<TableSpec, 'columns'>): number {
  return columns.findIndex(({ kind, optional }) => kind === 'time' && !optional);
}

/** Whether these cells name all the columns that are needed, in long form or in wide. */
export function isHeader(cells: readonly string[], inquiry: Inquiry): boolean {
  const { spec, options } = inquiry;
  const matches = matchHeader(cells, spec, options);
  if (missingColumns(matches, inquiry).length === 0) return matches.some((match) => match.length > 0);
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
  const wide = missingColumns(matches, inquiry).length > 0 ? spec.wide : undefined;
  const channels = wide ? matchChannels(header, wide.names) : [];

  const sources = spec.columns.map((columnSpec, column): ColumnSource => {
    const { name } = columnSpec;
    const isTimed = column === timeColumnOf(spec);
    if (column === wide?.nameColumn) return { kind: columnSpec.kind };
    if (column === wide?.valueColumn) return sourceOf(columnSpec, undefined, inquiry);
    const [index, rival] = matches[column]!.filter((at) => isTimed || !channels.some(({ index }) => index === at));
    if (index !== undefined && rival !== undefined) {
      throw new BadInput(
        `${file} has two columns for ${name}: ${quoted(header[index]!)} and ${quoted(header[rival]!)}. ` +
          `Rename one, or choose with --column ${name}=HEADER.`,
      );
    }
    if (!isTimed) return sourceOf(columnSpec, index, inquiry);
    return withZoneColumn(timeSource(name, index!, header, rows, inquiry), header, rows, inquiry);
  });

  const plan = wide ? { sources, channels: planChannels(header, sources, wide, inquiry) } : { sources };
  // Quality is that of readings, and says nothing of a table such as the devices.
  if (timeColumnOf(spec) < 0) return plan;
  const remarked = withRemarks(plan, head, options, notices);
  if (!remarked.channels) return remarked;
  const used = new Set(usedIndexes({ ...remarked, status: undefined }));
  const ignored = [...header.keys()].filter((index) => header[index] !== '' && !used.has(index));
  if (ignored.length === 0) return remarked;
  const names = quotedList(ignored.map((index) => header[index]!));
  notices.push(warningOf('ignored-columns', { names }));
  const isLabel = (text = ''): boolean => !isValue(text) && !isTime(text);
  const labels = ignored.filter((index) => OWNER_HEADER.test(headerKey(header[index]!)) || isLabel(rows[0]?.[index]));
  return { ...remarked, channels: { ...remarked.channels, labels } };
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
