import { NO_PROGRESS } from '../activities/context';
import { ThreadPool } from '../activities/threads';
import { type SharedSiteOptions, sharedSite } from './sites';
import type { Target } from './target';
import { connect, createWorker } from './temporal';

export interface ServeOptions extends SharedSiteOptions {
  target: Target;
  taskQueue: string;
  verbose: boolean;
  /** Stops the worker. Running activities get ten seconds to end, and are otherwise retried by the next worker. */
  signal: AbortSignal;
  onReady(): void;
}

/** Runs a worker on a task queue until it is stopped. */
export async function serve(options: ServeOptions): Promise<void> {
  const threads = new ThreadPool();
  try {
    const link = await connect(options.target, options.verbose);
    const worker = await createWorker(link, options.taskQueue, {
      threads,
      site: () => sharedSite(options),
      progress: NO_PROGRESS,
    });
    const stopped = new Promise<void>((resolve) => {
      if (options.signal.aborted) resolve();
      options.signal.addEventListener('abort', () => resolve(), { once: true });
    });
    await worker.runUntil(() => {
      options.onReady();
      return stopped;
    });
  } finally {
    await threads.close();
  }
}
