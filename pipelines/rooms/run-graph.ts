import type { Keyed } from '../../engine/beam/flow';
import { runPipeline } from '../../engine/beam/run';
import type { RolledUpDay } from '../../engine/days/job';
import { DAY_MEMORY } from '../../engine/readings/read-day';
import { deserialised } from '../../engine/threads/serialised';
import type { FileStamp } from '../../model/file-stamp';
import { shapeOf } from '../../model/rooms/shape';
import type { Findings } from './findings';
import { finishDay } from './finish-day';
import { type GraphRequest, rollUpShards } from './rollup';
import type { Shard } from './shards';
import { prepareToWrite } from './write-slots';

/** Tasks that run the graph in a thread. */

export interface ShardsRequest extends GraphRequest {
  shards: Shard[];
}

/** All keyed by shard. */
export interface RolledUp {
  findings: Keyed<Findings>[];
  written: Record<string, Keyed<FileStamp>[]>;
}

export async function runGraph(request: ShardsRequest): Promise<RolledUp> {
  if (request.form === 'rows' && Object.keys(request.paths).length > 0) await prepareToWrite(request.options);
  return DAY_MEMORY.lendUntilDone(() =>
    runPipeline((pipeline) => {
      // The edges of many channels are too large to copy into the graph.
      const shards = pipeline.feed<Shard>('Shards', (emit) => request.shards.forEach(emit));
      const { findings, written } = rollUpShards(pipeline, shards, request);
      const stamps = Object.entries(written).map(([name, files]) => [name, files.collect(`Files of ${name}`)]);
      return { findings: findings.collect('Findings'), written: Object.fromEntries(stamps) };
    }),
  );
}

/** For days that are each one shard, and so need no second task. `paths` may have their `health` too. */
export async function rollUpDays(request: Omit<ShardsRequest, 'form'>): Promise<RolledUpDay[]> {
  const { findings, written } = await runGraph({ ...request, form: 'rows' });
  const shape = shapeOf(request.settings);
  return request.shards.map((day) => {
    const own = <T>(all: Keyed<T>[]): T => all.find(({ key }) => key === day.key)!.value;
    const finished = finishDay(
      {
        ...request,
        devices: deserialised(request.devices),
        day,
        findings: own(findings),
        healthPath: request.paths.health?.[day.key],
      },
      shape,
    );
    const stamps = Object.entries(written).map(([name, all]) => [name, own(all)]);
    return { ...finished, stamps: { ...Object.fromEntries(stamps), ...finished.stamps } };
  });
}
