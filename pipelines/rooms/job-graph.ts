import { describeJob } from '../../engine/beam/portable/job-graph';
import type { JobEnds } from '../../engine/beam/portable/submit';
import { type GraphRequest, rollUpShards } from './rollup';
import type { Shard } from './shards';

export { prepareToWrite as prepare } from './write-slots';

/** The room graph for a job server. A worker that loads this module has all its steps. */
export function describeRollUp(request: GraphRequest & JobEnds): Uint8Array {
  return describeJob<Shard>(request, (pipeline, shards) => rollUpShards(pipeline, shards, request).findings);
}
