import { BadInput } from '../model/faults';
import { quoted, quotedList } from './cell-text';
import { matchChannels, matchHeader } from './headers';
import type { ColumnPlan, ColumnSource } from './layout';
import type { Inquiry, TableSpec } from './table';
import { timeSource } from './time-source';

type Rows = readonly (readonly string[])[];

function missingColumns(matches: number[][], { columns }: TableSpec): string[] {
  return columns.filter(({ optional }, column) => !optional && matches[column]!.length === 0).map(({ name }) => name);
}

function timeColumnOf({ columns }: TableSpec): number {
  return columns.findIndex(({ kind }) => kind === 'time');
}

/** Whether these cells name all the columns that are needed, in long form or in wide. */
export function isHeader(cells: readonly string[], { spec, options }: Inquiry): boolean {
  const matches = matchHeader(cells, spec, options);
  if (missingColumns(matches, spec).length === 0) return true;
  const [time] = matches[timeColumnOf(spec)] ?? [];
  if (!spec.wide || time === undefined) return false;
  return matchChannels(cells, spec.wide.names).some(({ index }) => index !== time);
}

/** The file may be sound, but it is not a table of this spec. */
export class ColumnsNotFound extends BadInput {}

export function columnsNotFound(header: readonly string[], { file, spec, options }: Inquiry): BadInput {
  const missing = missingColumns(matchHeader(header, spec, options), spec);
  const asWide = spec.wide ? ', and none named after a channel of the devices' : '';
  return new ColumnsNotFound(
    `${file} has no column for ${missing.join(' or ')} of the ${spec.subject}${asWide}. ` +
      `Its columns are ${quotedList(header)}. Name the right one with --column ${missing[0]}=HEADER.`,
  );
}

/** Finds the spec's columns in a header. Some first rows tell whether date and time of day stand apart. */
export function planColumns(header: readonly string[], rows: Rows, inquiry: Inquiry): ColumnPlan {
  const { file, spec, options } = inquiry;
  if (!isHeader(header, inquiry)) throw columnsNotFound(header, inquiry);
  const matches = matchHeader(header, spec, options);
  const wide = missingColumns(matches, spec).length > 0 ? spec.wide : undefined;

  const sources = spec.columns.map(({ name, kind, optional }, column): ColumnSource => {
    const [index, rival] = matches[column]!;
    if (index === undefined || (wide && column !== timeColumnOf(spec))) return { kind };
    if (rival !== undefined) {
      throw new BadInput(
        `${file} has two columns for ${name}: ${quoted(header[index]!)} and ${quoted(header[rival]!)}. ` +
          `Rename one, or choose with --column ${name}=HEADER.`,
      );
    }
    return kind === 'time' && !optional ? timeSource(name, index, header, rows, inquiry) : { kind, index };
  });
  return wide ? { sources, channels: planChannels(header, sources, wide, inquiry) } : { sources };
}

function planChannels(
  header: readonly string[],
  sources: readonly ColumnSource[],
  { names, nameColumn, valueColumn }: NonNullable<TableSpec['wide']>,
  inquiry: Inquiry,
): ColumnPlan['channels'] {
  const used = new Set(sources.flatMap(({ index, clockIndex }) => [index, clockIndex]));
  const columns = matchChannels(header, names).filter(({ index }) => !used.has(index));
  if (columns.length === 0) throw columnsNotFound(header, inquiry);
  const seen = new Set<string>();
  for (const { index, name } of columns) {
    if (seen.has(name)) throw new BadInput(`${inquiry.file} has two columns for channel ${quoted(name)}. Rename one.`);
    seen.add(name);
    used.add(index);
  }
  const ignored = header.filter((cell, index) => cell !== '' && !used.has(index));
  if (ignored.length > 0) {
    inquiry.notices.push(`Columns that name no channel of the devices are ignored: ${quotedList(ignored)}.`);
  }
  return { nameColumn, valueColumn, columns };
}

/** The columns of a file without a header: the spec's, less as many optional ones as it takes, from the last. */
export function positionalSources({ columns }: TableSpec, width: number): ColumnSource[] | undefined {
  const optional = columns.filter((column) => column.optional);
  const lacking = columns.length - width;
  if (lacking < 0 || lacking > optional.length) return undefined;
  const dropped = optional.slice(optional.length - lacking);
  let index = 0;
  return columns.map((column) =>
    dropped.includes(column) ? { kind: column.kind } : { kind: column.kind, index: index++ },
  );
}
