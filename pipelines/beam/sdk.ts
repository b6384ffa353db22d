// biome-ignore-all assist/source/organizeImports: the SDK's modules import each other in a circle, and load only in this order.

import './node-util';

/**
 * The parts of apache-beam in use. Its index is left out: that loads the Google Cloud connectors, which takes longer
 * than a small run.
 */
export { P, type PCollection, type Root } from 'apache-beam/pvalue';
export { impulse, groupByKey, combinePerKey, withCoderInternal } from 'apache-beam/transforms/internal';
export { parDo, singletonSideInput, windowParam } from 'apache-beam/transforms/pardo';
export { withName } from 'apache-beam/transforms/transform';
export { assignTimestamps, windowInto, type WindowFn } from 'apache-beam/transforms/window';
export { fixedWindows } from 'apache-beam/transforms/windowings';
export { flatten } from 'apache-beam/transforms/flatten';
export { IntervalWindow, type Instant } from 'apache-beam/values';
export { type Coder, globalRegistry } from 'apache-beam/coders/coders';
export { KVCoder } from 'apache-beam/coders/standard_coders';
export { requireForSerialization } from 'apache-beam/serialization';
export { directRunner } from 'apache-beam/runners/direct_runner';
