import type { Layout } from '../../formats/reader';
import { isoOfWallMs } from '../../model/calendar';
import { clipped, counted, grouped } from '../../model/text';
import { colours, print, printable, printFacts } from '../terminal';
import type { Recognised } from './recognise';
import type { Reject, Survey } from './survey';

/** What `inspect` tells, and with `--json` prints as it is. */
export interface Findings {
  file: string;
  table: string;
  wide: boolean;
  format: 'csv' | 'json' | 'json-lines' | 'parquet';
  gzip: boolean;
  encoding?: string;
  separator?: string;
  hasHeader: boolean;
  /** From each of the job's columns to the file's that give it. */
  columns: Record<string, string[]>;
  ignoredColumns: string[];
  times?: { example: string; dateOrder?: string; movedTo?: string; first: string; last: string };
  channels?: number;
  rows: { total: number; empty: number; rejected: number; rejectedByReason: Record<string, number> };
  firstRows: Record<string, string>[];
  rejects: Reject[];
}

const FORMAT_NAMES = { csv: 'CSV', json: 'JSON', 'json-lines': 'JSON Lines', parquet: 'Parquet' };
const SEPARATOR_NAMES: Record<string, string> = { ',': 'commas', ';': 'semicolons', '\t': 'tabs', '|': 'pipes' };

function indexesOf({ sources, channels }: Layout, column: number): number[] {
  if (column === channels?.valueColumn) return channels.columns.map(({ index }) => index);
  return [sources[column]!.index, sources[column]!.clockIndex].filter((index) => index !== undefined);
}

export function findingsOf(file: string, { spec, layout }: Recognised, survey: Survey): Findings {
  const { container, header, present } = layout;
  const indexes = spec.columns.map((_, column) => indexesOf(layout, column));
  const used = new Set(indexes.flat());
  const byName = <Value>(values: readonly Value[], keep: (column: number) => unknown): Record<string, Value> =>
    Object.fromEntries(spec.columns.flatMap(({ name }, column) => (keep(column) ? [[name, values[column]!]] : [])));
  const headers = indexes.map((some) => some.map((index) => header[index] ?? `column ${index + 1}`));
  const { typedTime, rejected } = survey;
  return {
    file,
    table: spec.subject,
    wide: layout.wide,
    format: container.kind === 'delimited' ? 'csv' : container.kind,
    gzip: container.kind !== 'parquet' && container.gzip,
    encoding: container.kind === 'parquet' ? undefined : container.encoding,
    separator: container.kind === 'delimited' ? container.separator : undefined,
    hasHeader: header.length > 0,
    columns: byName(headers, (column) => headers[column]!.length),
    ignoredColumns: header.filter((name, index) => name !== '' && !used.has(index)),
    times:
      typedTime === undefined
        ? undefined
        : {
            example: typedTime,
            dateOrder: layout.dateOrder,
            movedTo: survey.movedTimes ? (layout.zone ?? 'UTC') : undefined,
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

/** A file's text on one line of the terminal. */
function shown(text: string, most = 40): string {
  return printable(clipped(text, most)).replaceAll('\n', '\\n').replaceAll('\t', '\\t');
}

function listed(names: readonly string[]): string {
  const more = names.length > 20 ? ` and ${names.length - 20} more` : '';
  return (
    names
      .slice(0, 20)
      .map((name) => shown(name))
      .join(', ') + more
  );
}

function describeTimes({ example, dateOrder, movedTo }: NonNullable<Findings['times']>): string {
  const order = dateOrder && `${dateOrder === 'dmy' ? 'day' : 'month'} first`;
  return [`like ${shown(example)}`, order, movedTo ? `moved to ${movedTo}` : 'taken as written']
    .filter(Boolean)
    .join(', ');
}

function describeRows({ total, empty, rejected, rejectedByReason }: Findings['rows']): string {
  const reasons = Object.entries(rejectedByReason).map(([reason, count]) => `${grouped(count)} ${reason}`);
  const parts = `${grouped(total - empty - rejected)} readable, ${grouped(empty)} empty, ${grouped(rejected)} rejected`;
  return `${counted(total, 'row')}: ${parts}${rejected > 0 ? ` (${reasons.join(', ')})` : ''}`;
}

function printTable(title: string, rows: readonly string[][]): void {
  const widths = rows[0]!.map((_, column) => Math.max(...rows.map((row) => row[column]!.length)));
  print(`\n${colours.bold(title)}`);
  for (const [index, row] of rows.entries()) {
    const line = row
      .map((cell, column) => cell.padEnd(widths[column]!))
      .join('  ')
      .trimEnd();
    print(`  ${index === 0 ? colours.dim(line) : line}`);
  }
}

export function printFindings(findings: Findings): void {
  const { file, table, wide, format, gzip, encoding, separator, hasHeader, times, firstRows, rejects } = findings;
  const dialect = separator && `separated by ${SEPARATOR_NAMES[separator] ?? `"${separator}"`}`;
  print(colours.bold(`${printable(file)}: ${table}${wide ? ', with a column for each channel' : ''}`));
  printFacts([
    [
      'Format',
      [FORMAT_NAMES[format], dialect, !hasHeader && 'no header', gzip && 'gzipped'].filter(Boolean).join(', '),
    ],
    ['Encoding', encoding],
    ...Object.entries(findings.columns).map(([name, headers]) => [name, `from ${listed(headers)}`] as const),
    ['Ignored', listed(findings.ignoredColumns)],
    ['Times', times && describeTimes(times)],
    ['Range', times && `${times.first} to ${times.last}`],
    ['Channels', findings.channels !== undefined && grouped(findings.channels)],
    ['Rows', describeRows(findings.rows)],
  ]);
  if (firstRows[0]) {
    printTable('First rows', [
      Object.keys(firstRows[0]),
      ...firstRows.map((row) => Object.values(row).map((cell) => shown(cell))),
    ]);
  }
  if (rejects.length > 0) {
    printTable('First rejects', [
      ['line', 'reason', 'row'],
      ...rejects.map(({ line, reason, row }) => [String(line), reason, shown(row, 100)]),
    ]);
  }
}
