import { remembered } from '../model/remembered';
import type { Channel } from './layout';
import type { ColumnSpec, ReadOptions, TableSpec } from './table';
import { withoutDegrees } from './units';

/** Spellings that are common whatever the job. A job's own aliases come first. */
const TIME_ALIASES = ['timestamp', 'datetime', 'time', 'date'];

/** What is left of a header when case, spaces and punctuation do not matter. */
export const headerKey = remembered((header) => header.toLowerCase().replace(/[^\p{L}\p{N}]/gu, ''));

/** `Value (°F)`, `Value °F` and `Time [UTC]` name their columns too. */
function withoutUnit(header: string): string {
  return withoutDegrees(header.replace(/[([][^()[\]]*[)\]]$/, ''));
}

/** The header that `--column` gives for a column. */
export function chosenHeader({ name }: ColumnSpec, { columns }: ReadOptions): string | undefined {
  return valueUnder(name, columns);
}

export function valueUnder(name: string, pairs: Readonly<Record<string, string>> = {}): string | undefined {
  return Object.entries(pairs).find(([column]) => headerKey(column) === headerKey(name))?.[1];
}

/** The cell of a header that a user means by a name, or -1. */
export function indexOfName(header: readonly string[], name: string): number {
  const [exact, key] = [header.indexOf(name), headerKey(name)];
  return exact >= 0 || key === '' ? exact : header.findIndex((cell) => headerKey(cell) === key);
}

/** One header is asked about several times, and again for the next small file. */
let last: { header: readonly string[]; columns: object; chosen?: object; matches: number[][] } | undefined;

/**
 * For each of the spec's columns, the cells of a header that name it equally well: none, one, or several that clash.
 * `--column` comes first, then a column's own name, then its aliases in order. A cell serves one column only.
 */
export function matchHeader(
  header: readonly string[],
  spec: Pick<TableSpec, 'columns'>,
  options: ReadOptions,
): readonly (readonly number[])[] {
  const isSame = last?.header.length === header.length && last.header.every((cell, at) => cell === header[at]);
  if (!isSame || last!.columns !== spec.columns || last!.chosen !== options.columns) {
    const matches = findMatches(header, spec, options);
    last = { header: [...header], columns: spec.columns, chosen: options.columns, matches };
  }
  return last!.matches;
}

function findMatches(header: readonly string[], spec: Pick<TableSpec, 'columns'>, options: ReadOptions): number[][] {
  const keys = header.map(headerKey);
  const bareKeys = header.map((cell) => headerKey(withoutUnit(cell)));
  const matches = spec.columns.map((): number[] => []);
  const taken = new Set<number>();

  function claim(column: number, cells: readonly string[], wanted: string | undefined): void {
    if (!wanted || matches[column]!.length > 0 || !cells.includes(wanted)) return;
    matches[column] = cells.flatMap((cell, index) => (cell === wanted && !taken.has(index) ? [index] : []));
    for (const index of matches[column]) taken.add(index);
  }

  spec.columns.forEach((columnSpec, column) => {
    const chosen = chosenHeader(columnSpec, options)?.trim().normalize();
    claim(column, header, chosen);
    claim(column, keys, chosen && headerKey(chosen));
  });
  for (const cells of [keys, bareKeys]) {
    for (const [column, { name }] of spec.columns.entries()) claim(column, cells, headerKey(name));
    for (const [column, { kind, optional, aliases = [] }] of spec.columns.entries()) {
      for (const alias of aliases) {
        if (alias.startsWith('_')) claim(column, header, alias);
        else claim(column, cells, headerKey(alias));
      }
      if (kind === 'time' && !optional) for (const alias of TIME_ALIASES) claim(column, cells, alias);
    }
  }
  // Loggers go on: `Date Time, GMT-05:00`.
  const timeStarts = keys.map((key) => key.replace(/^(?:timestamp|datetime).*/, 'timestamp'));
  for (const [column, { kind, optional }] of spec.columns.entries()) {
    if (kind === 'time' && !optional) claim(column, timeStarts, 'timestamp');
  }
  return matches;
}

/**
 * The cells of a header that name a wide file's channels. A cell must match one name exactly, or only one loosely.
 * `Temp (°C)` is the channel `Temp` if no other cell is.
 */
export function matchChannels(header: readonly string[], names: readonly string[]): Channel[] {
  const exact = new Set(names);
  const exactInHeader = new Set(header.filter((cell) => exact.has(cell)));
  const loose = new Map<string, string | undefined>();
  for (const name of exact) {
    const key = headerKey(name);
    loose.set(key, loose.has(key) || exactInHeader.has(name) || key === '' ? undefined : name);
  }
  const whole = header.map((cell) => (exact.has(cell) && cell !== '' ? cell : loose.get(headerKey(cell))));
  const taken = new Set(whole);
  return header.flatMap((cell, index) => {
    const bare = whole[index] === undefined ? loose.get(headerKey(withoutUnit(cell))) : undefined;
    const name = whole[index] ?? (taken.has(bare) ? undefined : bare);
    return name === undefined ? [] : [{ index, name }];
  });
}
