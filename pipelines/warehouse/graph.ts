import { Fate } from '../../ingest/fates';
import { copyDecimal, type Decimals, noDecimals } from '../../model/batch/decimals';
import { findIds, type IdIndex } from '../../model/batch/id-index';
import type { SettingsOf } from '../../model/batch/settings';
import type { Totals } from '../../model/batch/totals';
import { DAY_MS, dayOfDate } from '../../model/calendar';
import type { Graph } from '../batch/job';
import type { Places, Rows } from '../batch/rows';
import { totalPerGroup } from '../batch/total';
import type { Keyed } from '../beam/flow';
import { runPipelineOn } from '../beam/run';
import { registerSteps } from '../beam/steps';
import { AmountColumn } from './job';
import { loadPositionIndex, loadPositions } from './positions';
import { numberProducts, writeAmounts } from './write-amounts';

type Settings = SettingsOf<'warehouse'>;
type Amounts = Places & { positions: Float64Array; amounts: Decimals; times: Float64Array; passes: Uint8Array };

/** The join happens here, where a row that finds no position still has its line. */
function decode(rows: Rows, index: IdIndex): Amounts {
  const positions = findIds(index, rows.ids(AmountColumn.id));
  for (let row = 0; row < rows.count; row++) if (positions[row]! < 0) rows.mark(row, Fate['unknown-position']);
  const amounts = rows.decimals(AmountColumn.amount);
  rows.requireValue(amounts);
  const passes = new Uint8Array(rows.count);
  return { positions, amounts, times: rows.times(AmountColumn.time, passes), passes, ...rows.places() };
}

function amountsFrom(from: string, { amounts, times }: Amounts): Decimals {
  const startMs = dayOfDate(from) * DAY_MS;
  const later = noDecimals(times.length);
  for (let row = 0; row < times.length; row++) if (times[row]! >= startMs) copyDecimal(later, row, amounts, row);
  return later;
}

/** An amount from before the range can be the current one, and is in no statistic. */
function asTotals(block: Amounts, { data: { from } }: { data: Settings }): Keyed<Totals> {
  const { positions, amounts, ...when } = block;
  const inRange = from ? amountsFrom(from, block) : amounts;
  const latest = { latest: amounts, ...when, ties: new Uint8Array(positions.length) };
  return { key: 'positions', value: { numbers: positions, sums: inRange, min: inRange, max: inRange, ...latest } };
}

function regroupByProduct(totals: Totals, { data: productOf }: { data: Uint32Array }): Keyed<Totals>[] {
  const { sums, counts, min, max } = totals;
  const numbers = totals.numbers!.map((position) => productOf[position]!);
  return [{ key: 'products', value: { numbers, sums, counts, min, max } }];
}

export const graph: Graph<Settings, Amounts, Totals> = {
  keepsEarlierRows: true,
  decoder({ folder }): (rows: Rows) => Amounts {
    const index = loadPositionIndex(folder);
    return (rows) => decode(rows, index);
  },
  reduce: (blocks, { settings }) => [
    blocks.map('Choose the figures', asTotals, { data: settings }).apply('By position', totalPerGroup),
  ],
  async finish(partials, results, { folder }): Promise<void> {
    const positions = loadPositions(folder);
    const products = numberProducts(positions);
    const parts: Totals[] = [];
    for await (const { value } of partials.merged(totalPerGroup)) parts.push(value);
    const [byProduct] = await runPipelineOn('Totals by position', parts, (totals) =>
      totals
        .flatMap('Regroup', regroupByProduct, { data: products.ofPosition })
        .apply('By warehouse and product', totalPerGroup)
        .collect('Totals by product'),
    );
    const [byPosition = {}] = parts;
    await writeAmounts(
      results,
      { positions, products, byPosition, byProduct: byProduct?.value ?? {} },
      partials.origins,
    );
  },
};

registerSteps(__filename, { asTotals, regroupByProduct });
