import type { Combiner, Flow, Keyed } from '../beam/flow';
import { registerSteps } from '../beam/steps';
import { addTotals, noTotals, type RunningTotals, type Totals, totalsOf } from './totals';

export const totalling: Combiner<Totals, RunningTotals, Totals> = {
  createAccumulator: noTotals,
  addInput: addTotals,
  mergeAccumulators(parts): RunningTotals {
    const [first = noTotals(), ...others] = [...parts].filter(({ table }) => table);
    return others.map(totalsOf).reduce(addTotals, first);
  },
  extractOutput: totalsOf,
};

/** Some tens of megabytes. */
const MAX_SUBTOTALS = 1 << 18;

const subtotalling: typeof totalling = { ...totalling, isFull: ({ groups }) => groups.size >= MAX_SUBTOTALS };

/** Leaves one row for each group within each key. It takes single values, or its own output. */
export function totalPerGroup(blocks: Flow<Keyed<Totals>>): Flow<Keyed<Totals>> {
  return blocks.combinePerKey('Total each group', totalling);
}

/** The same in bounded memory: where there are many groups, one may have several rows, to be totalled later. */
export function subtotalPerGroup(blocks: Flow<Keyed<Totals>>): Flow<Keyed<Totals>> {
  return blocks.combinePerKey('Subtotal each group', subtotalling);
}

registerSteps(__filename, { totalling, subtotalling });
