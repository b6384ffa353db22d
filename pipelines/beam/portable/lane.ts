import { BroadcastChannel } from 'node:worker_threads';
import type { Graph } from '../sdk';
import { Harness } from './harness';
import type { Lane, LaneMessage } from './protocol';
import { spreadOverLanes } from './spread';

/** Works on one lane of a job, until the job has ended. */
export async function runLane(whole: Graph, lane: Lane): Promise<void> {
  const graph = lane.index === 0 ? spreadOverLanes(whole, lane.count) : undefined;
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
