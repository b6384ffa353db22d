import { detectLayout, readSplit } from '../../formats/reader';
import type { OutputColumn, TableSpec } from '../../formats/table';
import { MAX_MILLIONTHS } from '../../model/cells';
import { isBadInput } from '../../model/faults';
import { statInput, withInput } from '../../storage/input-files';

export interface Comparison {
  /** Local paths of a day's table as it is, and as a rebuild makes it. */
  earlier: string;
  rebuilt: string;
  columns: readonly OutputColumn[];
  /** The columns that count readings. Without any, a row counts as one. */
  counts: readonly string[];
  /** The columns in which a figure counts as one reading, of another day. */
  carried: readonly string[];
  /** Takes only a count that falls to nothing for a loss. */
  onlyEmptied: boolean;
}

async function readCounts(path: string, { columns, counts, carried }: Comparison): Promise<Map<string, number[]>> {
  const compared = [...counts, ...carried];
  const keys = columns.filter(({ type }) => type === 'text' || type === 'timestamp');
  const spec: TableSpec = {
    subject: 'built rows',
    columns: [
      ...keys.map(({ name }) => ({ name, kind: 'text' as const })),
      ...compared.map((name) => ({ name, kind: 'number' as const, optional: true })),
    ],
  };
  const rows = new Map<string, number[]>();
  const file = statInput(path);
  if (!file?.size) return rows;
  await withInput(file, async (source) =>
    readSplit(source, await detectLayout(source, spec, {}), { start: 0, end: source.size }, (batch) => {
      const values = compared.map((name, index) => {
        const column = new Float64Array(batch.count);
        batch.millionths(keys.length + index, column, 0);
        // Seconds are never empty, so they count as they are.
        const isFigure = index >= counts.length && columns.find((one) => one.name === name)?.type === 'fixed';
        return column.map((count) => (count <= MAX_MILLIONTHS ? (isFigure ? 1 : count) : 0));
      });
      for (let row = 0; row < batch.count; row++) {
        const key = keys.map((_, column) => batch.text(row, column)).join(' ');
        rows.set(key, counts.length > 0 ? values.map((column) => column[row]!) : [1]);
      }
      return undefined;
    }),
  );
  return rows;
}

/** The first row that counts fewer readings after a rebuild. An earlier file that is no such table has none. */
export async function findShrunkRow(comparison: Comparison): Promise<string | undefined> {
  const earlier = await readCounts(comparison.earlier, comparison).catch((error: unknown) => {
    if (!isBadInput(error)) throw error;
    return [];
  });
  const rebuilt = await readCounts(comparison.rebuilt, comparison);
  for (const [key, counts] of earlier) {
    const now = (column: number): number => rebuilt.get(key)?.[column] ?? 0;
    if (counts.some((count, column) => now(column) < count && !(comparison.onlyEmptied && now(column) > 0))) return key;
  }
  return undefined;
}
