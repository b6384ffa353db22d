import { join } from 'node:path';
import type { Context } from '../../engine/batch/job';
import type { Results } from '../../engine/batch/results';
import type { Keyed } from '../../engine/beam/flow';
import { ColumnWriter, type FilledTable, type Routing, rowAt } from '../../formats/column-writer';
import type { Cell, WriteOptions } from '../../formats/table';
import { loadWriter, type TableOpener } from '../../formats/writer';
import { joined } from '../../model/batch/columns';
import type { Judged, Readings, Settings } from './readings';
import { FIRST_ROWS, TABLES } from './tables';

/** The three files that hold single readings. Each block is written as a part of each, and the parts are joined. */

export const PARTS = 'parts';

/** A block's first rows. The first of them also has the block's counts. */
export type Part = Readings & { rowCounts: Float64Array; inRangeCounts: Float64Array };

let openParquet: TableOpener | undefined;

export async function prepareToCopy(options: WriteOptions): Promise<void> {
  if (options.format === 'parquet') openParquet = await loadWriter(options);
}

function tableOf(readings: Readings, texts: readonly string[]): FilledTable {
  const { sensors, times, temperatures, humidities, locations, types } = readings;
  const cells = [sensors, times, temperatures, humidities, locations, types];
  return { columns: TABLES.readings.columns, cells, count: times.length, texts };
}

function pathOf(folder: string, { pieces, lines }: Readings, row: number, table: { name: string }): string {
  return join(folder, `${pieces[row]}-${lines[row]}.${table.name}`);
}

function writeParquet(table: FilledTable, { all, branches, routes }: Required<Routing>): void {
  const [whole, ...parts] = [all, ...branches].map((path) => openParquet!(path, table.columns));
  for (const [row, route] of routes.entries()) {
    const cells = rowAt(table, row);
    whole!.write(cells);
    parts[route]!.write(cells);
  }
  for (const writer of [whole!, ...parts]) writer.close();
}

type Copier = Context<Settings> & { writer: { write: typeof writeParquet } };

export function copierOf(context: Context<Settings>): Copier {
  const { settings } = context;
  return { ...context, writer: settings.format === 'parquet' ? { write: writeParquet } : new ColumnWriter(settings) };
}

export function writeParts({ isInRange, ...readings }: Judged, { data }: { data: Copier }): Keyed<Part> {
  const { writer, folder, names } = data;
  const routing = {
    all: pathOf(folder, readings, 0, TABLES.readings),
    branches: [TABLES.outOfRange, TABLES.inRange].map((table) => pathOf(folder, readings, 0, table)),
    routes: isInRange,
  };
  writer.write(tableOf(readings, names), routing);

  const length = Math.min(FIRST_ROWS, isInRange.length);
  const [rowCounts, inRangeCounts] = [new Float64Array(length), new Float64Array(length)];
  rowCounts[0] = isInRange.length;
  for (let row = 0; row < isInRange.length; row++) inRangeCounts[0]! += isInRange[row]!;
  return { key: PARTS, value: { ...joined([readings], length), rowCounts, inRangeCounts } };
}

export interface Copied {
  rowCount: number;
  inRangeCount: number;
  firstRows: Cell[][];
}

export async function joinParts(
  parts: Part[],
  results: Results,
  { folder, names }: Context<Settings>,
): Promise<Copied> {
  parts.sort((a, b) => a.pieces[0]! - b.pieces[0]! || a.lines[0]! - b.lines[0]!);
  const rowCount = parts.reduce((sum, { rowCounts }) => sum + rowCounts[0]!, 0);
  const inRangeCount = parts.reduce((sum, { inRangeCounts }) => sum + inRangeCounts[0]!, 0);
  const counted = [
    [TABLES.readings, rowCount],
    [TABLES.inRange, inRangeCount],
    [TABLES.outOfRange, rowCount - inRangeCount],
  ] as const;
  await Promise.all(
    counted.map(([table, rows]) =>
      results.join(
        table,
        parts.map((part) => pathOf(folder, part, 0, table)),
        rows,
      ),
    ),
  );
  const firstRows = parts
    .slice(0, FIRST_ROWS)
    .flatMap((part) => Array.from(part.times, (_, row) => rowAt(tableOf(part, names), row)));
  return { rowCount, inRangeCount, firstRows: firstRows.slice(0, FIRST_ROWS) };
}
