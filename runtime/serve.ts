import { NO_PROGRESS } from '../engine/threads/attempt';
import { ThreadPool } from '../engine/threads/pool';
import { addressText, checkFree, type ListenAddress } from './monitoring/address';
import { type Health, healthOf, serveHealth } from './monitoring/health';
import type { Log } from './monitoring/log';
import { observeActivities } from './monitoring/observer';
import { type SharedScopeOptions, sharedScope } from './scopes';
import type { Target } from './target';
import { connect, createWorker, installRuntime, lastingIdentity } from './temporal';

export interface ServeOptions extends SharedScopeOptions {
  target: Target;
  taskQueue: string;
  verbose: boolean;
  healthAddress?: ListenAddress;
  metricsAddress?: ListenAddress;
  /** Takes an entry for each activity, and with `verbose` Temporal's log too. */
  log?: Log;
  /** Stops the worker. Running activities get ten seconds to end, and are otherwise retried by the next worker. */
  signal: AbortSignal;
  onReady(): void;
}

/** Runs a worker on a task queue until it is stopped. */
export async function serve(options: ServeOptions): Promise<void> {
  const { taskQueue, verbose, healthAddress, metricsAddress, log } = options;
  let checkHealth = async (): Promise<Health> => 'starting';
  const health = healthAddress && (await serveHealth(healthAddress, () => checkHealth()));
  const threads = new ThreadPool();
  try {
    if (metricsAddress) await checkFree(metricsAddress);
    installRuntime(verbose, { log, metricsAddress: metricsAddress && addressText(metricsAddress) });
    const link = await connect(options.target, verbose);
    const worker = await createWorker(
      link,
      taskQueue,
      { threads, scope: () => sharedScope(options), progress: NO_PROGRESS, server: options.target },
      {
        identity: lastingIdentity(),
        interceptors: { activity: log || metricsAddress ? [observeActivities(taskQueue, log)] : [] },
      },
    );
    checkHealth = () => healthOf(worker, link);
    const stopped = new Promise<void>((resolve) => {
      if (options.signal.aborted) resolve();
      options.signal.addEventListener('abort', () => resolve(), { once: true });
    });
    await worker.runUntil(() => {
      options.onReady();
      return stopped;
    });
  } finally {
    health?.close();
    await threads.close();
  }
}
