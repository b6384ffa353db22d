// biome-ignore-all assist/source/organizeImports: the SDK's modules import each other in a circle, and load only in this order.

import './node-util';
import type { Pipeline as GraphBuilder } from 'apache-beam/internal/pipeline';
import type { PTransform } from 'apache-beam/proto/beam_runner_api';
import type { PCollection } from 'apache-beam/pvalue';

/**
 * The parts of apache-beam in use. Its index is left out: that loads the Google Cloud connectors, which takes longer
 * than a small run.
 */
export { P, type PCollection, Root } from 'apache-beam/pvalue';
export { impulse, groupByKey, combinePerKey, withCoderInternal } from 'apache-beam/transforms/internal';
export { parDo, singletonSideInput, windowParam } from 'apache-beam/transforms/pardo';
export { withName } from 'apache-beam/transforms/transform';
export { assignTimestamps, windowInto, type WindowFn } from 'apache-beam/transforms/window';
export { fixedWindows, globalWindows } from 'apache-beam/transforms/windowings';
export { flatten } from 'apache-beam/transforms/flatten';
export { IntervalWindow, type Instant, type WindowedValue } from 'apache-beam/values';
export { type Coder, globalRegistry } from 'apache-beam/coders/coders';
export { KVCoder, PaneInfoCoder } from 'apache-beam/coders/standard_coders';
export { requireForSerialization } from 'apache-beam/serialization';
export { directRunner } from 'apache-beam/runners/direct_runner';
export { Pipeline as GraphBuilder } from 'apache-beam/internal/pipeline';
export type { Pipeline as Graph, PTransform } from 'apache-beam/proto/beam_runner_api';
export {
  CombinePerKeyPrecombineOperator,
  type IOperator,
  type OperatorContext,
  ProcessResultBuilder,
  type Receiver,
  registerOperator,
} from 'apache-beam/worker/operators';

/** A transform that is not made of others: it fills in its own part of the graph. */
export type Primitive<Output> = (input: unknown, graph: GraphBuilder, transform: PTransform) => PCollection<Output>;
