import { joined, lengthOf, picked, sliced } from '../../model/batch/columns';
import { type Decimals, doubleAt } from '../../model/decimals';
import type { Latest } from './latest';
import { bytesOfChunk, pickedChunk, type Tallies } from './percentile';
import { prefetch } from './prefetch';
import { type AggregateInput, addRows, type RowWise, type Taker } from './row-loop';
import { AGGREGATES, type Aggregate, type Aggregation, type State } from './table';

/** Some aggregates of groups that are numbered from 0. It is plain data, so it can be cloned and spilled. */
export interface GroupTotals {
  aggregations: readonly Aggregation[];
  size: number;
  /** One for each aggregation. Its columns may have room for more groups. */
  states: State[];
}

function entryOf({ aggregate }: Aggregation): Aggregate {
  return AGGREGATES[aggregate];
}

function rowWiseOf(aggregation: Aggregation): RowWise | undefined {
  const { takes } = entryOf(aggregation);
  return 'step' in takes ? takes : undefined;
}

export function emptyTotals(aggregations: readonly Aggregation[], size = 0): GroupTotals {
  return { aggregations, size, states: aggregations.map((one) => ({ columns: entryOf(one).empty(size), chunks: [] })) };
}

/** Brings the columns up to date and drops the records, so that the totals can be read, and are small to spill. */
export function flushed(totals: GroupTotals): GroupTotals {
  for (const [i, state] of totals.states.entries()) {
    if (state.hot) rowWiseOf(totals.aggregations[i]!)?.flush?.(state.columns, state.hot, totals.size);
    state.hot = undefined;
  }
  return totals;
}

/** Makes room for `size` groups, and brings the records of some into the cache. */
function prepare(totals: GroupTotals, groups: Uint32Array, size: number): void {
  const { aggregations, states } = totals;
  totals.size = Math.max(totals.size, size);
  if (states.length === 0) return;
  const [room, earlier] = [lengthOf(states[0]!.columns), states[0]!.hot];
  if (room < size || !earlier) {
    const newRoom = room < size ? Math.max(size, 2 * room) : room;
    const widths = aggregations.map((one) => rowWiseOf(one)?.width ?? 0);
    const width = widths.reduce((sum, one) => sum + one);
    const records = new Float64Array(newRoom * width);
    if (earlier) records.set(earlier.records);
    for (let i = 0, at = 0; i < states.length; at += widths[i++]!) {
      states[i]!.hot = { records, width, at };
      if (room < size) states[i]!.columns = joined([states[i]!.columns], newRoom);
    }
  }
  const { records, width } = states[0]!.hot!;
  prefetch(records, width, groups);
}

/** Row `i` goes to group `groups[i]`, of which there are `size`. An aggregation without an input skips the block. */
export function addBlock(
  totals: GroupTotals,
  groups: Uint32Array,
  size: number,
  inputs: (AggregateInput | undefined)[],
): void {
  prepare(totals, groups, size);
  const byColumn = new Map<Decimals, Taker[]>();
  for (const [i, one] of totals.aggregations.entries()) {
    const [{ takes }, state, input] = [entryOf(one), totals.states[i]!, inputs[i]];
    if (!input) continue;
    if (!('step' in takes)) takes.add(state, groups, input);
    else {
      const taker = { rowWise: takes, hot: state.hot!, lane: takes.laneOf(state.columns, input) };
      byColumn.set(input.values!, [...(byColumn.get(input.values!) ?? []), taker]);
    }
  }
  for (const [values, takers] of byColumn) addRows(takers, groups, values);
}

/** Group `i` of `from` goes to group `groups[i]`, of which there are `size`. */
export function mergeTotals(into: GroupTotals, groups: Uint32Array, size: number, from: GroupTotals): void {
  const { states } = flushed(from);
  addBlock(
    into,
    groups,
    size,
    into.aggregations.map((one, i) => rowWiseOf(one)?.inputOf(states[i]!.columns)),
  );
  for (const [i, { takes }] of into.aggregations.map(entryOf).entries())
    if ('merge' in takes) takes.merge(into.states[i]!, groups, states[i]!);
}

/** A copy of some groups, which are numbered anew in the order given. */
export function pickTotals(totals: GroupTotals, groups: Uint32Array): GroupTotals {
  const states = flushed(totals).states.map(({ columns, chunks }) => ({
    columns: picked(columns, groups),
    chunks:
      chunks.length > 0 ? [pickedChunk(chunks, (columns as Tallies).counts.subarray(0, totals.size), groups)] : [],
  }));
  return { aggregations: totals.aggregations, size: groups.length, states };
}

/** About how much memory the groups take. */
export function bytesOf({ size, states }: GroupTotals): number {
  let bytes = size * 8 * (states[0]?.hot?.width ?? 0);
  for (const { columns, chunks } of states) {
    for (const column of Object.values(columns)) bytes += size * ('limbs' in column! ? 24 : column!.BYTES_PER_ELEMENT);
    for (const chunk of chunks) bytes += bytesOfChunk(chunk);
  }
  return bytes;
}

function stateOf(totals: GroupTotals, index: number): State {
  const { size, states } = flushed(totals);
  const { columns, chunks } = states[index]!;
  return { columns: sliced(columns, 0, size), chunks };
}

/** Each group's result of one aggregation. It may share the memory of the totals. */
export function decimalResults(totals: GroupTotals, index: number): Decimals {
  const aggregation = totals.aggregations[index]!;
  return entryOf(aggregation).result(stateOf(totals, index), aggregation);
}

/** The same as the nearest doubles, with NaN for none. */
export function doubleResults(totals: GroupTotals, index: number): Float64Array {
  const { double } = entryOf(totals.aggregations[index]!);
  const { columns } = flushed(totals).states[index]!;
  const decimals = double ? undefined : decimalResults(totals, index);
  const results = new Float64Array(totals.size);
  for (let group = 0; group < results.length; group++)
    results[group] = (double ? double(columns, group) : doubleAt(decimals!, group)) ?? Number.NaN;
  return results;
}

/** The row that gave each group its `latest`. */
export function latestRows(totals: GroupTotals, index: number): Latest {
  return stateOf(totals, index).columns as Latest;
}
