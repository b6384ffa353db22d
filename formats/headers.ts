import type { ColumnSpec, ReadOptions, TableSpec } from './table';

/** Spellings that are common whatever the job. A job's own aliases come first. */
const TIME_ALIASES = ['timestamp', 'datetime', 'time', 'date'];

/** What is left of a header when case, spaces and punctuation do not matter. */
export function headerKey(header: string): string {
  return header.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
}

/** `Value (°F)` and `Time [UTC]` name their columns too. */
function withoutUnit(header: string): string {
  return header.replace(/[([][^()[\]]*[)\]]$/, '');
}

/** The header that `--column` gives for a column. */
function chosenHeader({ name }: ColumnSpec, { columns = {} }: ReadOptions): string | undefined {
  return Object.entries(columns).find(([column]) => headerKey(column) === headerKey(name))?.[1];
}

/**
 * For each of the spec's columns, the cells of a header that name it equally well: none, one, or several that clash.
 * `--column` comes first, then a column's own name, then its aliases in order. A cell serves one column only.
 */
export function matchHeader(header: readonly string[], spec: TableSpec, options: ReadOptions): number[][] {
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
      for (const alias of aliases) claim(column, cells, headerKey(alias));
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

/** The cells of a header that name a wide file's channels. A cell must match one name exactly, or only one loosely. */
export function matchChannels(header: readonly string[], names: readonly string[]): { index: number; name: string }[] {
  const exact = new Set(names);
  const exactInHeader = new Set(header.filter((cell) => exact.has(cell)));
  const loose = new Map<string, string | undefined>();
  for (const name of exact) {
    const key = headerKey(name);
    loose.set(key, loose.has(key) || exactInHeader.has(name) || key === '' ? undefined : name);
  }
  return header.flatMap((cell, index) => {
    const name = exact.has(cell) && cell !== '' ? cell : loose.get(headerKey(cell));
    return name === undefined ? [] : [{ index, name }];
  });
}
