/** Finds where a file speaks of its own rows: their units and their quality. */
import { warningOf } from '../model/notices/table';
import { remembered } from '../model/remembered';
import { headerKey, indexOfName } from './headers';
import type { ColumnPlan, UnitSource } from './layout';
import type { ReadOptions } from './table';
import { areLabels, unitAlone, unitInHeader } from './units';

/** A table's names, the rows under them that describe its columns, and some first rows of values. */
export interface TableHead {
  header: readonly string[];
  unitRows: readonly (readonly string[])[];
  rows: readonly (readonly string[])[];
}

export const UNIT_HEADER =
  /^(?:temp(?:erature)?|value|eng(?:ineering)?)?(?:units?|uom|unitofmeasure(?:ment)?|einheit|eenheid|unit[ée]|unidad)\d*$/;
export const STATUS_HEADER = /^(?:data|value|reading|point)?(?:status|quality|qc|qa)(?:code|flags?)?$/;

/** The file's columns that a plan reads, in order. */
export function usedIndexes({ sources, channels, quality = [], status }: ColumnPlan): number[] {
  const used = new Set([status?.index]);
  for (const { index, clockIndex, zoneIndex, unitIndex, end } of sources)
    used.add(index).add(clockIndex).add(zoneIndex).add(unitIndex).add(end?.index).add(end?.clockIndex);
  for (const { index, unitIndex } of channels?.columns ?? []) used.add(index).add(unitIndex);
  for (const { index } of quality) used.add(index);
  return [...used].filter((index) => index !== undefined).sort((a, b) => a - b);
}

export function withRemarks(plan: ColumnPlan, head: TableHead, options: ReadOptions, notices: string[]): ColumnPlan {
  const used = new Set(usedIndexes(plan));
  const unusedLike = (name: RegExp): number[] =>
    [...head.header.keys()].filter((index) => !used.has(index) && name.test(headerKey(head.header[index]!)));
  const quality = qualityOf(head, options, notices);
  const status = unusedLike(STATUS_HEADER).find((index) => !quality.some((named) => named.index === index));
  const first = status === undefined ? undefined : head.rows[0]?.[status];
  // `--quality none` names no column.
  const isOff = options.quality !== undefined && Object.keys(options.quality).length === 0;
  return {
    ...withUnits(plan, head, unusedLike(UNIT_HEADER)),
    ...(quality.length > 0 && { quality }),
    ...(first !== undefined && quality.length === 0 && !isOff && { status: { index: status!, first } }),
  };
}

/** The letter that ends a cell. Those in brackets or alone are all of one series, whose `stem` is blank. */
const letterOf = remembered((cell): { stem: string; letter: string; rest: string } | undefined => {
  const apart = /(?:^|[([])(\w)[)\]]?$/.exec(cell);
  if (apart) return { stem: '', letter: apart[1]!, rest: cell.slice(0, apart.index) };
  const rest = cell.slice(0, -1);
  return /(?:[ _.-]|temp\d*)[a-z]$/i.test(cell) ? { stem: rest, letter: cell.at(-1)!.toUpperCase(), rest } : undefined;
});

const unitOfHeader = remembered(unitInHeader);

function withUnits(plan: ColumnPlan, { header, unitRows, rows }: TableHead, namedAsUnits: number[]): ColumnPlan {
  const { sources, channels } = plan;
  if (!sources.some(({ takesUnits }) => takesUnits)) return plan;
  const unitColumns = namedAsUnits.filter((index) => !areLabels(rows.map((row) => row[index] ?? '')));
  // `Probe (B)` and `Probe (C)` are not in degrees, and neither are `Temp_B` and `Temp_C`.
  const lettered = header
    .concat(...unitRows)
    .map(letterOf)
    .filter((one) => one !== undefined);
  const labelled = new Set(lettered.filter(({ letter }) => areLabels([letter])).map(({ stem }) => stem));
  const spelled = (cell = ''): string => {
    const { stem, rest = cell } = letterOf(cell) ?? {};
    return stem !== undefined && labelled.has(stem) ? rest : cell;
  };

  function unitSourceOf(index: number): UnitSource {
    const under = unitRows.map((row) => unitAlone(spelled(row[index]))).find((unit) => unit);
    const unit = under ?? unitOfHeader(spelled(header[index]));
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
  { header }: TableHead,
  { quality = {} }: ReadOptions,
  notices: string[],
): NonNullable<ColumnPlan['quality']> {
  return Object.entries(quality).flatMap(([name, good]) => {
    const index = indexOfName(header, name);
    if (index < 0) {
      notices.push(warningOf('no-quality-column', { header: name }));
      return [];
    }
    return [{ index, good }];
  });
}
