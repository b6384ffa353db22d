import type { Combiner, Keyed } from './flow';
import { Groups } from './groups';
import * as beam from './sdk';

/**
 * The direct runner holds all of a key's values before it combines them. Other runners lift the combiner, so that it
 * takes each value as it comes. This does the same, and gives every grouping a quicker operator.
 */

const COMBINE_URN = 'beam:transform:combine_per_key:v1';
const EXTRACT_URN = 'beam:transform:combine_per_key_extract_outputs:v1';
const ACCUMULATE_URN = 'slotflow:transform:combine_per_key_accumulate:v1';
const GROUP_URN = 'beam:transform:group_by_key:v1';
const GATHER_URN = 'slotflow:transform:group_by_key:v1';

type Element = beam.WindowedValue<unknown>;

/** The direct runner has one bundle, so there is nothing to merge. */
class AccumulateOperator extends beam.CombinePerKeyPrecombineOperator<unknown, unknown, unknown> {
  private readonly combiner = this.combineFn as Combiner<unknown, unknown>;
  private readonly held = new Groups(() => this.combiner.createAccumulator());

  override process(element: Element): Promise<void> | null {
    const { key, value } = element.value as Keyed<unknown>;
    let isFull = false;
    for (const window of element.windows) {
      const group = this.held.groupOf(key, window);
      group.value = this.combiner.addInput(group.value, value);
      if (this.combiner.isFull?.(group.value)) isFull = true;
    }
    return isFull ? this.flush() : null;
  }

  override flush(): Promise<void> | null {
    return this.held.flush(this.receiver);
  }
}

class GatherOperator implements beam.IOperator {
  private readonly held = new Groups<unknown[]>(() => []);
  private readonly receiver: beam.Receiver;

  constructor(
    readonly transformId: string,
    { outputs }: beam.PTransform,
    context: beam.OperatorContext,
  ) {
    this.receiver = context.getReceiver(Object.values(outputs)[0]);
  }

  async startBundle(): Promise<void> {}

  process(element: Element): null {
    const { key, value } = element.value as Keyed<unknown>;
    for (const window of element.windows) this.held.groupOf(key, window).value.push(value);
    return null;
  }

  async finishBundle(): Promise<void> {
    await this.held.flush(this.receiver);
  }
}

beam.registerOperator(ACCUMULATE_URN, AccumulateOperator);
beam.registerOperator(GATHER_URN, GatherOperator);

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
  for (const { spec } of Object.values(transforms)) if (spec?.urn === GROUP_URN) spec.urn = GATHER_URN;
  return graph;
}
