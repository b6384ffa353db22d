import { type Latest, Tie } from '../../engine/aggregates/latest';
import { rowsInOrder, type Totals } from '../../engine/aggregates/totals';
import { describePlace, type Origins } from '../../engine/batch/partials';
import type { Results } from '../../engine/batch/results';
import { timestampText } from '../../formats/text-writer';
import { picked } from '../../model/batch/columns';
import { type Decimals, roundedMeans } from '../../model/batch/decimals';
import { idAt } from '../../model/batch/ids';
import { warningOf } from '../../model/notices/table';
import { TABLES } from './job';
import type { Positions } from './positions';

const NAMED_TIES = 3;

/** Numbers the distinct pairs of a warehouse and a product in order. `examples` has a position for each pair. */
export function numberProducts({ table: { warehouses, products } }: Positions): {
  ofPosition: Uint32Array;
  examples: Uint32Array;
} {
  const order = rowsInOrder({ numbers: new Float64Array(warehouses), names: products });
  const [ofPosition, examples] = [new Uint32Array(order.length), new Uint32Array(order.length)];
  let count = 0;
  for (let i = 0; i < order.length; i++) {
    const position = order[i]!;
    const earlier = order[i > 0 ? i - 1 : 0]!;
    if (i === 0 || warehouses[position] !== warehouses[earlier] || products[position] !== products[earlier])
      examples[count++] = position;
    ofPosition[position] = count - 1;
  }
  return { ofPosition, examples: examples.subarray(0, count) };
}

function statisticsOf({ sums, counts, min, max }: Totals): Decimals[] {
  return [max!, min!, roundedMeans(sums!, counts!)];
}

function tieWarning({ table }: Positions, latest: Latest, origins: Origins): string | undefined {
  const tied: number[] = [];
  for (let row = 0; row < latest.ties.length; row++) if (latest.ties[row]! & Tie.valuesDiffer) tied.push(row);
  const named = tied
    .slice(0, NAMED_TIES)
    .map(
      (row) =>
        `position ${idAt(table, row)} at ${timestampText(latest.times[row]!)} (${describePlace(origins, latest, row)})`,
    );
  return tied.length > 0 ? warningOf('tied-amounts', { count: tied.length, named }) : undefined;
}

/** Every position gets a row, with or without amounts. */
export async function writePositions(
  results: Results,
  positions: Positions,
  totals: Totals,
  origins: Origins,
): Promise<void> {
  const { table, names } = positions;
  const listed = [table, table.warehouses, table.products];
  await results.writeColumns(TABLES.current, [...listed, totals.latest!], table.ones.length, names);
  await results.writeColumns(TABLES.byPosition, [...listed, ...statisticsOf(totals)], table.ones.length, names);
  const warning = tieWarning(positions, totals as Latest, origins);
  if (warning) results.warn(warning);
}

export function writeProducts(
  results: Results,
  { table, names }: Positions,
  examples: Uint32Array,
  totals: Totals,
): Promise<void> {
  const { warehouses, products } = picked({ warehouses: table.warehouses, products: table.products }, examples);
  return results.writeColumns(
    TABLES.byProduct,
    [warehouses, products, ...statisticsOf(totals)],
    examples.length,
    names,
  );
}
