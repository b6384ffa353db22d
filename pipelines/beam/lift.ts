import type { Combiner } from './flow';
import * as beam from './sdk';

/**
 * The direct runner holds all of a key's values before it combines them. Other runners lift the combiner, so that it
 * takes each value as it comes. This does the same, with the SDK's own operators.
 */

const COMBINE_URN = 'beam:transform:combine_per_key:v1';
const EXTRACT_URN = 'beam:transform:combine_per_key_extract_outputs:v1';
const ACCUMULATE_URN = 'slotflow:transform:combine_per_key_accumulate:v1';

class AccumulateOperator extends beam.CombinePerKeyPrecombineOperator<unknown, unknown, unknown> {
  /** The direct runner has one bundle, so while no key is evicted there is nothing to merge. */
  override maxKeys = Number.POSITIVE_INFINITY;

  override process(element: beam.WindowedValue<unknown>): Promise<void> | null {
    const result = super.process(element);
    const { isFull } = this.combineFn as Combiner<unknown, unknown>;
    return isFull && [...this.groups.values()].some(isFull) ? this.flush(0) : result;
  }
}

beam.registerOperator(ACCUMULATE_URN, AccumulateOperator);

/** Replaces the parts of each combine with two steps: accumulate, and extract the output. */
export function liftCombiners(graph: beam.Graph): beam.Graph {
  const { transforms, pcollections } = graph.components!;
  const remove = (id: string): void => {
    for (const part of transforms[id]!.subtransforms) remove(part);
    delete transforms[id];
  };
  for (const [id, combine] of Object.entries(transforms)) {
    if (combine.spec?.urn !== COMBINE_URN) continue;
    const [accumulate, extract, accumulators] = [`${id} accumulate`, `${id} extract`, `${id} accumulators`];
    const part = (urn: string): beam.PTransform => ({ ...combine, spec: { ...combine.spec!, urn }, subtransforms: [] });
    for (const old of combine.subtransforms) remove(old);
    pcollections[accumulators] = pcollections[Object.values(combine.inputs)[0]!]!;
    transforms[accumulate] = { ...part(ACCUMULATE_URN), outputs: { accumulators } };
    transforms[extract] = { ...part(EXTRACT_URN), inputs: { accumulators } };
    combine.subtransforms = [accumulate, extract];
  }
  return graph;
}
