import { colours, print, printable, printFacts } from '../../../engine/commands/terminal';
import { clipped, counted, grouped } from '../../../model/text';
import type { GuessedDevice } from '../guess/site';
import type { Findings } from './findings';

const FORMAT_NAMES = { csv: 'CSV', json: 'JSON', 'json-lines': 'JSON Lines', parquet: 'Parquet', xlsx: 'Workbook' };
const ORDER_NAMES: Record<string, string> = { dmy: 'day first', mdy: 'month first', ymd: 'year first' };
const SHOWN_CHANNELS = 20;
const SEPARATOR_NAMES: Record<string, string> = { ',': 'commas', ';': 'semicolons', '\t': 'tabs', '|': 'pipes' };

/** A file's text on one line of the terminal. */
export function shown(text: string, most = 40): string {
  return printable(clipped(text, most).replaceAll('\n', '\\n').replaceAll('\t', '\\t'));
}

export function listed(names: readonly string[]): string {
  const more = names.length > 20 ? ` and ${names.length - 20} more` : '';
  return (
    names
      .slice(0, 20)
      .map((name) => shown(name))
      .join(', ') + more
  );
}

export function describeTimes({
  example,
  dateOrder,
  format,
  inputZone,
  movedTo,
}: NonNullable<Findings['times']>): string {
  const order = format ? `read as ${shown(format)}` : dateOrder && ORDER_NAMES[dateOrder];
  return [
    `like ${shown(example)}`,
    order,
    inputZone && `in ${inputZone}`,
    movedTo ? `moved to ${movedTo}` : 'taken as written',
  ]
    .filter(Boolean)
    .join(', ');
}

function describeRows({ total, empty, rejected, rejectedByReason }: Findings['rows']): string {
  const reasons = Object.entries(rejectedByReason).map(([reason, count]) => `${grouped(count)} ${reason}`);
  const parts = `${grouped(total - empty - rejected)} readable, ${grouped(empty)} empty, ${grouped(rejected)} rejected`;
  return `${counted(total, 'row')}: ${parts}${rejected > 0 ? ` (${reasons.join(', ')})` : ''}`;
}

export function printTable(title: string, rows: readonly string[][]): void {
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

function printGuesses(guesses: readonly GuessedDevice[]): void {
  const rows = guesses.slice(0, SHOWN_CHANNELS).map(({ sensor, channel, type, unit, doubt = '' }) => {
    return [shown(sensor), shown(channel), unit ? `${type}, ${unit}` : type, doubt];
  });
  printTable(guesses.length > rows.length ? 'First channels, as guessed' : 'Channels, as guessed', [
    ['SensorId', 'ChannelId', 'type', ''],
    ...rows,
  ]);
}

export function printFindings(findings: Findings, guesses: readonly GuessedDevice[]): void {
  const { file, table, wide, format, gzip, encoding, separator, hasHeader, times, firstRows, rejects } = findings;
  const dialect = separator && `separated by ${SEPARATOR_NAMES[separator] ?? `"${separator}"`}`;
  print(colours.bold(`${printable(file)}: ${table}${wide ? ', with a column for each channel' : ''}`));
  printFacts([
    [
      'Format',
      [
        FORMAT_NAMES[format],
        findings.sheet && `sheet ${shown(findings.sheet)}`,
        dialect,
        !hasHeader && 'no header',
        gzip && 'gzipped',
      ]
        .filter(Boolean)
        .join(', '),
    ],
    ['Encoding', encoding],
    ...Object.entries(findings.columns).map(([name, headers]) => [name, `from ${listed(headers)}`] as const),
    ...Object.entries(findings.fromPath ?? {}).map(([name, text]) => [name, `${shown(text)}, from the path`] as const),
    ['Ignored', listed(findings.ignoredColumns)],
    ['Skipped', (findings.skippedLines ?? 0) > 1 && `${counted(findings.skippedLines!, 'line')} before the first row`],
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
  if (guesses.length > 0) printGuesses(guesses);
  if (rejects.length > 0) {
    printTable('First rejects', [
      ['line', 'reason', 'row'],
      ...rejects.map(({ line, reason, row }) => [String(line), reason, shown(row, 100)]),
    ]);
  }
}
