import type { Latest } from '../../engine/aggregates/latest';
import { emptyPairIndex, numberPair } from '../../engine/aggregates/pair-index';
import type { Channels, Graph } from '../../engine/batch/job';
import type { Rows } from '../../engine/batch/rows';
import type { Flow, Keyed } from '../../engine/beam/flow';
import { findIds, type IdIndex, sizeOf } from '../../engine/chain/id-index';
import { Fate } from '../../engine/ingest/fates';
import { borrow } from '../../formats/columns/borrowed';
import { decimalsOf, decimalText } from '../../model/batch/decimals';
import { type Ids, setId } from '../../model/batch/ids';
import type { SettingsOf } from '../../model/batch/settings';
import { DAY_MS, dayOfDate } from '../../model/calendar';
import { mergePerGroup, totalPerPosition } from './combine';
import { AmountColumn, channelOf, Handed, idOfChannel, TABLES } from './job';
import type { Amounts, NarrowTotals } from './narrow-totals';
import { dropDisputed, dropOutdated } from './outdated';
import type { Positions } from './positions';
import { numberProducts, writePositions, writeProducts } from './write-amounts';

type Timed = Omit<Amounts, 'positions'>;

const BAD_VALUE = Fate['bad-value'];

function decode(rows: Rows): Timed & Ids {
  const ids = rows.ids(AmountColumn.id);
  const fatesOfIds = rows.fates.includes(BAD_VALUE) ? rows.fates.slice() : undefined;
  const amounts = rows.decimals(AmountColumn.amount);
  rows.requireValue(amounts);
  const passes = borrow(Uint8Array, rows.count);
  const times = rows.times(AmountColumn.time, passes);
  for (let row = rows.fates.indexOf(BAD_VALUE); row >= 0; row = rows.fates.indexOf(BAD_VALUE, row + 1))
    if (fatesOfIds?.[row] !== BAD_VALUE) rows.noteUnread(row, AmountColumn.amount, channelOf(ids, row), passes[row]!);
  return { ...ids, amounts, times, passes, ...rows.places() };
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

export const graph: Graph<SettingsOf<'warehouse'>, Amounts, NarrowTotals, Timed & Ids> = {
  carry: { valueAt: ({ amounts }, row) => decimalText(amounts, row)!, rowsOf: carriedRows },
  decoder: () => decode,
  channelsOf,
  matcher({ handed }): (rows: Timed & Ids, fates: Uint8Array) => Amounts {
    const index = handed<IdIndex>(Handed.index);
    return (rows, fates) => findPositions(rows, fates, index);
  },
  reduce(blocks, { settings: { from }, handed }): Flow<Keyed<NarrowTotals>>[] {
    const startMs = from ? dayOfDate(from) * DAY_MS : -Infinity;
    return [blocks.apply('By position', totalPerPosition(sizeOf(handed<IdIndex>(Handed.index)), startMs))];
  },
  async finish(partials, results, { handed, unread }): Promise<void> {
    const positions = handed<Positions>(Handed.positions);
    if (results.takes(TABLES.current)) {
      const totals = await mergePerGroup(partials, positions.table.ones.length);
      for (const doubt of dropOutdated(totals as Latest, unread, handed<IdIndex>(Handed.index))) results.doubt(doubt);
      for (const doubt of dropDisputed(totals as Latest, positions.table, partials.origins)) results.doubt(doubt);
      await writePositions(results, positions, totals, partials.origins);
    }
    if (results.takes(TABLES.byProduct)) {
      const { ofPosition, examples } = numberProducts(positions);
      await writeProducts(results, positions, examples, await mergePerGroup(partials, examples.length, ofPosition));
    }
  },
};
