import '../sdk';
import { BroadcastChannel } from 'node:worker_threads';
import { Pipeline as GraphBuilder } from 'apache-beam/internal/pipeline';
import { Root } from 'apache-beam/pvalue';
import { Pipeline } from '../flow';
import { Harness } from './harness';
import type { Lane, LaneMessage } from './protocol';
import { spreadOverLanes } from './spread';

async function serve(lane: Lane, graph?: Uint8Array): Promise<void> {
  const channel = new BroadcastChannel(lane.job);
  const harnesses: Harness[] = [];
  let fault: unknown;
  const onFault = (error: unknown): void => {
    fault ??= error;
    Atomics.store(lane.hasFault, 0, 1);
  };
  try {
    await new Promise<void>((resolve, reject) => {
      const onBroken = (cause: Error): void => {
        // The server hangs up on the workers of a failed job, and that must not hide why it failed.
        if (!Atomics.load(lane.hasFault, 0)) reject(new Error(`Lost the Beam job server: ${cause.message}`));
      };
      channel.onmessage = (event): void => {
        const message = (event as { data: LaneMessage }).data;
        if (message.kind === 'stop') resolve();
        if (message.kind === 'start' && message.lane === lane.index) {
          harnesses.push(new Harness(message.workerId, message.controlUrl, onBroken, onFault));
        }
      };
      channel.postMessage({ kind: 'ready', lane: lane.index, graph } satisfies LaneMessage);
    });
    if (fault) throw fault;
  } finally {
    for (const harness of harnesses) harness.close();
    channel.close();
  }
}

/** Works on one lane of a job, and gives what `build` returned, with this lane's part of each collected list. */
export async function runLane<Result>(build: (pipeline: Pipeline) => Result, lane: Lane): Promise<Result> {
  const builder = new GraphBuilder();
  const pipeline = new Pipeline(new Root(builder), lane.job);
  try {
    const result = build(pipeline);
    await serve(lane, lane.index === 0 ? spreadOverLanes(builder.getProto(), lane.count) : undefined);
    return result;
  } finally {
    pipeline.dispose();
  }
}
