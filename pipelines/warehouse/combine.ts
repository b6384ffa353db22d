import type { Totals } from '../../engine/aggregates/totals';
import type { Partials } from '../../engine/batch/partials';
import type { Combiner, Flow, Keyed } from '../../engine/beam/flow';
import { runPipelineOn } from '../../engine/beam/run';
import { registerSteps } from '../../engine/beam/steps';
import {
  type Amounts,
  addAmounts,
  groupsIn,
  mergeTotals,
  type NarrowTotals,
  narrowTotals,
  widened,
} from './narrow-totals';

/** Single amounts, or totals that may get other groups. There are `groups` of those in the result. */
type Term = { groups: number } & (
  | { amounts: Amounts; startMs: number }
  | { totals: NarrowTotals; groupOf?: Uint32Array }
);

function addTerm(earlier: NarrowTotals, term: Term): NarrowTotals {
  const totals = groupsIn(earlier) < term.groups ? narrowTotals(term.groups) : earlier;
  if ('amounts' in term) addAmounts(totals, term.amounts, term.startMs);
  else mergeTotals(totals, term.totals, term.groupOf);
  return totals;
}

export const totallingAmounts: Combiner<Term, NarrowTotals> = {
  createAccumulator: () => narrowTotals(0),
  addInput: addTerm,
  mergeAccumulators: (parts) =>
    [...parts].reduce((sum, totals) => addTerm(sum, { groups: groupsIn(totals), totals }), narrowTotals(0)),
  extractOutput: (totals) => totals,
};

function amountsAsTerm(amounts: Amounts, { data }: { data: { groups: number; startMs: number } }): Keyed<Term> {
  return { key: 'amounts', value: { groups: data.groups, startMs: data.startMs, amounts } };
}

function totalsAsTerm(
  { key, value }: Keyed<NarrowTotals>,
  { data }: { data: { groups: number; groupOf?: Uint32Array } },
): Keyed<Term> {
  return { key, value: { ...data, totals: value } };
}

export function totalPerPosition(
  groups: number,
  startMs: number,
): (blocks: Flow<Amounts>) => Flow<Keyed<NarrowTotals>> {
  return (blocks) =>
    blocks.map('Key', amountsAsTerm, { data: { groups, startMs } }).combinePerKey('Total', totallingAmounts);
}

/** Gives a row for each of `groups`. A position is a group, unless `groupOf` gives it another. */
export async function mergePerGroup(
  partials: Partials<NarrowTotals>,
  groups: number,
  groupOf?: Uint32Array,
): Promise<Totals> {
  const [parts = []] = partials.rounds();
  const [merged] = await runPipelineOn('Totals by position', parts, (totals) =>
    totals
      .map('Regroup', totalsAsTerm, { liveData: { groups, groupOf } })
      .combinePerKey('Total', totallingAmounts)
      .collect('Totals'),
  );
  return widened(merged?.value ?? narrowTotals(groups));
}

registerSteps(__filename, { totallingAmounts, amountsAsTerm, totalsAsTerm });
