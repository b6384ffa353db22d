import type { Graph } from '../../engine/batch/job';
import { describePlace, type Origins } from '../../engine/batch/partials';
import type { Places, Rows } from '../../engine/batch/rows';
import type { Keyed } from '../../engine/beam/flow';
import { registerSteps } from '../../engine/beam/steps';
import { indexIds } from '../../engine/chain/id-index';
import { quoted } from '../../formats/cell-text';
import { joined, type Names, picked } from '../../model/batch/columns';
import { compareIds, type Ids, idAt } from '../../model/batch/ids';
import type { SettingsOf } from '../../model/batch/settings';
import { BadInput } from '../../model/faults';
import { Handed, PositionColumn } from './job';

type Listed = Ids & { warehouses: Names; products: Names };
type PositionRows = Listed & Places;

/** The small side of the join: each position once, in order of id. A position's number is its row. */
export interface Positions {
  table: Listed;
  names: readonly string[];
}

const NONE: Listed = {
  billions: new Float64Array(),
  ones: new Float64Array(),
  warehouses: new Uint32Array(),
  products: new Uint32Array(),
};

/** A position's time is checked and has no effect: the range applies to amounts. */
function decode(rows: Rows): PositionRows {
  return {
    ...rows.ids(PositionColumn.id),
    warehouses: rows.names(PositionColumn.warehouse),
    products: rows.names(PositionColumn.product),
    ...rows.places(),
  };
}

function underOneKey(rows: PositionRows): Keyed<PositionRows> {
  return { key: 'positions', value: rows };
}

function isRising(ids: Ids): boolean {
  for (let row = 1; row < ids.ones.length; row++) if (compareIds(ids, row - 1, row) >= 0) return false;
  return true;
}

/** Drops repeats. A position with two meanings would put its amounts in either, so it is an error. */
function distinctOf(rows: PositionRows, names: readonly string[], origins: Origins): Listed {
  const { billions, ones, warehouses, products, pieces, lines } = rows;
  const describe = (row: number): string =>
    `${describePlace(origins, rows, row)} (${quoted(names[warehouses[row]!]!)}, ${quoted(names[products[row]!]!)})`;
  if (isRising(rows)) return { billions, ones, warehouses, products };
  const order = Array.from(ones.keys()).sort(
    (a, b) => compareIds(rows, a, b) || pieces[a]! - pieces[b]! || lines[a]! - lines[b]!,
  );
  const distinct = order.filter((row, index) => {
    const earlier = order[index - 1];
    if (earlier === undefined || compareIds(rows, earlier, row) !== 0) return true;
    if (warehouses[earlier] === warehouses[row] && products[earlier] === products[row]) return false;
    throw new BadInput(
      `Position ${idAt(rows, row)} is listed in two ways: ${describe(earlier)} and ${describe(row)}. Remove one of them.`,
    );
  });
  return picked({ billions, ones, warehouses, products }, Uint32Array.from(distinct));
}

export const graph: Graph<SettingsOf<'warehouse'>, PositionRows, PositionRows> = {
  decoder: () => decode,
  reduce: (blocks) => [blocks.map('Gather', underOneKey)],
  async finish(partials, results, { names }): Promise<void> {
    const blocks = partials.all();
    const table = blocks.length > 0 ? distinctOf(joined(blocks), names, partials.origins) : NONE;
    results.findings.repeats = blocks.reduce((sum, { ones }) => sum + ones.length, 0) - table.ones.length;
    results.handOn(Handed.positions, { table, names } satisfies Positions);
    results.handOn(Handed.index, indexIds(table));
  },
};

registerSteps(__filename, { underOneKey });
