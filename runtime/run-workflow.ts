import { randomBytes } from 'node:crypto';
import type { Client, WorkflowHandle, WorkflowOptions } from '@temporalio/client';
import type { Worker } from '@temporalio/worker';
import type { CheckedRun } from '../engine/commands/command';
import type { Progress } from '../engine/threads/attempt';
import { ThreadPool } from '../engine/threads/pool';
import type { Options } from '../model/settings/option';
import type { Scope } from '../storage/scope';
import { DECLARED } from './declared';
import { type EmbeddedServer, startEmbeddedServer } from './server/embedded';
import { keepDeletingOldRuns } from './server/old-runs';
import type { Target } from './target';

export interface WorkflowRequest {
  type: string;
  input: object;
  taskQueue: string;
  verbose: boolean;
  progress: Progress;
  /** Cancels the workflow. */
  signal: AbortSignal;
  onStarted?: (handle: WorkflowHandle) => void;
}

/** What the command's own worker needs. */
export interface OwnWorker {
  scope: Scope;
  warm: CheckedRun<Options>['warm'];
  /** A killed command's queue has no worker, so each run of its workflow must end by itself. `undefined` is no limit. */
  timeout?: `${number} days`;
}

async function start(
  client: Client,
  request: WorkflowRequest,
  options: Pick<WorkflowOptions, 'taskQueue' | 'memo' | 'workflowRunTimeout' | 'requestEagerStart'>,
): Promise<WorkflowHandle> {
  const { explainService } = await import('./follow.js');
  request.signal.throwIfAborted();
  // A server without the search attributes shows the job only here.
  const { job } = Object(request.input) as { job?: string };
  const handle = await client.workflow
    .start(request.type, {
      ...options,
      workflowId: [request.taskQueue, request.type, job, randomBytes(4).toString('hex')].filter(Boolean).join('-'),
      args: [request.input],
    })
    .catch((error: unknown) => {
      throw new Error(explainService(error), { cause: error });
    });
  request.onStarted?.(handle);
  return handle;
}

/** Runs a workflow on whichever worker polls the task queue. */
export async function runRemotely<Result>(target: Target, request: WorkflowRequest): Promise<Result> {
  const [{ connect }, { checkPickedUp, follow }] = await Promise.all([import('./temporal.js'), import('./follow.js')]);
  const { client } = await connect(target, request.verbose);
  const handle = await start(client, request, { taskQueue: request.taskQueue });
  await checkPickedUp(handle, request.taskQueue, request.signal);
  return follow(handle, request.signal);
}

function untilStopped(worker: Worker): Promise<never> {
  return worker.run().then(() => Promise.reject(new Error('The worker stopped.')));
}

function untilExit(server?: EmbeddedServer): Promise<never> {
  return new Promise((_, fail) => {
    void server?.exited.then(() =>
      fail(new Error('The embedded Temporal server stopped. Run the command again to go on.')),
    );
  });
}

/**
 * Runs a workflow on a worker of the command's own, and without a target on a server of its own too.
 * The process must exit afterwards: that ends the worker, whose orderly shutdown would only wait for its polls.
 */
export async function runWithOwnWorker<Result>(
  target: Target | undefined,
  request: WorkflowRequest,
  own: OwnWorker,
): Promise<Result> {
  const { verbose, progress, signal } = request;
  // The server, the threads and the SDK each take a while to load, so they do it side by side.
  let onSpawned = (): void => {};
  const spawned = new Promise<void>((resolve) => (onSpawned = resolve));
  const starting = target
    ? undefined
    : startEmbeddedServer({ verbose, signal, onSpawned, onNotice: (text) => progress.notice(text) });
  const threads = new ThreadPool();
  threads.warm(own.warm.tasks, own.warm.threads);
  try {
    await Promise.race([spawned, starting]);
    const [server, { connect, createWorker }, { follow }, { isServedByThisRelease, untilDeserted }] = await Promise.all(
      [starting, import('./temporal.js'), import('./follow.js'), import('./site-queue.js')],
    );
    const link = await connect(target ?? { address: server!.address, isExternal: false }, verbose);
    if (server) void server.exited.then(keepDeletingOldRuns(link.client));
    const ownQueue = `${request.taskQueue}-${randomBytes(6).toString('hex')}`;
    // A workflow of a job's own has no repair in the UI, and one that is killed must leave nothing on the site's queue.
    const isShared =
      target && !DECLARED[request.type]?.workflow && (await isServedByThisRelease(link, request.taskQueue));
    const dependencies = { threads, scope: () => own.scope, progress, server: target };
    // Debug mode runs the one workflow on this thread.
    const workflows = isShared ? { workflowBundle: undefined } : { debugMode: !own.warm.workflowThread };
    const serving = untilStopped(await createWorker(link, ownQueue, dependencies, workflows));
    const queues = isShared
      ? { taskQueue: request.taskQueue, memo: { activityQueue: ownQueue } }
      : { taskQueue: ownQueue, requestEagerStart: server !== undefined };
    /** The command must not depend on the site's workers. It takes over their workflows, and none of their work. */
    const standIn = async (handle: WorkflowHandle): Promise<never> => {
      await untilDeserted(handle);
      return untilStopped(await createWorker(link, request.taskQueue, dependencies, { activities: undefined }));
    };
    const result = start(link.client, request, { ...queues, workflowRunTimeout: own.timeout }).then((handle) =>
      Promise.race([follow<Result>(handle, signal), ...(isShared ? [standIn(handle)] : [])]),
    );
    return await Promise.race([result, serving, untilExit(server)]);
  } finally {
    await Promise.allSettled([threads.close(), starting?.then((server) => server.stop())]);
  }
}
