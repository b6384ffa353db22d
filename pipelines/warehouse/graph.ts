import { Fate } from '../../ingest/fates';
import { copyDecimal, type Decimals, decimalsOf, decimalText, noDecimals } from '../../model/batch/decimals';
import { findIds, type IdIndex } from '../../model/batch/id-index';
import { type Ids, setId } from '../../model/batch/ids';
import { emptyPairIndex, numberPair } from '../../model/batch/pair-index';
import type { SettingsOf } from '../../model/batch/settings';
import type { Totals } from '../../model/batch/totals';
import { DAY_MS, dayOfDate } from '../../model/calendar';
import type { Channels, Graph } from '../batch/job';
import type { Places, Rows } from '../batch/rows';
import { totalPerGroup } from '../batch/total';
import type { Keyed } from '../beam/flow';
import { runPipelineOn } from '../beam/run';
import { registerSteps } from '../beam/steps';
import { AmountColumn, channelOf, Handed, idOfChannel } from './job';
import type { Positions } from './positions';
import { numberProducts, writeAmounts } from './write-amounts';

type Settings = SettingsOf<'warehouse'>;
type Timed = Places & { amounts: Decimals; times: Float64Array; passes: Uint8Array };
type Amounts = Timed & { positions: Float64Array };

function decode(rows: Rows): Timed & Ids {
  const ids = rows.ids(AmountColumn.id);
  const amounts = rows.decimals(AmountColumn.amount);
  rows.requireValue(amounts);
  const passes = new Uint8Array(rows.count);
  return { ...ids, amounts, times: rows.times(AmountColumn.time, passes), passes, ...rows.places() };
}

/** The join happens before Beam, where a row that finds no position still has its line. */
function findPositions({ billions, ones, ...timed }: Timed & Ids, fates: Uint8Array, index: IdIndex): Amounts {
  const positions = findIds(index, { billions, ones });
  for (let row = positions.indexOf(-1); row >= 0; row = positions.indexOf(-1, row + 1))
    fates[row] = Math.max(fates[row]!, Fate['unknown-position']);
  return { positions, ...timed };
}

function channelsOf({ billions, ones }: Ids): Channels {
  const index = emptyPairIndex();
  const numbers = new Uint32Array(ones.length);
  for (let row = 0; row < ones.length; row++) numbers[row] = numberPair(index, billions[row]!, ones[row]!);
  const ids = { billions: index.pairs, ones: index.pairs.subarray(1) };
  return { numbers, count: index.size, nameOf: (number) => channelOf(ids, 2 * number) };
}

function carriedRows(latest: readonly [string, string][], wallMs: number): Timed & Ids {
  const zeros = (): Float64Array => new Float64Array(latest.length);
  const ids = { billions: zeros(), ones: zeros() };
  for (const [row, [channel]] of latest.entries()) setId(ids, row, idOfChannel(channel));
  const when = { times: zeros().fill(wallMs), passes: new Uint8Array(latest.length), pieces: zeros(), lines: zeros() };
  return { ...ids, amounts: decimalsOf(latest.map(([, amount]) => amount)), ...when };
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

export const graph: Graph<Settings, Amounts, Totals, Timed & Ids> = {
  carry: { valueAt: ({ amounts }, row) => decimalText(amounts, row)!, rowsOf: carriedRows },
  decoder: () => decode,
  channelsOf,
  matcher({ handed }): (rows: Timed & Ids, fates: Uint8Array) => Amounts {
    const index = handed<IdIndex>(Handed.index);
    return (rows, fates) => findPositions(rows, fates, index);
  },
  reduce: (blocks, { settings }) => [
    blocks.map('Choose the figures', asTotals, { data: settings }).apply('By position', totalPerGroup),
  ],
  async finish(partials, results, { handed }): Promise<void> {
    const positions = handed<Positions>(Handed.positions);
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
