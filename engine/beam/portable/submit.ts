import { randomUUID } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';
import { ExternalPayload, Pipeline as Graph } from 'apache-beam/proto/beam_runner_api';
import { mapConcurrently } from '../../../model/concurrency';
import { FILES_AT_ONCE, type JobFolder } from '../../../storage/job-folder';
import type { JobModule } from '../../modules/compile';
import type { Attempt } from '../../threads/attempt';
import type { Task } from '../../threads/task';
import type { Cluster } from '../runner';
import { JobServer } from './job-server';
import { FAULT_FILE, refusalIn, type Ticket, versionOfSteps } from './ticket';
import { WorkerPool } from './worker-pool';

/** Runs on the main thread of the holder of the days' leases. */

/** Where a job's graph finds the element of each key, and leaves its result. */
export interface JobEnds {
  keys: string[];
  elementPrefix: string;
  resultPrefix: string;
}

export interface Job<Request> {
  name: string;
  cluster: Cluster;
  folder: JobFolder;
  /** Calls `describeJob`. A worker that loads this task's module must have all the job's steps. */
  describe: Task<Request & JobEnds, Uint8Array>;
  /** The user's job whose functions the steps call. */
  own?: { name: string; module: JobModule };
  /** For the `prepare` that the module of `describe` exports. A step cannot wait for a library to load. */
  preparation?: object;
  request: Request;
  /** Plain data. A key must be fit for a file's name. */
  elements: readonly { key: string }[];
}

const CANCEL_MS = 5000;

/** Flink reads these, and other runners ignore them. */
const DEFAULT_OPTIONS = {
  // Temporal does the retrying. Flink would also restart a job that was cancelled, or refused.
  numberOfExecutionRetries: '0',
  // One worker process for each of a TaskManager's cores but one, which is kept from one stage to the next.
  sdkWorkerParallelism: '0',
  environmentCacheMillis: '10000',
};

function runningAt(encoded: Uint8Array, poolAddress: string, ticket: Ticket & { password?: string }): Graph {
  const graph = Graph.fromBinary(encoded);
  const payload = ExternalPayload.toBinary({ endpoint: { url: poolAddress }, params: { ...ticket } });
  for (const environment of Object.values(graph.components!.environments))
    Object.assign(environment, { urn: 'beam:env:external:v1', payload });
  return graph;
}

/** Flink tells of a pool that it cannot reach only in the words of its sockets. */
function withAdvice(failure: Error, { workerPool }: Cluster): Error {
  if (!/Connection refused|UNAVAILABLE/.test(failure.message)) return failure;
  const advice = workerPool
    ? `Each of the cluster's workers needs a "slotflow beam-worker" at ${workerPool}.`
    : "Without --worker-pool, the cluster's workers must be on this machine.";
  return new Error(`${failure.message.replace(/\.?$/, '.')} ${advice}`);
}

/** A step's own error comes first: the job server has only its text. */
async function causeOf(failure: Error, { folder, cluster }: Job<unknown>): Promise<Error> {
  const fault = await folder.files.read(folder.at(FAULT_FILE)).catch(() => undefined);
  return fault
    ? Object.assign(new Error(), JSON.parse(String(fault)))
    : (refusalIn(failure) ?? withAdvice(failure, cluster));
}

async function conduct(job: Job<unknown>, encoded: Uint8Array, signal?: AbortSignal): Promise<void> {
  const { name, cluster, folder, describe, own, preparation } = job;
  const ticket = {
    version: versionOfSteps(),
    name,
    output: cluster.output,
    folder: folder.location,
    key: folder.key,
    ...(preparation && { preparation: JSON.stringify(preparation) }),
    ...(own && { job: own.name, digest: own.module.digest }),
  };
  const password = randomUUID();
  const ownPool = cluster.workerPool
    ? undefined
    : new WorkerPool({ modules: [describe.file], moduleOf: async () => own!.module, password });
  const server = new JobServer(cluster.jobEndpoint);
  try {
    const graph = ownPool
      ? runningAt(encoded, await ownPool.listen('127.0.0.1:0'), { ...ticket, password })
      : runningAt(encoded, cluster.workerPool!, ticket);
    const jobId = await server.submit(name, graph, { ...DEFAULT_OPTIONS, ...cluster.options }, signal);
    const failure = await server.outcomeOf(jobId, signal).catch(async (error: unknown) => {
      await Promise.allSettled([folder.close(), server.cancel(jobId, CANCEL_MS)]);
      // Prism crashes if the pool is gone before it has asked for its worker.
      await ownPool?.untilAsked(CANCEL_MS);
      throw signal?.aborted ? signal.reason : error;
    });
    if (failure) throw await causeOf(failure, job);
  } finally {
    await ownPool?.close();
    server.close();
  }
}

/** A worker's jobs take turns. Flink would give up on one that waits for slots for long. */
let lastTurn: Promise<unknown> = Promise.resolve();

function inTurn(work: () => Promise<void>, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const leaveQueue = (): void => reject(signal!.reason);
    signal?.addEventListener('abort', leaveQueue);
    lastTurn = lastTurn.then(async () => {
      signal?.removeEventListener('abort', leaveQueue);
      if (!signal?.aborted) await work().then(resolve, reject);
    });
  });
}

/** Runs a graph as one job of a job server, and gives each key's result. */
export async function runJob<Request, Result>(
  { threads, signal }: Attempt,
  job: Job<Request>,
): Promise<Map<string, Result>> {
  const { folder, elements } = job;
  const keys = elements.map(({ key }) => key);
  const ends = { keys, elementPrefix: folder.at('work-'), resultPrefix: folder.at('result-') };
  const graph = await threads.run(job.describe, { ...job.request, ...ends }, signal);
  await mapConcurrently(elements, FILES_AT_ONCE, (element) =>
    folder.files.write(ends.elementPrefix + element.key, serialize(element)),
  );
  await inTurn(() => conduct(job as Job<unknown>, graph, signal), signal);
  const results = await mapConcurrently(keys, FILES_AT_ONCE, async (key) => {
    const result = await folder.files.read(ends.resultPrefix + key);
    if (!result) throw new Error(`The job "${job.name}" ended without a result for ${key}.`);
    return [key, deserialize(result)] as const;
  });
  return new Map(results);
}
