import { addTotals, emptyTally, type Tally, type Totals, totalsOf } from '../../model/batch/totals';
import type { Combiner, Flow, Keyed } from '../beam/flow';
import { registerSteps } from '../beam/steps';

const totalling: Combiner<Totals, Tally, Totals> = {
  createAccumulator: emptyTally,
  addInput: addTotals,
  mergeAccumulators(tallies): Tally {
    const [first = emptyTally(), ...others] = [...tallies].filter(({ table }) => table);
    return others.map(totalsOf).reduce(addTotals, first);
  },
  extractOutput: totalsOf,
};

/** Leaves one row for each group within each key. It takes single values, or its own output. */
export function totalPerGroup(blocks: Flow<Keyed<Totals>>): Flow<Keyed<Totals>> {
  return blocks.combinePerKey('Total each group', totalling);
}

registerSteps(__filename, { totalling });
