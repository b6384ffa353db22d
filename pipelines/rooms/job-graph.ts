import type { Keyed } from '../../engine/beam/flow';
import { describeJob } from '../../engine/beam/portable/job-graph';
import type { JobEnds } from '../../engine/beam/portable/submit';
import { stepHost } from '../../engine/beam/step-host';
import { registerSteps } from '../../engine/beam/steps';
import type { RolledUpDay } from '../../engine/days/job';
import { deserialised } from '../../engine/threads/serialised';
import type { Findings } from './findings';
import { finishDay } from './finish-day';
import { type GraphRequest, rollUpShards } from './rollup';
import type { Shard } from './shards';

export { prepareToWrite as prepare } from './write-slots';

export interface JobRequest extends GraphRequest {
  /** By date. */
  days: Record<string, Pick<Shard, 'day' | 'offsets'>>;
}

function finishWholeDay({ key, value: findings }: Keyed<Findings>, { data }: { data: JobRequest }): Keyed<RolledUpDay> {
  const request = { ...data, devices: deserialised(data.devices), day: data.days[key]!, findings };
  const value = stepHost.writing(data.paths.health![key]!, (healthPath) => finishDay({ ...request, healthPath }));
  return { key, value };
}

/**
 * The room graph for a job server. A worker that loads this module has all its steps. The result of a shard is its
 * findings, or in the form `rows` the finished day.
 */
export function describeRollUp(request: JobRequest & JobEnds): Uint8Array {
  return describeJob<Shard>(request, (pipeline, shards) => {
    const { findings } = rollUpShards(pipeline, shards, request);
    return request.form === 'rows'
      ? findings.map('Audit, and write the health', finishWholeDay, { data: request })
      : findings;
  });
}

registerSteps(__filename, { finishWholeDay });
