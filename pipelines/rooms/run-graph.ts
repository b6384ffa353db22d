import { serialize } from 'node:v8';
import type { Keyed } from '../../engine/beam/flow';
import { BuiltPipeline } from '../../engine/beam/run';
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

/** The graph for all requests that differ only in their shards and in the paths of those. */
class RoomGraph {
  private readonly paths: GraphRequest['paths'];
  private readonly built: BuiltPipeline<RolledUp>;
  /** They are fed, since the edges of many channels are too large to copy into the graph. */
  private shards: Shard[] = [];

  constructor(request: GraphRequest) {
    this.paths = Object.fromEntries(Object.keys(request.paths).map((name) => [name, {}]));
    this.built = new BuiltPipeline((pipeline) => {
      const shards = pipeline.feed<Shard>('Shards', (emit) => this.shards.splice(0).forEach(emit));
      const { findings, written } = rollUpShards(pipeline, shards, { ...request, paths: this.paths });
      const stamps = Object.entries(written).map(([name, files]) => [name, files.collect(`Files of ${name}`)]);
      return { findings: findings.collect('Findings'), written: Object.fromEntries(stamps) };
    });
  }

  async run({ shards, paths }: ShardsRequest): Promise<RolledUp> {
    for (const [name, own] of Object.entries(this.paths)) {
      for (const key of Object.keys(own)) delete own[key];
      Object.assign(own, paths[name]);
    }
    this.shards = [...shards];
    await DAY_MEMORY.lendUntilDone(() => this.built.run());
    const { findings, written } = this.built.result;
    const stamps = Object.entries(written).map(([name, all]) => [name, all.splice(0)]);
    return { findings: findings.splice(0), written: Object.fromEntries(stamps) };
  }

  dispose(): void {
    this.built.dispose();
  }
}

/** To build a graph takes as long as to roll up 100,000 readings. A run has two: for audits, and for builds. */
const idleGraphs: { kind: Buffer; graph: RoomGraph }[] = [];
const MAX_IDLE_GRAPHS = 2;

export async function runGraph(request: ShardsRequest): Promise<RolledUp> {
  const { shards, devices, paths, ...rest } = request;
  if (request.form === 'rows' && Object.keys(paths).length > 0) await prepareToWrite(request.options);
  const kind = serialize([rest, devices.id, Object.keys(paths)]);
  const at = idleGraphs.findIndex((idle) => idle.kind.equals(kind));
  const graph = at < 0 ? new RoomGraph({ ...rest, devices, paths }) : idleGraphs.splice(at, 1)[0]!.graph;
  try {
    const rolledUp = await graph.run(request);
    if (idleGraphs.unshift({ kind, graph }) > MAX_IDLE_GRAPHS) idleGraphs.pop()!.graph.dispose();
    return rolledUp;
  } catch (error) {
    graph.dispose();
    throw error;
  }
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
