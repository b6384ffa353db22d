import type { Call } from './run-all';
import { type Task, type Threads, tasksIn } from './task';

const { runAll } = tasksIn<typeof import('./run-all')>(require.resolve('./run-all'));

/**
 * For tasks that take less time than the way to a thread: those of one turn of the event loop go there as one. If one
 * of them throws, all do.
 */
export function together(threads: Threads, signal?: AbortSignal): Threads {
  let next: { calls: Call[]; results: Promise<unknown[]> } | undefined;
  async function runNext(): Promise<unknown[]> {
    await new Promise((resolve) => setImmediate(resolve));
    const { calls } = next!;
    next = undefined;
    return threads.run(runAll, calls, signal);
  }
  return {
    count: threads.count,
    run<Input, Result>(task: Task<Input, Result>, input: Input): Promise<Result> {
      next ??= { calls: [], results: runNext() };
      // The same object goes to a thread only once.
      const last = next.calls.at(-1)?.task;
      const isSame = last?.file === task.file && last.name === task.name;
      const place = next.calls.push({ task: isSame ? last : task, input }) - 1;
      return next.results.then((results) => results[place] as Result);
    },
  };
}
