import type { Cell } from '../../formats/table';
import { timestampText } from '../../formats/text-writer';
import { decimalText, exactAt } from '../../model/batch/decimals';
import { roundedMean, textOfExact } from '../../model/batch/exact';
import { idAt } from '../../model/batch/ids';
import type { Latest } from '../../model/batch/latest';
import type { Totals } from '../../model/batch/totals';
import { counted } from '../../model/text';
import { describePlace, type Origins } from '../batch/partials';
import type { Results } from '../batch/results';
import { TABLES } from './job';
import type { Positions } from './positions';

const MEAN_EXTRA_DECIMALS = 4;
const NAMED_TIES = 3;

/** The distinct pairs of a warehouse and a product, numbered in order. */
export interface Products {
  ofPosition: Uint32Array;
  /** For each pair, a position that has it. */
  examples: number[];
}

export function numberProducts({ table: { warehouses, products } }: Positions): Products {
  const compare = (a: number, b: number): number => warehouses[a]! - warehouses[b]! || products[a]! - products[b]!;
  const ofPosition = new Uint32Array(products.length);
  const examples: number[] = [];
  for (const position of Array.from(products.keys()).sort(compare)) {
    if (examples.length === 0 || compare(examples.at(-1)!, position) !== 0) examples.push(position);
    ofPosition[position] = examples.length - 1;
  }
  return { ofPosition, examples };
}

/** For each number below `count`, its row in the totals, or -1. */
function rowsByNumber({ numbers }: Totals, count: number): number[] {
  const rows = new Array<number>(count).fill(-1);
  for (const [row, number] of numbers?.entries() ?? []) rows[number] = row;
  return rows;
}

function statisticsAt({ sums, counts, min, max }: Totals, row: number): Cell[] {
  if (row < 0 || counts![row] === 0) return [null, null, null];
  const mean = roundedMean(exactAt(sums!, row), counts![row]!, MEAN_EXTRA_DECIMALS);
  return [decimalText(max!, row), decimalText(min!, row), textOfExact(mean)];
}

function tieWarning(
  { table }: Positions,
  latest: Latest,
  rows: readonly number[],
  origins: Origins,
): string | undefined {
  const tied = [...rows.keys()].filter((position) => rows[position]! >= 0 && latest.ties[rows[position]!]);
  const named = tied.slice(0, NAMED_TIES).map((position) => {
    const row = rows[position]!;
    return `position ${idAt(table, position)} at ${timestampText(latest.times[row]!)} (${describePlace(origins, latest, row)})`;
  });
  if (tied.length === 0) return undefined;
  const more = tied.length > NAMED_TIES ? ' and others' : '';
  return `Different amounts tie for the latest time in ${counted(tied.length, 'position')}. The later row wins: ${named.join(', ')}${more}.`;
}

/** Every position and every product gets a row, with or without amounts. */
export async function writeAmounts(
  results: Results,
  found: { positions: Positions; products: Products; byPosition: Totals; byProduct: Totals },
  origins: Origins,
): Promise<void> {
  const { positions, products, byPosition, byProduct } = found;
  const { table, names } = positions;
  const productOf = (position: number): Cell[] => [
    names[table.warehouses[position]!]!,
    names[table.products[position]!]!,
  ];
  const rows = rowsByNumber(byPosition, table.ones.length);

  await results.writeAll(TABLES.current, rows, (row, position) => [
    idAt(table, position),
    ...productOf(position),
    row < 0 ? null : decimalText(byPosition.latest!, row),
  ]);
  await results.writeAll(TABLES.byProduct, rowsByNumber(byProduct, products.examples.length), (row, product) => [
    ...productOf(products.examples[product]!),
    ...statisticsAt(byProduct, row),
  ]);
  await results.writeAll(TABLES.byPosition, rows, (row, position) => [
    idAt(table, position),
    ...productOf(position),
    ...statisticsAt(byPosition, row),
  ]);
  const warning = tieWarning(positions, byPosition as Latest, rows, origins);
  if (warning) results.warn(warning);
}
