import type { Layout } from '../../../formats/reader';
import { usedIndexes } from '../../../formats/remark-plan';
import { isoOfWallMs } from '../../../model/calendar';
import type { Recognised } from './recognise';
import type { Reject, Survey } from './survey';

/** What `inspect` tells, and with `--json` prints as it is. */
export interface Findings {
  file: string;
  table: string;
  wide: boolean;
  format: 'csv' | 'json' | 'json-lines' | 'parquet' | 'xlsx';
  sheet?: string;
  gzip: boolean;
  encoding?: string;
  separator?: string;
  hasHeader: boolean;
  /** From each of the job's columns to the file's that give it. */
  columns: Record<string, string[]>;
  /** From a job's column to what the file's path gives it. */
  fromPath?: Record<string, string>;
  ignoredColumns: string[];
  /** Lines before the first row: a preamble, the header, and rows of units. */
  skippedLines?: number;
  times?: {
    example: string;
    dateOrder?: string;
    format?: string;
    inputZone?: string;
    movedTo?: string;
    first: string;
    last: string;
  };
  channels?: number;
  rows: { total: number; empty: number; rejected: number; rejectedByReason: Record<string, number> };
  firstRows: Record<string, string>[];
  rejects: Reject[];
}

function indexesOf({ sources, channels }: Layout, column: number): number[] {
  if (column === channels?.valueColumn) return channels.columns.map(({ index }) => index);
  const { index, clockIndex, end } = sources[column]!;
  return [...new Set([index, clockIndex, end?.index, end?.clockIndex])].filter((one) => one !== undefined);
}

export function findingsOf(file: string, { spec, layout }: Recognised, survey: Survey, sheet?: string): Findings {
  const { container, header, present } = layout;
  const indexes = spec.columns.map((_, column) => indexesOf(layout, column));
  const used = new Set(usedIndexes(layout));
  const given = layout.sources.map((source) => source.given!);
  const text = container.kind === 'parquet' || sheet !== undefined ? undefined : container;
  const byName = <Value>(values: readonly Value[], keep: (column: number) => unknown): Record<string, Value> =>
    Object.fromEntries(spec.columns.flatMap(({ name }, column) => (keep(column) ? [[name, values[column]!]] : [])));
  const headers = indexes.map((some) => some.map((index) => header[index] ?? `column ${index + 1}`));
  const { typedTime, rejected } = survey;
  return {
    file,
    table: spec.subject,
    wide: layout.wide,
    format: sheet !== undefined ? 'xlsx' : container.kind === 'delimited' ? 'csv' : container.kind,
    sheet,
    gzip: text?.gzip ?? false,
    encoding: text?.encoding,
    separator: text?.kind === 'delimited' ? text.separator : undefined,
    hasHeader: header.length > 0 && !layout.headerGiven,
    columns: byName(headers, (column) => headers[column]!.length),
    fromPath: given.some(Boolean) ? byName(given, (column) => given[column]) : undefined,
    skippedLines: container.kind === 'delimited' ? container.skipLines : undefined,
    ignoredColumns: header.filter((name, index) => name !== '' && !used.has(index)),
    times:
      typedTime === undefined
        ? undefined
        : {
            example: typedTime,
            dateOrder: layout.timeFormat ? undefined : layout.orderRead,
            format: layout.timeFormat,
            inputZone: layout.inputZone,
            movedTo: survey.end?.movedTimes ? (layout.zone ?? 'UTC') : undefined,
            first: isoOfWallMs(survey.firstMs),
            last: isoOfWallMs(survey.lastMs),
          },
    channels: survey.channels.length || undefined,
    rows: {
      total: survey.rows,
      empty: survey.empty,
      rejected: Object.values(rejected).reduce((sum, count) => sum + count, 0),
      rejectedByReason: rejected,
    },
    firstRows: survey.firstRows.map((row) => byName(row, (column) => present[column])),
    rejects: survey.rejects,
  };
}
