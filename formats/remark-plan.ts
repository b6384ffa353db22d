/** Finds where a file speaks of its own rows: their units and their quality. */
import { quoted, quotedList } from './cell-text';
import { headerKey, indexOfName } from './headers';
import type { ColumnPlan, UnitSource } from './layout';
import { isOneOf } from './remarks';
import type { ReadOptions } from './table';
import { areLabels, unitAlone, unitInHeader } from './units';

/** A table's names, the rows under them that describe its columns, and some first rows of values. */
export interface TableHead {
  header: readonly string[];
  unitRows: readonly (readonly string[])[];
  rows: readonly (readonly string[])[];
}

const UNIT_HEADER =
  /^(?:temp(?:erature)?|value|eng(?:ineering)?)?(?:units?|uom|unitofmeasure(?:ment)?|einheit|unité)\d*$/;
const STATUS_HEADER = /^(?:data|value|reading|point)?(?:status|quality|qc|qa)(?:code|flags?)?$/;

/** The file's columns that a plan reads, in order. */
export function usedIndexes({ sources, channels, quality = [], status }: ColumnPlan): number[] {
  const used = [
    ...sources.flatMap(({ index, clockIndex, zoneIndex, unitIndex }) => [index, clockIndex, zoneIndex, unitIndex]),
    ...(channels?.columns ?? []).flatMap(({ index, unitIndex }) => [index, unitIndex]),
    ...quality.map(({ index }) => index),
    status?.index,
  ];
  return [...new Set(used.filter((index) => index !== undefined))].sort((a, b) => a - b);
}

export function withRemarks(plan: ColumnPlan, head: TableHead, options: ReadOptions, notices: string[]): ColumnPlan {
  const used = new Set(usedIndexes(plan));
  const unusedLike = (name: RegExp): number[] =>
    [...head.header.keys()].filter((index) => !used.has(index) && name.test(headerKey(head.header[index]!)));
  const quality = qualityOf(head, options, notices);
  const status = unusedLike(STATUS_HEADER).find((index) => !quality.some((named) => named.index === index));
  const first = status === undefined ? undefined : head.rows[0]?.[status];
  return {
    ...withUnits(plan, head, unusedLike(UNIT_HEADER)),
    ...(quality.length > 0 && { quality }),
    ...(first !== undefined && quality.length === 0 && { status: { index: status!, first } }),
  };
}

function withUnits(plan: ColumnPlan, { header, unitRows, rows }: TableHead, namedAsUnits: number[]): ColumnPlan {
  const { sources, channels } = plan;
  if (!sources.some(({ takesUnits }) => takesUnits)) return plan;
  const unitColumns = namedAsUnits.filter((index) => !areLabels(rows.map((row) => row[index] ?? '')));
  const descriptions = [header, ...unitRows];
  // `Probe (A)`, `Probe (B)` and `Probe (C)` are not in degrees.
  const isLettered = areLabels(descriptions.flat().map((cell) => /(?:^|[([])(\w)[)\]]?$/.exec(cell)?.[1] ?? ''));

  function unitSourceOf(index: number): UnitSource {
    const spelled = (text = ''): string => (isLettered ? text.replace(/(?:^|[([])\w[)\]]?$/, '') : text);
    const under = unitRows.map((row) => unitAlone(spelled(row[index]))).find((unit) => unit);
    const unit = under ?? unitInHeader(spelled(header[index]));
    // Several columns of units each follow their values. A single one serves the values that name none.
    const isShared = unitColumns.length === 1 && !(channels && unit);
    const unitIndex = isShared ? unitColumns[0] : unitColumns.find((column) => column === index + 1);
    return { ...(unit && { unit }), ...(unitIndex !== undefined && { unitIndex }) };
  }

  if (channels) {
    const columns = channels.columns.map((channel) => ({ ...channel, ...unitSourceOf(channel.index) }));
    return { sources, channels: { ...channels, columns } };
  }
  return {
    sources: sources.map((source) =>
      source.takesUnits && source.index !== undefined ? { ...source, ...unitSourceOf(source.index) } : source,
    ),
  };
}

function qualityOf(
  { header, rows }: TableHead,
  { quality = {} }: ReadOptions,
  notices: string[],
): NonNullable<ColumnPlan['quality']> {
  return Object.entries(quality).flatMap(([name, good]) => {
    const index = indexOfName(header, name);
    if (index < 0) {
      notices.push(`There is no column ${quoted(name)} for --quality, so it rejects no row.`);
      return [];
    }
    const values = [...new Set(rows.map((row) => row[index] ?? ''))].sort();
    // Rows may well be bad for a while, but a value such as `{ok}` for `ok` is a slip.
    const meant = values.filter((value) => !isOneOf(value, good) && isOneOf(headerKey(value), good.map(headerKey)));
    if (meant.length > 0 && !values.some((value) => isOneOf(value, good)))
      notices.push(
        `--quality rejects the rows whose ${quoted(name)} is ${quotedList(meant)}. Write the good value as the file does.`,
      );
    return [{ index, good }];
  });
}
