import { randomUUID } from 'node:crypto';
import { BroadcastChannel } from 'node:worker_threads';
import { Pipeline as Graph } from 'apache-beam/proto/beam_runner_api';
import { JobServer } from './job-server';
import { environmentOf, type Lane, type LaneMessage } from './protocol';
import { WorkerPool } from './worker-pool';

/** Runs on the main thread, which outlives the job's threads and so can always cancel it. */

export interface Submission<Result> {
  endpoint: string;
  name: string;
  threadCount: number;
  /** Calls `runPipeline` with this lane, in a thread of its own that the signal ends. */
  runLane(lane: Lane, signal: AbortSignal): Promise<Result>;
  signal?: AbortSignal;
}

/** Prism runs at most this many bundles at once. */
const MAX_LANES = 8;
const CANCEL_MS = 5000;

/** Gives the first lane's graph, once every lane listens. */
function graphFrom(channel: BroadcastChannel, laneCount: number, signal: AbortSignal): Promise<Graph> {
  const graphs = new Map<number, Uint8Array | undefined>();
  return new Promise<Uint8Array>((resolve, reject) => {
    signal.addEventListener('abort', () => reject(signal.reason));
    channel.onmessage = (event): void => {
      const message = (event as { data: LaneMessage }).data;
      if (message.kind === 'ready') graphs.set(message.lane, message.graph);
      if (graphs.size === laneCount) resolve(graphs.get(0)!);
    };
  }).then((bytes) => Graph.fromBinary(bytes));
}

/** Gives the job's failure, if it has one. When anything else cuts the wait short, the job is cancelled. */
async function conduct(
  { endpoint, name }: Submission<unknown>,
  { job, count: laneCount }: Pick<Lane, 'job' | 'count'>,
  channel: BroadcastChannel,
  signal: AbortSignal,
): Promise<Error | undefined> {
  const graph = await graphFrom(channel, laneCount, signal);
  const server = new JobServer(endpoint);
  const pool = new WorkerPool(job, (message) => channel.postMessage(message));
  try {
    await pool.listen();
    const { environments } = graph.components!;
    for (let lane = 0; lane < laneCount; lane++) {
      environments[environmentOf(lane)] = pool.environmentFor(lane, environments[environmentOf(lane)]!);
    }
    const jobId = await server.submit(name, graph);
    const letGo = (): Promise<void> => pool.untilStopped(laneCount, AbortSignal.timeout(CANCEL_MS));
    try {
      const failure = await server.outcomeOf(jobId, signal);
      if (failure) await letGo().catch(() => {});
      return failure;
    } catch (error) {
      await server
        .cancel(jobId, CANCEL_MS)
        .then(letGo)
        .catch(() => {});
      throw error;
    }
  } finally {
    pool.close();
    server.close();
  }
}

/** Joins the lanes' collected lists, wherever in the results they are. The rest is the same in every lane. */
function merged<T>(parts: readonly T[]): T {
  const [first] = parts;
  if (Array.isArray(first)) return parts.flat() as T;
  if (typeof first !== 'object' || first === null) return first!;
  const keys = Object.keys(first) as (keyof T)[];
  return Object.fromEntries(keys.map((key) => [key, merged(parts.map((part) => part[key]))])) as T;
}

async function runJob<Result>(submission: Submission<Result>): Promise<Result> {
  const { threadCount, runLane, signal } = submission;
  const count = Math.min(threadCount, MAX_LANES);
  const job = randomUUID();
  const channel = new BroadcastChannel(job);
  const [laneFailed, threadsEnd] = [new AbortController(), new AbortController()];
  const interrupted = AbortSignal.any([laneFailed.signal, ...(signal ? [signal] : [])]);
  const hasFault = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  const lanes = Array.from({ length: count }, (_, index) =>
    runLane({ job, index, count, hasFault }, threadsEnd.signal),
  );
  for (const lane of lanes) lane.catch((error) => laneFailed.abort(error));
  try {
    const failure = await conduct(submission, { job, count }, channel, interrupted).catch((error) => {
      throw interrupted.aborted ? interrupted.reason : error;
    });
    channel.postMessage({ kind: 'stop' } satisfies LaneMessage);
    // A step's own error comes first: the job server has only its text.
    const results = await Promise.all(lanes);
    if (failure) throw failure;
    return merged(results);
  } finally {
    threadsEnd.abort();
    await Promise.allSettled(lanes);
    channel.close();
  }
}

/** Jobs take turns, because two that each held some of the threads would wait for each other for ever. */
let lastTurn: Promise<unknown> = Promise.resolve();

/** Runs a pipeline as one job of a job server. No lane is still at work when it ends, however it ends. */
export function submitJob<Result>(submission: Submission<Result>): Promise<Result> {
  const { signal } = submission;
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const leaveQueue = (): void => reject(signal!.reason);
    signal?.addEventListener('abort', leaveQueue);
    lastTurn = lastTurn.then(async () => {
      signal?.removeEventListener('abort', leaveQueue);
      if (!signal?.aborted) await runJob(submission).then(resolve, reject);
    });
  });
}
