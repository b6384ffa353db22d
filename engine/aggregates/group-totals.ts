import { joined, lengthOf, picked, sliced } from '../../model/batch/columns';
import { type Decimals, doubleAt } from '../../model/batch/decimals';
import type { Latest } from './latest';
import { bytesOfChunk, pickedChunk, type Tallies } from './percentile';
import { AGGREGATES, type Aggregate, type AggregateInput, type Aggregation, type State } from './table';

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

export function emptyTotals(aggregations: readonly Aggregation[], size = 0): GroupTotals {
  return { aggregations, size, states: aggregations.map((one) => ({ columns: entryOf(one).empty(size), chunks: [] })) };
}

function grow(totals: GroupTotals, size: number): void {
  if (size <= totals.size) return;
  for (const state of totals.states) {
    const room = lengthOf(state.columns);
    if (room < size) state.columns = joined([state.columns], Math.max(size, 2 * room));
  }
  totals.size = size;
}

/** Row `i` goes to group `groups[i]`, of which there are `size`. An aggregation without an input skips the block. */
export function addBlock(
  totals: GroupTotals,
  groups: Uint32Array,
  size: number,
  inputs: (AggregateInput | undefined)[],
): void {
  grow(totals, size);
  for (const [i, one] of totals.aggregations.entries())
    if (inputs[i]) entryOf(one).add(totals.states[i]!, groups, inputs[i]);
}

/** Group `i` of `from` goes to group `groups[i]`, of which there are `size`. */
export function mergeTotals(into: GroupTotals, groups: Uint32Array, size: number, from: GroupTotals): void {
  grow(into, size);
  for (const [i, one] of into.aggregations.entries()) entryOf(one).merge(into.states[i]!, groups, from.states[i]!);
}

/** A copy of some groups, which are numbered anew in the order given. */
export function pickTotals(totals: GroupTotals, groups: Uint32Array): GroupTotals {
  const states = totals.states.map(({ columns, chunks }) => ({
    columns: picked(columns, groups),
    chunks:
      chunks.length > 0 ? [pickedChunk(chunks, (columns as Tallies).counts.subarray(0, totals.size), groups)] : [],
  }));
  return { aggregations: totals.aggregations, size: groups.length, states };
}

/** About how much memory the groups take. */
export function bytesOf({ size, states }: GroupTotals): number {
  let bytes = 0;
  for (const { columns, chunks } of states) {
    for (const column of Object.values(columns)) bytes += size * ('limbs' in column! ? 24 : column!.BYTES_PER_ELEMENT);
    for (const chunk of chunks) bytes += bytesOfChunk(chunk);
  }
  return bytes;
}

function stateOf({ size, states }: GroupTotals, index: number): State {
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
  const { columns } = totals.states[index]!;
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
